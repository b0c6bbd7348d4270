"""Launches a routed shop's crossover and mutations."""

from typing import Any

import numpy as np

from gpucms.backends.kernel import Array
from gpucms.evaluation.packing import Packed, has_cell_choices
from gpucms.model.instance import Instance
from gpucms.model.routed.work import routes_of
from gpucms.search.routed.variation.layout import CrossSteps, MutateSteps, StepMutation, TakeStepFingerprints
from gpucms.search.variation import Variation


class RoutedVariation(Variation):
    crossovers = ("order",)
    mutations = ("insert", "swap", "cell", "machine")  # as `StepMutation` numbers them

    @staticmethod
    def useful_mutations(instance: Instance) -> list[str]:
        choices = {"cell": has_cell_choices(instance), "machine": routes_of(instance).has_machine_choices}
        return ["insert", "swap", *(kind for kind, has_choices in choices.items() if has_choices)]

    def _arrays(self, packed: Packed, size: int) -> dict[str, Any]:
        steps, homes = self.packer.allocate(size)
        return {"size": size, "old_steps": packed[0], "old_homes": packed[1], "steps": steps, "homes": homes}

    def cross(self, packed: Packed, size: int, mothers: Array, fathers: Array, kind: str, key: int) -> Packed:
        kernel = CrossSteps(key=key, mothers=mothers, fathers=fathers, **self._arrays(packed, len(mothers)))
        self.packer.launch(kernel, kernel.size)
        return kernel.steps, kernel.homes

    def mutate(self, packed: Packed, size: int, odds: int, kind: str, key: int) -> Packed:
        number, choices = StepMutation(self.mutations.index(kind)).value, self.packer.cell_choices
        kernel = MutateSteps(key=key, odds=odds, kind=number, cell_choices=choices, **self._arrays(packed, size))
        self.packer.launch(kernel, size)
        return kernel.steps, kernel.homes

    def fingerprints(self, packed: Packed, size: int) -> Array:
        found = self.xp.empty((2, size), np.uint64)
        self.packer.launch(TakeStepFingerprints(size=size, steps=packed[0], homes=packed[1], fingerprints=found), size)
        return found
