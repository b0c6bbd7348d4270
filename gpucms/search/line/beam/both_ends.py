"""Drives the beam search for the makespan level by level, with the nodes on the backend's device."""

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.line.tables import LineTables
from gpucms.backends.pacer import Pacer, ShouldStop
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.model.numbers import NEVER, Ids
from gpucms.search.line.beam.layout import STATE, Expand, NodeRow
from gpucms.search.line.beam.levels import LARGEST_TIME, first_level, smallest_keys

_CHILDREN = 10  # kept of each node, before all compete for the next level
_MOST_CHILD_OPERATIONS = 16_000_000  # of one node at each level


def window_of(tables: LineTables) -> int:
    """How many parts a node tries next: all, unless even the narrowest beam would take long."""
    return (
        tables.parts if tables.parts <= 1_000 else max(32, _MOST_CHILD_OPERATIONS // (tables.parts * tables.machines))
    )


def node_bytes(tables: LineTables) -> int:
    return 2 * (2 * tables.parts + 4 * STATE.value(tables.sizes)) + 24 * _CHILDREN


def beam_search(
    backend: Backend, width: int, upper_bound: int, idle_share: float, should_stop: ShouldStop
) -> Ids | None:
    """The order with the least makespan that it finds below the bound, as one row or none. None if it was stopped."""
    xp, tables, width = backend.xp, backend.tables, tile_count(width) * TEAM
    parts, machines = tables.parts, tables.machines
    times = np.pad(tables.times[:parts, :machines], ((0, 0), (0, -machines % 4))).astype(np.uint32)
    root = np.zeros(STATE.value(tables.sizes), np.uint32)
    root[NodeRow.WORK_LEFT * machines : -2] = times.sum(axis=0)[:machines]

    table, pacer = backend.to_device(times), Pacer(backend, backend.teams)
    new, old = ((xp.zeros((width, parts), np.uint16), xp.zeros((width, len(root)), np.uint32)) for _ in range(2))
    new[0][0], new[1][0] = backend.to_device(np.arange(parts, dtype=np.uint16)), backend.to_device(root)
    chosen, keys = first_level(backend, width, _CHILDREN)
    for depth in range(parts + 1):
        if depth:
            chosen, new, old = smallest_keys(backend, keys, width), old, new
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
            window=window_of(tables),
            upper_bound=min(upper_bound, LARGEST_TIME - 1),
            idle_share=round(idle_share * 1e6),
        )
        tiles = range(tile_count(min(width, _CHILDREN ** min(depth, 9))))
        if not pacer.run(kernel, tiles, should_stop) or should_stop():
            return None
    return backend.to_host(new[0][: int(int(chosen[0]) != NEVER)])
