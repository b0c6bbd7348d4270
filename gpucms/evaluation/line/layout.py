"""The evaluator's kernels. A tile holds 32 schedules as [position][lane], so that neighbouring lanes are adjacent."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpucms.backends.kernel import Array, Kernel, Reads, Strided, Workspace, Writes
from gpucms.backends.sizes import CELLS, PARTS, TEAM, TEAM_THREADS, TILES, Size


@dataclass(kw_only=True)
class Score(Kernel):
    """Works out the terms of each schedule in the tiles. The optional ones need weighted tables."""

    items = TILES
    scores_tiles = True

    size: int  # lanes beyond so many may be left out
    parts: Annotated[Array, Reads(np.uint16, TILES, PARTS, TEAM)]
    cells: Annotated[Array, Reads(np.uint16, TILES, PARTS, TEAM)]
    makespans: Annotated[Array, Writes(np.int64, TILES * TEAM)]
    move_costs: Annotated[Array, Writes(np.int64, TILES * TEAM)]
    tardiness: Annotated[Array | None, Writes(np.int64, TILES * TEAM)] = None
    flow_times: Annotated[Array | None, Writes(np.int64, TILES * TEAM)] = None
    completions: Annotated[Array | None, Writes(np.int64, TILES * TEAM, PARTS)] = None


class PackingWorkspace(Workspace):
    """*_rows:  each lane's parts in running order, and their cells; spare rows let a last register run over
    *_words: each lane's keys while they are sorted
    The rest is for one individual: its order of parts, each part's cell, its order of cells, each cell's next place.
    """

    part_rows = Writes(np.uint16, TEAM + 4, PARTS.pieces_of(8) * 8)
    cell_rows = Writes(np.uint16, TEAM + 4, PARTS.pieces_of(8) * 8)
    order = Writes(np.uint16, TEAM_THREADS, PARTS)
    homes = Writes(np.uint16, TEAM_THREADS, PARTS)
    cell_order = Writes(np.uint16, TEAM_THREADS, CELLS)
    next = Writes(np.uint16, TEAM_THREADS, CELLS)
    part_words = Writes(np.uint32, PARTS, TEAM)
    cell_words = Writes(np.uint32, CELLS, TEAM)


@dataclass(kw_only=True)
class _Packs(Kernel):
    items = TILES
    workspace = PackingWorkspace
    time_widths = (2,)  # packing reads no times, so it runs on a shop that has none

    size: int
    choices: Annotated[Array, Reads(np.uint16, PARTS, CELLS + 1)]  # how many cells a part may go to, then those
    parts: Annotated[Array, Writes(np.uint16, TILES, PARTS, TEAM)]
    cells: Annotated[Array, Writes(np.uint16, TILES, PARTS, TEAM)]


@dataclass(kw_only=True)
class PackArrays(_Packs):
    """Packs the arrays of Population.from_arrays. `restricted` says that some part is not allowed in some cell."""

    part_order: Annotated[Array, Strided("iu", Size.variable("size"), PARTS)]
    part_cells: Annotated[Array | None, Strided("iu", Size.variable("size"), PARTS)]
    cell_order: Annotated[Array | None, Strided("iu", Size.variable("size"), CELLS)]
    restricted: int
    faults: Annotated[Array, Writes(np.uint8, TILES * TEAM)]


@dataclass(kw_only=True)
class PackKeys(_Packs):
    """Packs the random keys of Population.from_keys."""

    key_count: int
    keys: Annotated[Array, Strided("f", Size.variable("size"), Size.variable("key_count"))]
    faults: Annotated[Array, Writes(np.uint8, TILES * TEAM)]


@dataclass(kw_only=True)
class PackRandom(_Packs):
    """Packs random individuals."""

    key: int
