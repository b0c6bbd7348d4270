"""Between a row for each individual and the tiles that the kernels read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.kernel import Array
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids


def to_tiles(rows: Array, xp: Any = np) -> Array:
    """[individual][position] as [tile][position][lane]. Spare lanes repeat the last individual."""
    if len(rows) % TEAM:
        rows = rows[xp.minimum(xp.arange(tile_count(len(rows)) * TEAM), len(rows) - 1)]
    return xp.ascontiguousarray(rows.reshape(-1, TEAM, rows.shape[1]).transpose(0, 2, 1), np.uint16)


def from_tiles(tiles: Array) -> Array:
    return tiles.transpose(0, 2, 1).reshape(-1, tiles.shape[1])


def take(rows: NDArray[Any], indices: NDArray[Any]) -> NDArray[Any]:
    return np.take_along_axis(rows, indices, axis=1)


def cell_choices(instance: Instance) -> Ids:
    """[part][1 + cell]: how many cells the part is allowed in, then those cells."""
    allowed_first = np.argsort(~instance.allowed, axis=1, kind="stable")
    return np.column_stack((instance.allowed.sum(axis=1), allowed_first)).astype(np.uint16)


def is_permutation(rows: NDArray[Any]) -> bool:
    return bool((np.sort(rows, axis=-1) == np.arange(rows.shape[-1])).all())
