"""Drives kernels/line/beam level by level, with the nodes on the backend's device."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Kernel
from gpucms.backends.line.layout import SetupKind
from gpucms.backends.line.tables import LineTables
from gpucms.backends.pacer import Pacer, ShouldStop
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.model.instance import Instance
from gpucms.model.numbers import NEVER, Ids
from gpucms.model.objective import Terms
from gpucms.search.line.beam.layout import NODE_BITS, STATE, Expand, ExpandForward, NodeRow

_CHILDREN = 10  # kept of each node, before all compete for the next level
_MOST_CHILD_OPERATIONS = 16_000_000  # of one node at each level
_MOST_BYTES = 2**28
_LARGEST_TIME = 2**31


def window_of(tables: LineTables) -> int:
    """How many parts a node tries next: all, unless even the narrowest beam would take long."""
    return (
        tables.parts if tables.parts <= 1_000 else max(32, _MOST_CHILD_OPERATIONS // (tables.parts * tables.machines))
    )


def widest_beam(backend: Backend) -> int:
    """0 unless the instance is a plain flow shop. It must not depend on the device, as results would too."""
    tables = backend.tables
    plain = tables.cells == 1 and tables.setup_kind == SetupKind.NO_SETUPS and not tables.bypass
    if (
        tables.time_bytes == 8
        or not plain
        or not backend.is_compiled
        or tables.times.sum(dtype=np.float64) + tables.dates[:, 0].max() >= _LARGEST_TIME / 2
    ):
        return 0
    node_bytes = 2 * (2 * tables.parts + 4 * STATE.value(tables.sizes)) + 24 * _CHILDREN
    return int(min(2**NODE_BITS, _MOST_BYTES // node_bytes)) // TEAM * TEAM


def beam_search(
    backend: Backend, width: int, upper_bound: int, idle_share: float, should_stop: ShouldStop
) -> Ids | None:
    """The order with the least makespan that it finds below the bound, as one row or none. None if it was stopped."""
    kernel = partial(Expand, upper_bound=min(upper_bound, _LARGEST_TIME - 1), idle_share=round(idle_share * 1e6))
    return _search(backend, width, kernel, should_stop)


def forward_beam_search(
    backend: Backend, instance: Instance, factors: Terms, width: int, idle_weight: float, should_stop: ShouldStop
) -> Ids | None:
    """The same for the least weighted flow time and tardiness.

    Tardiness is completion plus earliness, less a constant. The guide starts out mostly as the machines' idleness,
    where early machines count more, and shifts to those sums as the schedule fills.
    """
    parts, machines, _ = instance.shape
    late_rate = factors.tardiness * instance.has_due * instance.weight.astype(float)
    rate = factors.flow_time * instance.weight.astype(float) + late_rate
    unit = rate.mean() or 1
    rates = np.column_stack((instance.release, instance.due, rate / unit, late_rate / unit))
    filled = np.minimum(np.arange(1, parts + 2) / parts, 1)[:, None]
    shares = machines + (1 + filled) * np.arange(machines, 0, -1)
    shares[:, 0] *= instance.release.any()
    # Shops that need little idleness above all do better if early parts still count for their length at first.
    earliness = filled if idle_weight < 0.2 else filled * (0.6 + 0.4 * filled**2)
    guide = np.column_stack((filled, earliness, (1 - filled) * idle_weight / 2, shares))
    arrays = {
        "rates": backend.to_device(rates.astype(np.float32)),
        "guide": backend.to_device(guide.astype(np.float32)),
    }
    return _search(backend, width, partial(ExpandForward, **arrays), should_stop)


def _search(backend: Backend, width: int, make_kernel: Callable[..., Kernel], should_stop: ShouldStop) -> Ids | None:
    xp, tables, width = backend.xp, backend.tables, tile_count(width) * TEAM
    parts, machines = tables.parts, tables.machines
    times = np.pad(tables.times[:parts, :machines], ((0, 0), (0, -machines % 4))).astype(np.uint32)
    root = np.zeros(STATE.value(tables.sizes), np.uint32)
    root[NodeRow.WORK_LEFT * machines : -2] = times.sum(axis=0)[:machines]

    table, pacer = backend.to_device(times), Pacer(backend, backend.teams)
    new, old = ((xp.zeros((width, parts), np.uint16), xp.zeros((width, len(root)), np.uint32)) for _ in range(2))
    new[0][0], new[1][0] = backend.to_device(np.arange(parts, dtype=np.uint16)), backend.to_device(root)
    chosen, keys = xp.full(width, NEVER, np.int64), xp.full((width, _CHILDREN), NEVER, np.int64)
    chosen[0] = 0
    for depth in range(parts + 1):
        if depth:
            chosen, new, old = xp.sort(keys.reshape(-1))[:width], old, new
        kernel = make_kernel(
            times=table,
            chosen=chosen,
            old_orders=old[0],
            old_states=old[1],
            orders=new[0],
            states=new[1],
            keys=keys,
            children=_CHILDREN,
            depth=depth,
            window=window_of(tables),
        )
        tiles = range(tile_count(min(width, _CHILDREN ** min(depth, 9))))
        if not pacer.run(kernel, tiles, should_stop) or should_stop():
            return None
    return backend.to_host(new[0][: int(int(chosen[0]) != NEVER)])
