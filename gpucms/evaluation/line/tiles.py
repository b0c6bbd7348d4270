"""Between a row for each individual and the tiles that the kernels read."""

from typing import Any

import numpy as np

from gpucms.backends.kernel import Array
from gpucms.backends.sizes import TEAM, tile_count


def to_tiles(rows: Array, xp: Any = np) -> Array:
    """[individual][position] as [tile][position][lane]. Spare lanes repeat the last individual."""
    if len(rows) % TEAM:
        rows = rows[xp.minimum(xp.arange(tile_count(len(rows)) * TEAM), len(rows) - 1)]
    return xp.ascontiguousarray(rows.reshape(-1, TEAM, rows.shape[1]).transpose(0, 2, 1), np.uint16)


def from_tiles(tiles: Array) -> Array:
    return tiles.transpose(0, 2, 1).reshape(-1, tiles.shape[1])
