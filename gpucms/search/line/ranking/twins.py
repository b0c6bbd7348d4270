"""RankFronts in Python, as each point depends on those before it."""

from bisect import bisect_right

from gpucms.backends.line.tables import LineTables
from gpucms.backends.numpy_backend import twin
from gpucms.search.line.ranking.layout import POINTS_A_PIECE, RankFronts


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
