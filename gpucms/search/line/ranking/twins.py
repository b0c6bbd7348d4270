"""The ranking kernels in Python, as each point depends on those before it."""

from bisect import bisect_right

import numpy as np

from gpucms.backends.line.tables import LineTables
from gpucms.backends.numpy_backend import twin
from gpucms.search.line.ranking.layout import MANY_POINTS_A_PIECE, POINTS_A_PIECE, RankFronts, RankFrontsOfMany


@twin.register
def rank_fronts(kernel: RankFronts, tables: LineTables, pieces: range) -> None:
    points = slice(pieces.start * POINTS_A_PIECE, pieces.stop * POINTS_A_PIECE)
    lowest, ranks = kernel.lowest[: kernel.front_count[0]].tolist(), []
    rank = kernel.ranks[points.start - 1] if points.start else 0
    for height in kernel.heights[points].tolist():
        if height >= 0:
            rank = bisect_right(lowest, height)
            lowest[rank : rank + 1] = [height]
        ranks.append(rank)
    kernel.ranks[points], kernel.lowest[: len(lowest)], kernel.front_count[0] = ranks, lowest, len(lowest)


@twin.register
def rank_fronts_of_many(kernel: RankFrontsOfMany, tables: LineTables, pieces: range) -> None:
    """A point's front is the next behind all that dominate it. This way needs no lists of the fronts."""
    columns = np.ascontiguousarray(kernel.heights.T)
    for point in range(pieces.start * MANY_POINTS_A_PIECE, min(kernel.size, pieces.stop * MANY_POINTS_A_PIECE)):
        dominators = (columns[:, :point] <= columns[:, point, None]).all(axis=0)
        kernel.ranks[point] = kernel.ranks[:point][dominators].max(initial=-1) + 1
