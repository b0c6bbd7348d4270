"""The kernel of `pareto_ranks`."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpucms.backends.kernel import Array, Kernel, Reads, Writes
from gpucms.backends.sizes import Size

POINTS_A_PIECE = 2**14  # few enough for one thread of a GPU to end long before a watchdog would
CONSTANTS = {"POINTS_A_PIECE": POINTS_A_PIECE}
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
