"""Pareto ranks and crowding distances for two criteria, in n log n."""

from functools import cache
from typing import Any

import numpy as np

from gpucms.backends.kernel import Array
from gpucms.evaluation.line.packing import LinePacker
from gpucms.model.instance import Instance
from gpucms.search.line.ranking.layout import POINTS_A_PIECE, RankFronts


@cache
def _smallest_line() -> Instance:
    return Instance([[0]])


def _crowding(xp: Any, ranks: Array, criteria: list[Array]) -> Array:
    """For points that come front by front, each front in the order of the first criterion."""
    places = xp.arange(len(ranks))
    firsts, lasts = xp.searchsorted(ranks, ranks), xp.searchsorted(ranks, ranks, side="right") - 1
    before, after = xp.maximum(places - 1, firsts), xp.minimum(places + 1, lasts)
    distances = xp.zeros(len(ranks), np.float64)
    for values in criteria:
        spans = xp.abs(values[lasts] - values[firsts])
        distances += xp.abs(values[after] - values[before]) / xp.where(spans > 0, spans, 1)
    return xp.where((places == firsts) | (places == lasts), np.inf, distances)


def ranks_and_crowding(first: Array, second: Array, device: int | None) -> tuple[Array, Array]:
    """The device must be the current one."""
    backend, size = LinePacker.of(_smallest_line(), device, 1).backend, len(first)
    xp = backend.xp
    order = xp.argsort(second, kind="stable")
    heights = xp.empty(size, np.int64)
    heights[order] = xp.searchsorted(second[order], second[order])
    order = order[xp.argsort(first[order], kind="stable")]
    rising, heights = first[order], heights[order]
    heights[1:] = xp.where((rising[1:] == rising[:-1]) & (heights[1:] == heights[:-1]), -1, heights[1:])

    lowest, found = xp.empty(size, np.int64), xp.empty(size, np.int64)
    kernel = RankFronts(size=size, heights=heights, lowest=lowest, front_count=xp.zeros(1, np.int64), ranks=found)
    for piece in range(-(-size // POINTS_A_PIECE)):
        backend.launch(kernel, range(piece, piece + 1))

    by_front = xp.argsort(found, kind="stable")
    order, found = order[by_front], found[by_front]
    ranks, crowding = xp.empty(size, np.int64), xp.empty(size, np.float64)
    ranks[order] = found
    crowding[order] = _crowding(xp, found, [values[order].astype(np.float64) for values in (first, second)])
    return ranks, crowding
