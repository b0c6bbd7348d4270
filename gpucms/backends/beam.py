"""Drives kernels/beam.h level by level, with the nodes on the backend's device."""

from typing import Any

import numpy as np

from gpucms.backends.base import Backend, Pacer, ShouldStop
from gpucms.backends.brood import NEVER
from gpucms.backends.tables import SetupKind
from gpucms.model.numbers import Ids
from gpucms.model.population import TILE, tile_count

_CHILDREN = 10  # kept of each node, before all compete for the next level
_NODE_ROWS = 5
_MOST_NODES = 2**17  # a key has so many bits for the node
_MOST_BYTES = 2**28
_LARGEST_TIME = 2**31


def widest_beam(backend: Backend) -> int:
    """0 unless the instance is a plain flow shop. It must not depend on the device, as results would too."""
    tables = backend.tables
    plain = tables.cells == 1 and tables.setup_kind is SetupKind.NONE and not tables.bypass
    if not plain or not backend.has_beam or tables.times.sum(dtype=np.float64) >= _LARGEST_TIME / 2:
        return 0
    node_bytes = 2 * (2 * tables.parts + 4 * (_NODE_ROWS * tables.machines + 2)) + 24 * _CHILDREN
    return min(_MOST_NODES, _MOST_BYTES // node_bytes) // TILE * TILE


def beam_search(
    backend: Backend, width: int, upper_bound: int, idle_share: float, should_stop: ShouldStop
) -> Ids | None:
    """The best order of the parts that it finds below the bound, as one row or none. None if it was stopped."""
    xp, tables, width = backend.xp, backend.tables, tile_count(width) * TILE
    parts, machines = tables.parts, tables.machines
    times = np.pad(tables.times[:parts, :machines], ((0, 0), (0, -machines % 4))).astype(np.uint32)
    root = np.zeros(_NODE_ROWS * machines + 2, np.uint32)
    root[(_NODE_ROWS - 1) * machines : -2] = times.sum(axis=0)[:machines]

    table, pacer = backend.to_device(times), Pacer(backend, backend.teams)
    new, old = ((xp.zeros((width, parts), np.uint16), xp.zeros((width, len(root)), np.uint32)) for _ in range(2))
    new[0][0], new[1][0] = backend.to_device(np.arange(parts, dtype=np.uint16)), backend.to_device(root)
    chosen, keys = xp.full(width, NEVER, np.int64), xp.full(width * _CHILDREN, NEVER, np.int64)
    chosen[0] = 0
    settings = min(upper_bound, _LARGEST_TIME - 1), round(idle_share * 1e6)

    def expand(depth: int, *arrays: Any) -> bool:
        def launch(begin: int, end: int) -> None:
            backend.launch("expand", begin, end, table, *arrays, keys, _CHILDREN, depth, *settings)

        return pacer.run(tile_count(min(width, _CHILDREN ** min(depth, 9))), launch, should_stop) and not should_stop()

    for depth in range(parts + 1):
        if depth:
            chosen, new, old = xp.sort(keys)[:width], old, new
        if not expand(depth, chosen, *old, *new):
            return None
    return backend.to_host(new[0][: int(int(chosen[0]) != NEVER)])
