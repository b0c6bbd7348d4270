"""The paper's GA's population, kept on the backend's device. kernels/paper_ga.h has the layout."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Backend, DeviceArray, Pacer, ShouldStop
from gpucms.model.instance import Instance
from gpucms.model.objective import Objective
from gpucms.model.population import TILE, cell_choices, tile_count
from gpucms.model.schedule import Schedule

NEVER = 2**63 - 1


def odds(probability: float) -> int:
    return round(probability * 2**32)


class Chromosomes(NamedTuple):
    genes: DeviceArray
    orders: DeviceArray
    objectives: DeviceArray


class Brood:
    def __init__(self, backend: Backend, objective: Objective, size: int) -> None:
        backend.check_fits(size, self.bytes_each(backend))
        self.backend, self.size = backend, size
        self._weights = objective.makespan_weight, objective.move_weight
        # The wheel adds up the fitness of all individuals, and has to stay within 64 bits.
        self._fitness_shift = max(0, objective.limit.bit_length() + size.bit_length() - 62)
        self._pacer = Pacer(backend, backend.teams)
        self._parents, self._children = self._allocate(), self._allocate()

    @staticmethod
    def bytes_each(backend: Backend) -> int:
        return 2 * (4 * backend.tables.parts + 2 * backend.tables.cells + 8) + 32

    def _allocate(self) -> Chromosomes:
        xp, tables, padded = self.backend.xp, self.backend.tables, tile_count(self.size) * TILE
        genes, orders = xp.zeros((padded, tables.parts), np.uint32), xp.zeros((padded, tables.cells), np.uint16)
        return Chromosomes(genes, orders, xp.full(padded, NEVER, np.int64))

    def _run(self, kernel: str, should_stop: ShouldStop, key: int, *arguments: Any) -> bool:
        def launch(begin: int, end: int) -> None:
            self.backend.launch(kernel, begin, end, key, *self._weights, *arguments)

        return self._pacer.run(tile_count(self.size), launch, should_stop)

    def populate(self, instance: Instance, key: int, should_stop: ShouldStop) -> bool:
        """False if it was stopped with only some individuals made."""
        return self._run("populate", should_stop, key, *self._parents, self.backend.to_device(cell_choices(instance)))

    def breed(self, key: int, crossover_rate: float, mutation_rate: float, should_stop: ShouldStop) -> bool:
        """Replace the population by its children. False, with nothing changed, if it was stopped."""
        xp, (genes, orders, objectives) = self.backend.xp, self._parents
        objectives = objectives[: self.size]
        wheel = xp.cumsum((objectives.max() - objectives) >> self._fitness_shift)
        elite = xp.argmin(objectives).reshape(1)
        parents = genes, orders, wheel, self.size, elite, odds(crossover_rate), odds(mutation_rate)
        if not self._run("breed", should_stop, key, *self._children, *parents):
            return False
        self._parents, self._children = self._children, self._parents
        return True

    def best_value(self) -> int:
        return int(self._parents.objectives[: self.size].min())

    def best_schedule(self) -> Schedule:
        best = int(self.backend.xp.argmin(self._parents.objectives[: self.size]))
        genes, order = self.backend.to_host(self._parents.genes[best]), self.backend.to_host(self._parents.orders[best])
        parts = np.lexsort((genes & 0xFFFF, np.argsort(order)[genes >> 16]))
        return Schedule.from_array((parts, genes[parts] >> 16))

    def adopt(self, schedule: Schedule, value: int) -> None:
        """Put a schedule in the place of the worst individual."""
        genes = np.empty(len(schedule.parts), np.uint32)
        genes[list(schedule.parts)] = np.array(schedule.cells) << 16 | np.arange(len(genes))
        order = np.array(list(dict.fromkeys((*schedule.cells, *range(self.backend.tables.cells)))), np.uint16)
        worst = int(self.backend.xp.argmax(self._parents.objectives[: self.size]))
        self._parents.genes[worst] = self.backend.to_device(genes)
        self._parents.orders[worst] = self.backend.to_device(order)
        self._parents.objectives[worst] = value

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: self.backend.to_host(array[: self.size]) for name, array in self._parents._asdict().items()}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> None:
        for name, array in self._parents._asdict().items():
            array[: self.size] = self.backend.to_device(arrays[name])
