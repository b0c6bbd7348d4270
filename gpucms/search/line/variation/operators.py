"""Launches a line's crossovers and mutations."""

import numpy as np

from gpucms.backends.kernel import Array
from gpucms.backends.sizes import TEAM
from gpucms.evaluation.packing import Packed, has_cell_choices
from gpucms.model.instance import Instance
from gpucms.search.line.variation.layout import (
    CrossAtColumn,
    CrossStretches,
    Mutate,
    Mutation,
    TakeFingerprints,
    Unpack,
)
from gpucms.search.variation import Variation


class LineVariation(Variation):
    crossovers = ("order", "partially-mapped", "paper")
    mutations = ("insert", "swap", "cell", "cell-order")  # as `Mutation` numbers them

    @staticmethod
    def useful_mutations(instance: Instance) -> list[str]:
        has_choices = has_cell_choices(instance)
        has_families = has_choices or instance.allowed.sum(axis=0).max() > 1  # or "insert" moves the cells
        return [
            "insert",
            "swap",
            *["cell"] * has_choices,
            *["cell-order"] * bool(has_families and len(instance.cells) > 1),
        ]

    def cross(self, packed: Packed, size: int, mothers: Array, fathers: Array, kind: str, key: int) -> Packed:
        (tiles, positions, _), count = packed[0].shape, len(mothers)
        parts, cells = self.packer.allocate(count)
        rows = self.packer.backend.empty((tiles * TEAM, 2, positions), np.uint16)
        self.packer.launch(Unpack(parts=packed[0], cells=packed[1], rows=rows), size)
        shared = {"size": count, "key": key, "rows": rows, "mothers": mothers, "fathers": fathers}
        if kind == "paper":
            self.packer.launch(CrossAtColumn(parts=parts, cells=cells, **shared), count)
        else:
            self.packer.launch(CrossStretches(parts=parts, cells=cells, is_mapped=kind != "order", **shared), count)
        return parts, cells

    def mutate(self, packed: Packed, size: int, odds: int, kind: str, key: int) -> Packed:
        parts, cells = self.packer.allocate(size)
        kernel = Mutate(
            size=size,
            key=key,
            odds=odds,
            kind=Mutation(self.mutations.index(kind)).value,
            choices=self.packer.cell_choices,
            old_parts=packed[0],
            old_cells=packed[1],
            parts=parts,
            cells=cells,
        )
        self.packer.launch(kernel, size)
        return parts, cells

    def fingerprints(self, packed: Packed, size: int) -> Array:
        lanes = len(packed[0]) * TEAM
        found = self.xp.empty((2, lanes), np.uint64)
        self.packer.launch(TakeFingerprints(parts=packed[0], cells=packed[1], fingerprints=found, lanes=lanes), size)
        return found[:, :size]
