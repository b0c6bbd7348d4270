"""Packs a line's individuals into tiles."""

from functools import partial
from typing import Any

import numpy as np

from gpucms.backends.kernel import Array
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.errors import InputError
from gpucms.evaluation.line.layout import PackArrays, PackKeys, PackRandom
from gpucms.evaluation.packing import Packed, Packer, checked_row, has_cell_choices, refuse_faults
from gpucms.model.instance import Instance
from gpucms.model.line.schedule import LineSchedule


class LinePacker(Packer):
    @staticmethod
    def shop_for_kernels(instance: Instance) -> Instance:
        """With no times, one compiled kernel serves all instances."""
        return Instance(np.zeros((len(instance.parts), 1), int), allowed=instance.allowed)

    @staticmethod
    def key_count(instance: Instance) -> int:
        parts, _, cells = instance.shape
        return parts + parts * has_cell_choices(instance) + cells * (cells > 1)

    def allocate(self, size: int) -> Packed:
        backend, tables = self.backend, self.backend.tables
        backend.check_fits(size, 4 * tables.parts)
        shape = tile_count(size), tables.parts, TEAM
        make_cells = backend.empty if tables.cells > 1 else backend.xp.zeros
        return backend.empty(shape, np.uint16), make_cells(shape, np.uint16)

    def _common_arguments(self, size: int) -> dict[str, Any]:
        parts, cells = self.allocate(size)
        return {"size": size, "choices": self.cell_choices, "parts": parts, "cells": cells}

    def from_arrays(
        self, instance: Instance, part_order: Any, part_cells: Any, cell_order: Any, choices: Any
    ) -> tuple[int, Packed]:
        if choices is not None:
            raise InputError("choices are for a routed shop; on a line, no operation has a choice of machines")
        order = self._indices(part_order, "part_order", None, len(instance.parts))
        size = len(order)
        kernel = PackArrays(
            part_order=order,
            part_cells=self._part_cells(part_cells, size),
            cell_order=self._indices(cell_order, "cell_order", size, len(instance.cells)),
            restricted=self._restricted,
            faults=self._faults(size),
            **self._common_arguments(size),
        )
        self.launch(kernel, size)
        refuse_faults(kernel.faults, partial(_explain, instance, kernel))
        return size, (kernel.parts, kernel.cells)

    def _decode_keys(self, keys: Array, faults: Array) -> Packed:
        kernel = PackKeys(key_count=self._key_count, keys=keys, faults=faults, **self._common_arguments(len(keys)))
        self.launch(kernel, len(keys))
        return kernel.parts, kernel.cells

    def random(self, size: int, key: int) -> Packed:
        kernel = PackRandom(key=key, **self._common_arguments(size))
        self.launch(kernel, size)
        return kernel.parts, kernel.cells


def _explain(instance: Instance, kernel: PackArrays, individual: int) -> None:
    """Raises the cause for which the kernel refused an individual."""
    rows = {"part_cells": instance.allowed.argmax(axis=1)}
    for what, names in (("part_order", instance.parts), ("part_cells", instance.cells), ("cell_order", instance.cells)):
        if (array := getattr(kernel, what)) is not None:
            rows[what] = checked_row(array, individual, what, len(names))
    parts = rows["part_order"]
    if "cell_order" in rows:
        if len(set(rows["cell_order"])) < len(instance.cells):
            raise InputError("cell_order has a cell twice")
        parts = parts[np.argsort(np.argsort(rows["cell_order"])[rows["part_cells"][parts]], kind="stable")]
    LineSchedule.from_array((parts, rows["part_cells"][parts])).check(instance)
