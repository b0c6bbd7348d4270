"""What both beam searches share: which shops they serve, and how a level's nodes are chosen."""

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Array
from gpucms.backends.sizes import TEAM
from gpucms.model.features import CORE_OBJECTIVE, Feature
from gpucms.model.numbers import NEVER
from gpucms.search.base import Problem
from gpucms.search.line.beam.layout import NODE_BITS

LARGEST_TIME = 2**31
_MOST_BYTES = 2**28
_SUPPORTED = CORE_OBJECTIVE | {Feature.RELEASES, Feature.PASS_THROUGH}


def beams_serve(problem: Problem, backend: Backend) -> bool:
    """Only plain flow shops, and only with compiled kernels."""
    tables = backend.tables
    if not problem.features <= _SUPPORTED or not backend.is_compiled or tables.time_bytes == 8:
        return False
    return bool(tables.times.sum(dtype=np.float64) + tables.dates[:, 0].max() < LARGEST_TIME / 2)


def widest_beam(node_bytes: int) -> int:
    """It must not depend on the device, as results would too."""
    return min(1 << NODE_BITS, _MOST_BYTES // node_bytes) // TEAM * TEAM


def first_level(backend: Backend, width: int, children: int) -> tuple[Array, Array]:
    """The chosen keys, which are only the root's, and room for those of the children."""
    chosen = backend.xp.full(width, NEVER, np.int64)
    chosen[0] = 0
    return chosen, backend.xp.full((width, children), NEVER, np.int64)


def smallest_keys(backend: Backend, keys: Array, count: int) -> Array:
    """In rising order."""
    keys = keys.reshape(-1)
    if backend.device is None:  # a GPU sorts all of them sooner
        keys = np.partition(keys, count)[:count]
    return backend.xp.sort(keys)[:count]
