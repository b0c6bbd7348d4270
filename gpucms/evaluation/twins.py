"""The recursion, for all individuals and all machines of one position at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.layout import SetupKind
from gpucms.backends.numpy_backend import twin
from gpucms.backends.sizes import TEAM
from gpucms.backends.tables import Tables
from gpucms.evaluation.layout import Score
from gpucms.evaluation.tiles import from_tiles
from gpucms.model.numbers import Ints


def _running(operation: np.ufunc, rows: NDArray[Any]) -> NDArray[Any]:
    """Accumulate down the rows, in place. NumPy's own accumulate is slow for long rows."""
    if rows.shape[1] < 256:
        return np.asarray(operation.accumulate(rows, axis=0, out=rows))
    for row in range(1, len(rows)):
        operation(rows[row - 1], rows[row], out=rows[row])
    return rows


def score_rows(tables: Tables, parts: NDArray[Any], cells: NDArray[Any]) -> tuple[Ints, Ints]:
    """Makespans and move costs of [individual][position] arrays.

    Along the machines, end[j] = max(free[j], end[j - 1]) + span[j]. With the running sum of the spans
    taken out, that is a running maximum.
    """
    dtype = np.int32 if tables.time_bytes == 2 else np.int64
    machines, count = tables.machines, len(parts)
    times = np.ascontiguousarray(tables.times[:, :machines].T, dtype)
    free = np.zeros((machines, count), dtype)
    last = np.full((machines, count), tables.cells, np.uint16)
    for part, cell in zip(parts.T, np.ascontiguousarray(cells.T, np.uint16), strict=True):
        span = times.take(part, axis=1)
        needs = span > 0
        available = free
        if tables.setup_kind != SetupKind.NO_SETUPS:
            changes = np.flatnonzero(needs & (last != cell))
            machine, individual = np.divmod(changes, count)
            setup = tables.setups[last.ravel()[changes], cell[individual], machine].astype(dtype)
            last.ravel()[changes] = cell[individual]
            (free if tables.anticipatory else span).ravel()[changes] += setup
        if tables.bypass:
            available = free * needs
        through = _running(np.add, span.copy())
        end = through + _running(np.maximum, available + span - through)
        free = np.where(needs, end, free) if tables.bypass else end
    return free.max(axis=0).astype(np.int64), tables.costs[parts, cells].sum(axis=1)


@twin.register
def score(kernel: Score, tables: Tables, tiles: range) -> None:
    parts, cells = (from_tiles(array[tiles.start : tiles.stop]) for array in (kernel.parts, kernel.cells))
    lanes = slice(tiles.start * TEAM, tiles.stop * TEAM)
    kernel.makespans[lanes], kernel.move_costs[lanes] = score_rows(tables, parts, cells)
