"""The kernel of the branch and bound. Each worker searches a subtree depth first, and keeps its whole path."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from gpucms.backends.kernel import TIME, Array, Kernel, Reads, Workspace, Writes
from gpucms.backends.sizes import CELLS, MACHINES, PARTS, STRIDE, TEAM, Size

KEPT_CHILDREN = 24  # of a node at a time; when they are used up, the next best are worked out again
CONSTANTS = {"KEPT_CHILDREN": KEPT_CHILDREN}
WORKERS = Size.variable("workers")


class PathRow(IntEnum):
    """For each machine at a node, which has placed parts at the front and at the back of the sequence.

    FRONT: when it is free. LAST: the cell that last used it, or `cells` for none. LEFT: the unplaced parts' work.
    BACK: the time still needed once it is free for the back. NEXT: the first cell there that uses it.
    DIRECT: the time still needed once that cell's first operation on it starts.
    """

    FRONT = 0
    LAST = 1
    LEFT = 2
    BACK = 3
    NEXT = 4
    DIRECT = 5
    PATH_ROWS = 6


class Level(NamedTuple):
    """A node on a worker's path. Its children are taken in the order of (bound, id), from `cursor` on.

    open_bound: no child that is still to be taken has a lower one. side: 0 for the front, 1 for the back, -1 unknown.
    sums: the value of the front's tardiness and flow time.
    """

    open_bound: int
    bound: int
    front_count: int
    move_cost: int
    sums: int
    side: int
    count: int  # type: ignore[assignment]
    cursor: int
    has_more: int


class Child(NamedTuple):
    """Its id is part * cells + cell."""

    bound: int
    id: int


class Worker(NamedTuple):
    """Its depth is -1 while it has nothing to do."""

    depth: int
    best_value: int
    work: int


class BoundingWorkspace(Workspace):
    """bounding.h explains these."""

    open = Writes(np.uint16, CELLS)
    is_closed = Writes(np.uint8, CELLS)
    home = Writes(np.uint16, PARTS)
    cheapest = Writes(np.int64, PARTS)
    regret = Writes(np.int64, PARTS)
    regret_time = Writes(TIME, PARTS)
    alone = Writes(np.int64, PARTS)
    least_head = Writes(TIME, STRIDE)
    least_tail = Writes(TIME, STRIDE)
    owed = Writes(TIME, STRIDE)
    behind = Writes(TIME, STRIDE)
    share = Writes(TIME, CELLS + 1, STRIDE)
    sum_bounds = Writes(np.int64, 2, MACHINES)
    values = Writes(np.int64, 2, CELLS, PARTS + TEAM)
    totals = Writes(np.int64, 8)


@dataclass(kw_only=True)
class Branch(Kernel):
    """Each worker looks for schedules with a value below `cutoff`, until it has done `work` more work.

    heads, tails: a part's time before and after each machine; the largest value where it does not need it
    entries: the least setup into each cell on each machine, if that has been used and if not
    smith_orders: for each machine, the parts by rising time over weight; None if they are not needed
    paths, best: the parts and their cells by position; on a path, the unplaced parts stand between front and back
    """

    items = WORKERS
    workspace = BoundingWorkspace
    long_items = True

    cutoff: int
    work: int
    makespan_weight: int
    move_weight: int
    tardiness_weight: int
    flow_weight: int
    largest_setup: int
    heads: Annotated[Array, Reads(TIME, PARTS, STRIDE)]
    tails: Annotated[Array, Reads(TIME, PARTS, STRIDE)]
    entries: Annotated[Array, Reads(TIME, 2, CELLS + 1, STRIDE)]
    smith_orders: Annotated[Array | None, Reads(np.uint16, MACHINES, PARTS)]
    workers: Annotated[Array, Writes(Worker, WORKERS)]
    levels: Annotated[Array, Writes(Level, WORKERS, PARTS + 1)]
    children: Annotated[Array, Writes(Child, WORKERS, PARTS + 1, KEPT_CHILDREN)]
    rows: Annotated[Array, Writes(TIME, WORKERS, PARTS + 1, PathRow.PATH_ROWS.value, STRIDE)]
    paths: Annotated[Array, Writes(np.uint16, WORKERS, 2, PARTS)]
    best: Annotated[Array, Writes(np.uint16, WORKERS, 2, PARTS)]
