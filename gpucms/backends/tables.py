"""Builds an instance's tables for the kernels."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.kernel import CACHE_LINE
from gpucms.backends.layout import DATE_STRIDE, DateColumn, SetupKind, ShopTables
from gpucms.backends.sizes import TEAM
from gpucms.errors import InputError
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


def _time_type(instance: Instance, kind: SetupKind, weighted: bool, room: int) -> Any:
    """The narrowest that is proven to hold everything. Its largest value stands for "no move" and "no due date"."""
    _, machines, cells = instance.shape
    largest = min(room * instance.makespan_limit, 2**63)
    if kind == SetupKind.LOOK_BACK:  # a machine remembers its cell as the place of a row of setups
        largest = max(largest, (cells + 1) * _rounded_up(machines, 8))
    if weighted:
        if max(instance.flow_time_limit, instance.tardiness_limit) >= 2**62:
            raise InputError("the weighted completion times add up to more than can be kept exact; use a larger unit")
        # Weighted sums have twice the bits of a time, up to 64.
        largest = max(largest, int(instance.weight.max()), 2**16 * (instance.flow_time_limit >= 2**32))
    return next(dtype for dtype in (np.uint16, np.uint32, np.uint64) if largest < np.iinfo(dtype).max)


def _dates(instance: Instance, dtype: Any, weighted: bool) -> NDArray[Any]:
    dates = aligned_zeros((len(instance.parts), DATE_STRIDE), dtype)
    dates[:, DateColumn.RELEASE] = instance.release
    dates[:, DateColumn.DUE] = np.clip(instance.due, 0, instance.makespan_limit)
    dates[~instance.has_due, DateColumn.DUE] = np.iinfo(dtype).max
    dates[:, DateColumn.WEIGHT] = instance.weight * weighted
    return dates


@dataclass(frozen=True, eq=False, kw_only=True)
class Tables(ShopTables):
    @classmethod
    def of(cls, instance: Instance, weighted: bool = False, room: int = 1) -> "Tables":
        """With `weighted`, kernels work out tardiness and flow time; without it, both come out as 0.

        The times' type holds `room` times the longest makespan.
        """
        parts, machines, cells = instance.shape
        dense = bool(instance.times.all())
        given = instance.setups if instance.setups is not None and instance.setups.any() else None
        kind = SetupKind.NO_SETUPS if given is None else SetupKind.ADJACENT if dense else SetupKind.LOOK_BACK

        dtype = _time_type(instance, kind, weighted, room)
        stride = _rounded_up(machines, 8 if dtype == np.uint16 else 4)
        times = aligned_zeros((parts + 1, stride), dtype)
        times[:parts, :machines] = instance.times

        setups = columns = aligned_zeros((1, 1, stride), dtype)
        if given is not None:
            own = np.arange(cells)
            setups = aligned_zeros((cells + 1, cells + 1, stride), dtype)
            setups[:cells, :cells, :machines] = given.transpose(1, 0, 2)
            setups[own, cells] = setups[own, own]
            setups[own, own] = 0
            if dense:
                columns = aligned_zeros((2, cells + 1, machines, _rounded_up(cells + TEAM, TEAM)), dtype)
                wrapped = np.arange(columns.shape[-1]) % cells
                columns[0] = setups[wrapped, :, :machines].transpose(1, 2, 0)
                columns[1] = setups[:, wrapped, :machines].transpose(0, 2, 1)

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
            dated=weighted or bool(instance.release.any()),
            overdue=int(instance.weight @ np.maximum(-instance.due, 0)) if weighted else 0,
            dates=_dates(instance, dtype, weighted),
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
        return not self.dated and (self.setup_kind == SetupKind.NO_SETUPS or (adjacent and bool(self.anticipatory)))

    @cached_property
    def sizes(self) -> dict[str, int]:
        """What the formulas of sizes.py need."""
        return {name: getattr(self, name) for name in ("parts", "machines", "cells", "stride", "time_bytes")}
