"""The kernels of the two beam searches."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated

import numpy as np

from gpucms.backends.kernel import Array, Kernel, Reads, Writes
from gpucms.backends.sizes import MACHINES, PARTS, TEAM, Size

POSITION_BITS = 15
NODE_BITS = 17
CONSTANTS = {"POSITION_BITS": POSITION_BITS, "NODE_BITS": NODE_BITS}
NODES = Size.variable("nodes")


class NodeRow(IntEnum):
    """A node's state has these rows, each with an entry for every machine."""

    FRONT_TIME = 0
    BACK_TIME = 1
    FRONT_WORK = 2
    BACK_WORK = 3
    WORK_LEFT = 4
    NODE_ROWS = 5


STATE = MACHINES * NodeRow.NODE_ROWS.value + 2


@dataclass(kw_only=True)
class _Expands(Kernel):
    items = NODES.pieces_of(TEAM)
    time_widths = (2, 4)

    times: Annotated[Array, Reads(np.uint32, PARTS, MACHINES.pieces_of(4) * 4)]
    chosen: Annotated[Array, Reads(np.int64, NODES)]
    old_orders: Annotated[Array, Reads(np.uint16, NODES, PARTS)]
    old_states: Annotated[Array, Writes(np.uint32, NODES, STATE)]
    orders: Annotated[Array, Writes(np.uint16, NODES, PARTS)]
    states: Annotated[Array, Writes(np.uint32, NODES, STATE)]
    keys: Annotated[Array, Writes(np.int64, NODES, Size.variable("children"))]
    children: int
    depth: int
    window: int  # a node has at most so many children


@dataclass(kw_only=True)
class Expand(_Expands):
    """One level of the search from both ends. Node n grows from the n-th smallest key of the last level, `chosen`.

    orders: the front parts, then the unplaced ones, then the back parts
    states: the rows of NodeRow, then the front count and the side at which the node's children grow
    keys:   guide << 32 | node << POSITION_BITS | the child's position; smaller is better
    idle_share: the weight of idleness, in millionths of the upper bound
    """

    upper_bound: int
    idle_share: int


@dataclass(kw_only=True)
class ExpandForward(_Expands):
    """One level of the search from the front, for flow time and tardiness. Its arrays are as for Expand, but:

    states: when each machine is free, then the bits of three floats: completions, earliness and idleness so far
    rates:  each part's release date, due date, and what a tick of its completion and of its earliness cost
    guide:  what completions, earliness and idleness count at this level, then each machine's share of idleness
    """

    rates: Annotated[Array, Reads(np.float32, PARTS, 4)]
    guide: Annotated[Array, Reads(np.float32, PARTS + 1, MACHINES + 3)]
