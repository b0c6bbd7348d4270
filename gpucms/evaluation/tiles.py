"""Between a row for each individual and the tiles that the kernels read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.sizes import TEAM
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids


def to_tiles(rows: NDArray[Any]) -> Ids:
    """[individual][position] as [tile][position][lane]. Spare lanes repeat the last individual."""
    padded = np.pad(rows, ((0, -len(rows) % TEAM), (0, 0)), mode="edge")
    return np.ascontiguousarray(padded.reshape(-1, TEAM, rows.shape[1]).transpose(0, 2, 1), np.uint16)


def from_tiles(tiles: Ids) -> Ids:
    return tiles.transpose(0, 2, 1).reshape(-1, tiles.shape[1])


def take(rows: NDArray[Any], indices: NDArray[Any]) -> NDArray[Any]:
    return np.take_along_axis(rows, indices, axis=1)


def cell_choices(instance: Instance) -> Ids:
    """[part][1 + cell]: how many cells the part is allowed in, then those cells."""
    allowed_first = np.argsort(~instance.allowed, axis=1, kind="stable")
    return np.column_stack((instance.allowed.sum(axis=1), allowed_first)).astype(np.uint16)


def is_permutation(rows: NDArray[Any]) -> bool:
    return bool((np.sort(rows, axis=-1) == np.arange(rows.shape[-1])).all())
