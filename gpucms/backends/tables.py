"""An instance in the layout of kernels/shop.h, and the scratch memory that each kernel carves up."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.model.instance import Instance
from gpucms.model.numbers import Ints
from gpucms.model.population import TILE


class SetupKind(IntEnum):
    NONE = 0
    ADJACENT = 1
    LOOK_BACK = 2


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Zeros that start on a cache line, as vector loads across two lines take twice as long."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return np.asarray(memory[start : start + size].view(dtype)).reshape(shape)


def _packed(table: NDArray[Any]) -> tuple[NDArray[Any], int, int]:
    """A table as `Packed` has it, in as few 16-byte pieces a row as its largest value allows."""
    rows, bits, largest = table.reshape(-1, table.shape[-1]), 8 * table.itemsize, int(table.max())
    strides = {
        fields: _rounded_up(-(-rows.shape[1] // fields), 16 // table.itemsize)
        for fields in (1, 2, 4)
        if largest < 2 ** (bits // fields)
    }
    fields = min(strides, key=strides.__getitem__)
    if fields == 1:
        return table, strides[1], 1
    words = aligned_zeros((len(rows), strides[fields]), table.dtype)
    for field in range(fields):
        values = rows[:, field::fields]
        words[:, : values.shape[1]] |= values << field * bits // fields
    return words, strides[fields], fields


@dataclass(frozen=True, eq=False)
class Tables:
    parts: int
    machines: int
    cells: int
    setup_kind: SetupKind
    anticipatory: bool  # false where the rule makes no difference, and so is bypass
    bypass: bool
    times: NDArray[Any]
    setups: NDArray[Any]
    columns: NDArray[Any]
    costs: Ints

    @classmethod
    def of(cls, instance: Instance) -> "Tables":
        parts, machines, cells = instance.shape
        dense = bool(instance.times.all())
        given = instance.setups if instance.setups is not None and instance.setups.any() else None
        kind = SetupKind.NONE if given is None else SetupKind.ADJACENT if dense else SetupKind.LOOK_BACK

        # The largest value of each type stands for "no move"; look-ups index cells x cells in the same type.
        largest = max(instance.makespan_limit, cells * cells if kind is SetupKind.LOOK_BACK else 0)
        dtype = next(dtype for dtype in (np.uint16, np.uint32, np.uint64) if largest < np.iinfo(dtype).max)
        stride = _rounded_up(machines, 16 // np.dtype(dtype).itemsize)
        times = aligned_zeros((parts + 1, stride), dtype)
        times[:parts, :machines] = instance.times

        setups = columns = aligned_zeros((1, stride), dtype)
        if given is not None:
            own = np.arange(cells)
            setups = aligned_zeros((cells + 1, cells, stride), dtype)
            setups[:cells, :, :machines] = given
            setups[cells] = setups[own, own]
            setups[own, own] = 0
            if dense:
                columns = aligned_zeros((2, cells + 1, machines, _rounded_up(cells + TILE, TILE)), dtype)
                wrapped = np.arange(columns.shape[-1]) % cells
                columns[0] = setups[:, wrapped, :machines].transpose(0, 2, 1)
                columns[1, :cells] = setups[wrapped, :, :machines].transpose(1, 2, 0)
            else:  # with a spare row, as a 16-bit gather reads 32 bits
                columns = aligned_zeros((machines + 1, _rounded_up(cells * cells, 64)), dtype)
                columns[:machines, : cells * cells] = given.transpose(2, 1, 0).reshape(machines, -1)

        anticipatory, bypass = instance.rules.anticipatory and given is not None, instance.rules.bypass and not dense
        costs = np.ascontiguousarray(instance.placement_costs)
        return cls(parts, machines, cells, kind, anticipatory, bypass, times, setups, columns, costs)

    @property
    def time_bytes(self) -> int:
        return self.times.itemsize

    @property
    def scans_are_exact(self) -> bool:
        return self.setup_kind is SetupKind.NONE or (self.setup_kind is SetupKind.ADJACENT and self.anticipatory)

    def arguments(self) -> tuple[NDArray[Any], ...]:
        """The arrays that every kernel starts with."""
        sizes = (self.parts, self.machines, self.cells, self.times.shape[1])
        rules = (self.setup_kind, self.anticipatory, self.bypass)
        shape = np.array([*sizes, *rules, self.columns.shape[-1], self.costs.max() > 0], np.int64)
        return shape, self.times, self.setups, self.columns, self.costs

    def packed_arguments(self) -> tuple[NDArray[Any] | int, ...]:
        """What follows those on the CPU. Scoring reads rows of setups only where they are ADJACENT."""
        unread = self.setups, self.setups.shape[-1], 1
        return *_packed(self.times), *(_packed(self.setups) if self.setup_kind is SetupKind.ADJACENT else unread)

    def scratch_bytes(self, kernel: str, team_threads: int) -> int:
        """What one team needs. It mirrors the kernels' use of Carver; the sanitizer tests hold them together."""
        parts, cells = self.parts, self.cells
        tile = 2 * parts * TILE
        if kernel in ("populate", "breed"):
            words = cells * _rounded_up(parts, 64) // 64 * team_threads
            arrays = [tile, tile, 8 * words, 2 * words, 2 * (max(parts, cells) + 1) * team_threads]
        elif kernel in ("seed", "recombine"):
            arrays = [2 * max(parts, 3 * cells)]
        elif kernel == "improve":
            state = self.machines * (64 if team_threads == 1 else team_threads * self.time_bytes)
            draft = [2 * parts, 2 * (cells + 1), 2 * cells, 2 * cells, *[self.times.nbytes] * 6]
            arrays = [*draft, 2 * tile, (parts + cells + 1) * state]
        else:
            arrays = []
        return sum(_rounded_up(size, 64) for size in arrays)
