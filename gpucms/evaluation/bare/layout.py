"""The kernels on bare arrays. The results have a row for each schedule of each instance, and a lane takes one."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from gpucms.backends.bare.layout import OPERATIONS
from gpucms.backends.kernel import FLOAT_TYPES, TIME, Array, Kernel, Near, OwnRow, Reads, Strided, Workspace, Writes
from gpucms.backends.sizes import MACHINES, PARTS, TEAM, TEAM_THREADS, Size

_ROWS = Size.variable("rows")


@dataclass(kw_only=True)
class OnBareArrays(Kernel):
    is_base = True
    items = _ROWS.pieces_of(TEAM)
    time_types = (np.int32, np.int64, *FLOAT_TYPES)

    rows: int
    schedules: int  # of each instance
    instances: int
    time_count: int
    order_rows: int
    # Each has the rows of all instances, or of one that stands for all. Indices are contiguous, and of 32 or 64 bits.
    times: Annotated[Array, Reads(TIME, Size.variable("instances"), Size.variable("time_count"))]
    orders: Annotated[Array, Strided("i", Size.variable("order_rows"), PARTS * OPERATIONS)]
    # A row that is no schedule gets -1 or NaN. The last two are both given or both left out.
    makespans: Annotated[Array, Writes(TIME, _ROWS)]
    completions: Annotated[Array | None, Writes(TIME, _ROWS, PARTS)]
    machine_ends: Annotated[Array | None, Writes(TIME, _ROWS, MACHINES)]
    # For each tile, whether it has such a row, or times that need a closer look.
    doubts: Annotated[Array | None, Writes(np.uint8, _ROWS.pieces_of(TEAM))]


class FlowShopWorkspace(Workspace):
    """seen:   a byte for each part
    places: each lane's order, as where the parts' times begin
    """

    seen = OwnRow(np.uint32, PARTS.pieces_of(4))
    places = Near(np.uint32, PARTS, TEAM)


@dataclass(kw_only=True)
class ScoreFlowShops(OnBareArrays):
    """An instance's times are [part][machine]."""

    workspace: ClassVar[type[Workspace]] = FlowShopWorkspace


class JobShopWorkspace(Workspace):
    """When each part is ready, its next operation, and when each machine is free."""

    ready = Near(TIME, PARTS, TEAM_THREADS)
    next = Near(np.uint32, PARTS, TEAM_THREADS)
    free = Near(TIME, MACHINES, TEAM_THREADS)


@dataclass(kw_only=True)
class ScoreJobShops(OnBareArrays):
    """An instance's times are [part][operation], and so are the machines in its row of `routes`."""

    workspace: ClassVar[type[Workspace]] = JobShopWorkspace

    route_rows: int
    routes: Annotated[Array, Strided("i", Size.variable("route_rows"), PARTS * OPERATIONS)]


@dataclass(kw_only=True)
class ScoreFlexibleShops(OnBareArrays):
    """An instance's times are [part][operation][machine]. A row of `choices` has each operation's machine."""

    workspace: ClassVar[type[Workspace]] = JobShopWorkspace

    choice_rows: int = 0
    choices: Annotated[Array | None, Strided("i", Size.variable("choice_rows"), PARTS * OPERATIONS)] = None
