"""The memetic search's kernels, and what they keep of each individual."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from gpucms.backends.kernel import TIME, Array, Kernel, Near, Reads, Workspace, Writes
from gpucms.backends.sizes import CELLS, INDIVIDUALS, MACHINES, PARTS, STRIDE, TEAM, Size
from gpucms.search.goals import HIGHEST_TEMPERATURE

STEP_WORK = 300  # the fixed cost of a step, in the unit of work: one position at one machine
WINDOW_BYTES = 15 * 1024  # at least; what shared memory has left at 100 x 20
CONSTANTS = {"STEP_WORK": STEP_WORK, "WINDOW_BYTES": WINDOW_BYTES, "HIGHEST_TEMPERATURE": HIGHEST_TEMPERATURE}


class Copy(IntEnum):
    """An individual's sequences: the one being improved, the one at which the next destruction starts, and its best."""

    WORKING = 0
    KEPT = 1
    BEST = 2


class Phase(IntEnum):
    """What an individual's next step does."""

    BUILD = 0
    PUT_BACK_PARTS = 1
    PUT_BACK_CELLS = 2
    DESCEND = 3


class Record(NamedTuple):
    """All that an individual's search needs to go on, so that launches can be cut anywhere with the same result.

    It has the fields of Goal, and the terms of its best and of its working sequence.
    `fresh` says that its sequences are new, and their values still unknown.
    """

    best_value: int
    best_makespan: int
    best_move_cost: int
    best_tardiness: int
    best_flow_time: int
    makespan_weight: int
    move_weight: int
    tardiness_weight: int
    flow_weight: int
    tick_value: int
    excess_weight: int
    capped_term: int
    cap: int
    fresh: int
    work: int
    steps: int
    phase: int
    placed: int
    cursor: int
    idle: int
    makespan: int
    move_cost: int
    tardiness: int
    flow_time: int
    lowest_value: int
    kept_value: int


COLUMN = Record(*range(len(Record._fields)))  # where each field stands in an array of records
GOAL = slice(COLUMN.makespan_weight, COLUMN.cap + 1)
BEST_TERMS = slice(COLUMN.best_value, COLUMN.best_flow_time + 1)  # the value, then the four terms


class Tuning(NamedTuple):
    """Temperatures are in 256ths of a tick, and odds are probabilities times 2**32."""

    move_temperature: int  # how much worse a single move may be
    accept_temperature: int  # how much worse the end of a descent may be than the last one kept
    patience: int  # steps with no gain that end a descent
    reach: int  # how many places a part may move within its cell
    cell_step_odds: int  # that a step moves whole cells
    transfer_step_odds: int  # that any other step moves parts to other cells
    scan_odds: int  # that a step scans for the best places, rather than trying random ones
    parts_destroyed: int  # at most, and at least 2
    cells_destroyed: int
    destroy_cells_odds: int  # that a destruction takes whole cells
    regroup_odds: int  # that a destruction empties or fills a cell


class PrefixSums(NamedTuple):
    """Over the parts ahead of a position in a dated shop."""

    tardiness: int
    flow_time: int
    late_weight: int
    weight: int


class GroupingWorkspace(Workspace):
    """For gathering a sequence's parts cell by cell. `marks` has an entry for each part or each cell."""

    marks = Writes(np.uint16, PARTS.at_least(CELLS))
    size = Writes(np.uint16, CELLS)
    anchor = Writes(np.uint16, CELLS)
    next = Writes(np.uint16, CELLS)


class ImproveWorkspace(Workspace):
    """partial_schedule.h explains most of these.
    window:   the tile that moves are rescored in; during a scan on a GPU, some of the states that it goes back to
    sequence: on a GPU, the individual's working one
    stack:    the scans' states
    """

    window = Near(np.uint64, Size.of(WINDOW_BYTES // 8).at_least(PARTS * (2 * TEAM * 2 // 8)))
    sequence = Near(np.uint16, 2, PARTS)
    spare = Near(np.uint16, PARTS)
    open = Near(np.uint16, CELLS + 1)
    cell_start = Near(np.uint16, CELLS)
    cell_size = Near(np.uint16, CELLS)
    heads = Near(TIME, PARTS + 1, STRIDE)
    tails = Near(TIME, PARTS + 1, STRIDE)
    with_setups = Near(TIME, PARTS + 1, STRIDE)
    pending = Near(TIME, PARTS + 1, STRIDE)
    last = Near(TIME, PARTS + 1, STRIDE)
    sums = Near(PrefixSums, PARTS + 1)
    stack = Writes(TIME, PARTS + CELLS + 1, MACHINES, TEAM)


@dataclass(kw_only=True)
class _OnIndividuals(Kernel):
    items = INDIVIDUALS  # places in `ranking`

    key: int
    sequences: Annotated[Array, Writes(np.uint16, INDIVIDUALS, len(Copy), 2, PARTS)]  # the parts, then their cells
    records: Annotated[Array, Writes(Record, INDIVIDUALS)]
    ranking: Annotated[Array, Reads(np.int64, INDIVIDUALS)]


@dataclass(kw_only=True)
class Seed(_OnIndividuals):
    """Lines the parts up for NEH insertion in the order of `priority`, each in its cheapest cell."""

    workspace = GroupingWorkspace

    priority: Annotated[Array, Reads(np.uint16, PARTS)]


@dataclass(kw_only=True)
class Recombine(_OnIndividuals):
    """Replaces individuals by offspring of the first `survivors` of the ranking."""

    workspace = GroupingWorkspace

    survivors: int


@dataclass(kw_only=True)
class Improve(_OnIndividuals):
    """Runs each individual's iterated greedy search until its work reaches `work_limit`."""

    workspace = ImproveWorkspace
    long_items = True
    fixed_shared_bytes = 8448

    tuning: Annotated[Array, Reads(Tuning)]
    work_limit: int
