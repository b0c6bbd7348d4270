"""The kernels of `pareto_ranks`."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpucms.backends.kernel import Array, Kernel, Reads, Writes
from gpucms.backends.sizes import Size

POINTS_A_PIECE = 2**14  # few enough for one thread of a GPU to end long before a watchdog would
MANY_POINTS_A_PIECE = 2**10  # Ctrl-C gets through between pieces
CONSTANTS = {"POINTS_A_PIECE": POINTS_A_PIECE, "MANY_POINTS_A_PIECE": MANY_POINTS_A_PIECE}
_SIZE = Size.variable("size")


@dataclass(kw_only=True)
class RankFronts(Kernel):
    """Puts each point into the first front that does not dominate it.

    The points come in the order of their first criterion, then their second. A piece needs the one before it done.
    """

    items = _SIZE.pieces_of(POINTS_A_PIECE)

    size: int
    heights: Annotated[Array, Reads(np.int64, _SIZE)]  # rise with the second criterion; -1 for a copy of the last point
    lowest: Annotated[Array, Writes(np.int64, _SIZE)]  # each front's least height so far
    front_count: Annotated[Array, Writes(np.int64, 1)]
    ranks: Annotated[Array, Writes(np.int64, _SIZE)]


@dataclass(kw_only=True)
class RankFrontsOfMany(Kernel):
    """The same for three criteria or more (Zhang and others 2015), for points that are sorted and all differ.

    heights: the criteria but the first, as integers that rise with them
    newest, earlier: each front's last point, and the one before each point in its front, or -1
    """

    items = _SIZE.pieces_of(MANY_POINTS_A_PIECE)
    cpu_only = True

    size: int
    further: int
    heights: Annotated[Array, Reads(np.int32, _SIZE, Size.variable("further"))]
    newest: Annotated[Array, Writes(np.int32, _SIZE)]
    earlier: Annotated[Array, Writes(np.int32, _SIZE)]
    front_count: Annotated[Array, Writes(np.int64, 1)]
    ranks: Annotated[Array, Writes(np.int64, _SIZE)]
