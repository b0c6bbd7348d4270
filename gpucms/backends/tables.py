"""Builds an instance's tables for the kernels."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.kernel import CACHE_LINE
from gpucms.backends.layout import SetupKind, ShopTables
from gpucms.backends.sizes import TEAM
from gpucms.model.instance import Instance


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Zeros that start on a cache line, as vector loads across two lines take twice as long."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return np.asarray(memory[start : start + size].view(dtype)).reshape(shape)


def _packed(table: NDArray[Any]) -> tuple[NDArray[Any], int, int]:
    """A table with its words a row and fields a word, in as few 16-byte pieces a row as its largest value allows."""
    rows, bits, largest = table.reshape(-1, table.shape[-1]), 8 * table.itemsize, int(table.max())
    strides = {
        fields: _rounded_up(-(-rows.shape[1] // fields), 16 // table.itemsize)
        for fields in (1, 2, 4)
        if largest < 2 ** (bits // fields)
    }
    fields = min(strides, key=strides.__getitem__)
    if fields == 1:
        return rows, strides[1], 1
    words = aligned_zeros((len(rows), strides[fields]), table.dtype)
    for field in range(fields):
        values = rows[:, field::fields]
        words[:, : values.shape[1]] |= values << field * bits // fields
    return words, strides[fields], fields


@dataclass(frozen=True, eq=False, kw_only=True)
class Tables(ShopTables):
    @classmethod
    def of(cls, instance: Instance) -> "Tables":
        parts, machines, cells = instance.shape
        dense = bool(instance.times.all())
        given = instance.setups if instance.setups is not None and instance.setups.any() else None
        kind = SetupKind.NO_SETUPS if given is None else SetupKind.ADJACENT if dense else SetupKind.LOOK_BACK

        # The largest value of each type stands for "no move"; look-ups index cells x cells in the same type.
        largest = max(instance.makespan_limit, cells * cells if kind == SetupKind.LOOK_BACK else 0)
        dtype = next(dtype for dtype in (np.uint16, np.uint32, np.uint64) if largest < np.iinfo(dtype).max)
        stride = _rounded_up(machines, 16 // np.dtype(dtype).itemsize)
        times = aligned_zeros((parts + 1, stride), dtype)
        times[:parts, :machines] = instance.times

        setups = columns = aligned_zeros((1, 1, stride), dtype)
        if given is not None:
            own = np.arange(cells)
            setups = aligned_zeros((cells + 1, cells, stride), dtype)
            setups[:cells, :, :machines] = given
            setups[cells] = setups[own, own]
            setups[own, own] = 0
            if dense:
                columns = aligned_zeros((2, cells + 1, machines, _rounded_up(cells + TEAM, TEAM)), dtype)
                wrapped = np.arange(columns.shape[-1]) % cells
                columns[0] = setups[:, wrapped, :machines].transpose(0, 2, 1)
                columns[1, :cells] = setups[wrapped, :, :machines].transpose(1, 2, 0)
            else:  # with a spare row, as a 16-bit gather reads 32 bits
                columns = aligned_zeros((machines + 1, _rounded_up(cells * cells, 64)), dtype)
                columns[:machines, : cells * cells] = given.transpose(2, 1, 0).reshape(machines, -1)

        packed_times, time_words, time_fields = _packed(times)
        # Scoring reads whole rows of setups only where they are ADJACENT.
        packed_setups, setup_words, setup_fields = _packed(setups if kind == SetupKind.ADJACENT else setups[:1, :1])
        return cls(
            parts=parts,
            machines=machines,
            cells=cells,
            stride=stride,
            setup_kind=kind,
            anticipatory=instance.rules.anticipatory and given is not None,
            bypass=instance.rules.bypass and not dense,
            moves_cost=instance.move_cost_limit > 0,
            times=times,
            setups=setups,
            column_size=columns.shape[-1],
            columns=columns.reshape(-1, columns.shape[-1]),
            costs=np.ascontiguousarray(instance.placement_costs),
            packed_times=packed_times,
            time_words=time_words,
            time_fields=time_fields,
            packed_setups=packed_setups,
            setup_words=setup_words,
            setup_fields=setup_fields,
        )

    @property
    def time_bytes(self) -> int:
        return int(self.times.itemsize)

    @property
    def scans_are_exact(self) -> bool:
        adjacent = self.setup_kind == SetupKind.ADJACENT
        return self.setup_kind == SetupKind.NO_SETUPS or (adjacent and bool(self.anticipatory))

    @cached_property
    def sizes(self) -> dict[str, int]:
        """What the formulas of sizes.py need."""
        return {name: getattr(self, name) for name in ("parts", "machines", "cells", "stride", "time_bytes")}
