"""The evaluator's kernels. A tile holds 32 schedules as [position][lane], so that neighbouring lanes are adjacent."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpucms.backends.kernel import Array, Kernel, Reads, Writes
from gpucms.backends.sizes import PARTS, TEAM, TILES


@dataclass(kw_only=True)
class Score(Kernel):
    """Works out the terms of each schedule in the tiles."""

    items = TILES
    scores_tiles = True

    parts: Annotated[Array, Reads(np.uint16, TILES, PARTS, TEAM)]
    cells: Annotated[Array, Reads(np.uint16, TILES, PARTS, TEAM)]
    makespans: Annotated[Array, Writes(np.int64, TILES * TEAM)]
    move_costs: Annotated[Array, Writes(np.int64, TILES * TEAM)]
