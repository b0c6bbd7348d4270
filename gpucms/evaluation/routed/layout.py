"""The evaluator's kernels for a routed shop.

An individual is a row with each step's mode, and one with each part's cell.
Each lane has an individual to itself, and on the CPU they take turns.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpucms.backends.kernel import TIME, Array, Kernel, Reads, Strided, Workspace, Writes
from gpucms.backends.routed.layout import LOT_WORDS, OPERATIONS, STATION_WORDS, TIME_WIDTHS
from gpucms.backends.sizes import CELLS, MACHINES, PARTS, TEAM, TEAM_THREADS, Size

_SIZE = Size.variable("size")
_LANES = _SIZE.pieces_of(TEAM) * TEAM


class FloorWorkspace(Workspace):
    """The state of the recursion."""

    stations = Writes(TIME, TEAM_THREADS, MACHINES, STATION_WORDS)
    lots = Writes(TIME, TEAM_THREADS, PARTS, LOT_WORDS)


@dataclass(kw_only=True)
class _OnTiles(Kernel):
    items = _SIZE.pieces_of(TEAM)
    time_widths = TIME_WIDTHS

    size: int


@dataclass(kw_only=True)
class ScoreSteps(_OnTiles):
    """Works out the terms of each schedule. Tardiness and flow time need weighted tables."""

    workspace = FloorWorkspace

    steps: Annotated[Array, Reads(np.uint32, _SIZE, OPERATIONS)]
    homes: Annotated[Array, Reads(np.uint16, _SIZE, PARTS)]
    makespans: Annotated[Array, Writes(np.int64, _LANES)]
    move_costs: Annotated[Array, Writes(np.int64, _LANES)]
    tardiness: Annotated[Array | None, Writes(np.int64, _LANES)] = None
    flow_times: Annotated[Array | None, Writes(np.int64, _LANES)] = None
    completions: Annotated[Array | None, Writes(np.int64, _LANES, PARTS)] = None


class StepPackingWorkspace(FloorWorkspace):
    """order:      each step's part
    modes:      each operation's; `positions` has its step. Both have room for a part that stands too often.
    upcoming:   each part's next operation
    missing:    how many of its components are not complete; until none is, its steps are `owed`
    words:      each lane's keys while they are sorted
    """

    order = Writes(np.uint16, TEAM_THREADS, OPERATIONS)
    modes = Writes(np.uint32, TEAM_THREADS, OPERATIONS * 2)
    positions = Writes(np.uint32, TEAM_THREADS, OPERATIONS * 2)
    upcoming = Writes(np.uint32, TEAM_THREADS, PARTS)
    missing = Writes(np.uint16, TEAM_THREADS, PARTS)
    owed = Writes(np.uint32, TEAM_THREADS, PARTS)
    unlocked = Writes(np.uint32, TEAM_THREADS, PARTS)
    words = Writes(np.uint32, OPERATIONS, TEAM)


@dataclass(kw_only=True)
class _PacksSteps(_OnTiles):
    workspace = StepPackingWorkspace

    cell_choices: Annotated[Array, Reads(np.uint16, PARTS, CELLS + 1)]  # how many cells a part may go to, then those
    steps: Annotated[Array, Writes(np.uint32, _SIZE, OPERATIONS)]
    homes: Annotated[Array, Writes(np.uint16, _SIZE, PARTS)]


@dataclass(kw_only=True)
class PackStepArrays(_PacksSteps):
    """Packs the arrays of Population.from_arrays."""

    part_order: Annotated[Array, Strided("iu", _SIZE, OPERATIONS)]
    part_cells: Annotated[Array | None, Strided("iu", _SIZE, PARTS)]
    choices: Annotated[Array | None, Strided("iu", _SIZE, OPERATIONS)]
    faults: Annotated[Array, Writes(np.uint8, _LANES)]


@dataclass(kw_only=True)
class PackStepKeys(_PacksSteps):
    """Packs the random keys of Population.from_keys."""

    key_count: int
    keys: Annotated[Array, Strided("f", _SIZE, Size.variable("key_count"))]
    faults: Annotated[Array, Writes(np.uint8, _LANES)]


@dataclass(kw_only=True)
class PackRandomSteps(_PacksSteps):
    """Packs random individuals."""

    key: int
