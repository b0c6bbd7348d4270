"""Drives kernels/beam level by level, with the nodes on the backend's device."""

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.layout import SetupKind
from gpucms.backends.pacer import Pacer, ShouldStop
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.model.numbers import NEVER, Ids
from gpucms.search.beam.layout import NODE_BITS, STATE, Expand, NodeRow

_CHILDREN = 10  # kept of each node, before all compete for the next level
_MOST_BYTES = 2**28
_LARGEST_TIME = 2**31


def widest_beam(backend: Backend) -> int:
    """0 unless the instance is a plain flow shop. It must not depend on the device, as results would too."""
    tables = backend.tables
    plain = tables.cells == 1 and tables.setup_kind == SetupKind.NO_SETUPS and not tables.bypass
    if not plain or not backend.has_beam or tables.times.sum(dtype=np.float64) >= _LARGEST_TIME / 2:
        return 0
    node_bytes = 2 * (2 * tables.parts + 4 * STATE.value(tables.sizes)) + 24 * _CHILDREN
    return min(2**NODE_BITS, _MOST_BYTES // node_bytes) // TEAM * TEAM


def beam_search(
    backend: Backend, width: int, upper_bound: int, idle_share: float, should_stop: ShouldStop
) -> Ids | None:
    """The best order of the parts that it finds below the bound, as one row or none. None if it was stopped."""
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
        kernel = Expand(
            times=table,
            chosen=chosen,
            old_orders=old[0],
            old_states=old[1],
            orders=new[0],
            states=new[1],
            keys=keys,
            children=_CHILDREN,
            depth=depth,
            upper_bound=min(upper_bound, _LARGEST_TIME - 1),
            idle_share=round(idle_share * 1e6),
        )
        tiles = range(tile_count(min(width, _CHILDREN ** min(depth, 9))))
        if not pacer.run(kernel, tiles, should_stop) or should_stop():
            return None
    return backend.to_host(new[0][: int(int(chosen[0]) != NEVER)])
