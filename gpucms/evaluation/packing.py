"""Launches the packing kernels, and words what they refuse."""

import os
import threading
import weakref
from typing import Any

import numpy as np

from gpucms.backends.kernel import Array
from gpucms.backends.select import check_backend_options, open_backend
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.errors import BackendError, InputError, located
from gpucms.evaluation.arrays import as_array, to_host
from gpucms.evaluation.layout import PackArrays, PackKeys, PackRandom
from gpucms.evaluation.tiles import cell_choices
from gpucms.model.instance import Instance, check_instance
from gpucms.model.schedule import Schedule

Tiles = tuple[Array, Array]  # of the parts, and of their cells
_packers: "weakref.WeakKeyDictionary[Instance, dict[Any, Packer]]" = weakref.WeakKeyDictionary()


def key_count(instance: Instance) -> int:
    parts, _, cells = instance.shape
    return parts + parts * bool(instance.allowed.sum() > parts) + cells * (cells > 1)


class Packer:
    """For one instance on the host or on one GPU. Its methods need the backend to be active."""

    def __init__(self, instance: Instance, device: int | None, threads: int | None) -> None:
        # With no times, one compiled kernel serves all instances.
        bare = Instance(np.zeros((len(instance.parts), 1), int), allowed=instance.allowed)
        try:
            self.backend = open_backend(bare, "native" if device is None else "cuda", threads, device)
        except BackendError:
            if device is not None:
                raise
            self.backend = open_backend(bare, "numpy")
        with self.backend.active():
            self._choices = self.backend.to_device(cell_choices(instance))
            self.backend.wait()
        self._restricted, self._key_count = not instance.allowed.all(), key_count(instance)
        self._has_choices = instance.allowed.sum() > len(instance.parts)
        self._lock = threading.Lock()  # the CPU kernels' workspaces are the backend's

    @classmethod
    def of(cls, instance: Instance, device: int | None, threads: int | None) -> "Packer":
        """Kept with the instance, as a GA packs in every generation."""
        check_instance(instance)
        check_backend_options("auto", threads, device)
        known, key = _packers.setdefault(instance, {}), (device, threads, os.environ.get("GPUCMS_INSTRUCTION_SET"))
        if key not in known:
            known[key] = cls(instance, device, threads)
        return known[key]

    def _tiles(self, size: int) -> Tiles:
        backend, tables = self.backend, self.backend.tables
        backend.check_fits(size, 4 * tables.parts)
        shape = tile_count(size), tables.parts, TEAM
        allocate_cells = backend.xp.empty if tables.cells > 1 else backend.xp.zeros
        return backend.xp.empty(shape, np.uint16), allocate_cells(shape, np.uint16)

    def _launch(self, kernel: PackArrays | PackKeys | PackRandom) -> None:
        with self._lock:
            self.backend.launch_all(kernel, len(kernel.parts))

    def _matrix(self, values: Any, what: str, rows: int | None, width: int) -> Array:
        array = as_array(values, what, self.backend.device)
        if array.ndim != 2 or array.shape != (len(array) if rows is None else rows, width) or not len(array):
            raise InputError(f"{what} has shape {array.shape}, but needs ({rows or 'individuals'}, {width})")
        return array

    def _indices(self, values: Any, what: str, rows: int | None, width: int) -> Array:
        array = self._matrix(values, what, rows, width)
        if array.dtype.kind not in "iu":
            raise InputError(f"{what} holds {array.dtype}, but needs integers")
        return array

    def from_arrays(self, instance: Instance, part_order: Any, part_cells: Any, cell_order: Any) -> tuple[int, Tiles]:
        tables = self.backend.tables
        order = self._indices(part_order, "part_order", None, tables.parts)
        if part_cells is None and self._has_choices:
            raise InputError("part_cells is needed, as some parts are allowed in several cells")
        size = len(order)
        parts, cells = self._tiles(size)
        kernel = PackArrays(
            size=size,
            choices=self._choices,
            parts=parts,
            cells=cells,
            part_order=order,
            part_cells=None if part_cells is None else self._indices(part_cells, "part_cells", size, tables.parts),
            cell_order=None if cell_order is None else self._indices(cell_order, "cell_order", size, tables.cells),
            restricted=self._restricted,
            faults=self.backend.xp.empty(len(parts) * TEAM, np.uint8),
        )
        self._launch(kernel)
        if (individual := _first_fault(kernel.faults)) is not None:
            with located(f"individual {individual}"):
                _explain(instance, kernel, individual)
            raise AssertionError(f"individual {individual} was refused for no reason; please report this")
        return size, (parts, cells)

    def from_keys(self, given: Any) -> tuple[int, Tiles]:
        keys = self._matrix(given, "keys", None, self._key_count)
        if keys.dtype.kind not in "iuf":
            raise InputError(f"keys holds {keys.dtype}, but needs floats")
        if keys.dtype.kind != "f" or keys.dtype.itemsize not in (4, 8):
            keys = keys.astype(np.float64)
        parts, cells = self._tiles(len(keys))
        kernel = PackKeys(
            size=len(keys),
            choices=self._choices,
            parts=parts,
            cells=cells,
            key_count=self._key_count,
            keys=keys,
            faults=self.backend.xp.empty(len(parts) * TEAM, np.uint8),
        )
        self._launch(kernel)
        if (individual := _first_fault(kernel.faults)) is not None:
            row = to_host(keys[individual])
            column = ((row >= 0) & (row <= 1)).argmin()
            cause = "NaN" if np.isnan(row[column]) else f"{row[column]}, which is not from 0 to 1"
            raise InputError(f"individual {individual}: key {column} is {cause}")
        return len(keys), (parts, cells)

    def random(self, size: int, key: int) -> Tiles:
        parts, cells = self._tiles(size)
        self._launch(PackRandom(size=size, choices=self._choices, parts=parts, cells=cells, key=key))
        return parts, cells


def _first_fault(faults: Array) -> int | None:
    """If there is none, a single byte comes back from a GPU."""
    is_faulty = np.count_nonzero(faults) if isinstance(faults, np.ndarray) else int(faults.max())
    return int(faults.argmax()) if is_faulty else None


def _explain(instance: Instance, kernel: PackArrays, individual: int) -> None:
    """Raises the cause for which the kernel refused an individual."""
    rows = {"part_cells": instance.allowed.argmax(axis=1)}
    for what, names in (("part_order", instance.parts), ("part_cells", instance.cells), ("cell_order", instance.cells)):
        if (array := getattr(kernel, what)) is not None:
            entries = to_host(array[individual]).tolist()
            if strays := [entry for entry in entries if not 0 <= entry < len(names)]:
                raise InputError(f"{what} has {strays[0]}, which is not in 0 to {len(names) - 1}")
            rows[what] = np.array(entries)
    parts = rows["part_order"]
    if "cell_order" in rows:
        if len(set(rows["cell_order"])) < len(instance.cells):
            raise InputError("cell_order has a cell twice")
        parts = parts[np.argsort(np.argsort(rows["cell_order"])[rows["part_cells"][parts]], kind="stable")]
    Schedule.from_array((parts, rows["part_cells"][parts])).check(instance)
