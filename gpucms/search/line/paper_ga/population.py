"""The paper's GA's population, kept on the backend's device."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Array
from gpucms.backends.pacer import Pacer, ShouldStop
from gpucms.backends.random import odds
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.evaluation.arrays import is_permutation
from gpucms.evaluation.packing import cell_choices
from gpucms.model.instance import Instance
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.numbers import NEVER, Ids, Ints
from gpucms.model.objective import Objective
from gpucms.search.line.paper_ga.genes import StoredGenes, needs_high_halves
from gpucms.search.line.paper_ga.layout import Breed, Populate


class Chromosomes(NamedTuple):
    genes: StoredGenes
    orders: Array
    objectives: Array


class GaPopulation:
    def __init__(self, backend: Backend, objective: Objective, size: int) -> None:
        backend.check_fits(size, self.bytes_each(backend))
        self.backend, self.size = backend, size
        self._factors = objective.factors
        # The wheel adds up the fitness of all individuals, and has to stay within 64 bits.
        self._fitness_shift = max(0, objective.limit.bit_length() + size.bit_length() - 62)
        self._pacer = Pacer(backend, backend.teams)
        self._parents, self._offspring = self._allocate(), self._allocate()

    @staticmethod
    def bytes_each(backend: Backend) -> int:
        parts, cells = backend.tables.parts, backend.tables.cells
        return 2 * int(2 * parts * (1 + needs_high_halves(parts, cells)) + 2 * cells + 8) + 32

    def _allocate(self) -> Chromosomes:
        xp, tables, padded = self.backend.xp, self.backend.tables, tile_count(self.size) * TEAM
        low, orders = xp.zeros((padded, tables.parts), np.uint16), xp.zeros((padded, tables.cells), np.uint16)
        high = xp.zeros(low.shape, np.uint16) if needs_high_halves(tables.parts, tables.cells) else None
        return Chromosomes(StoredGenes(low, high), orders, xp.full(padded, NEVER, np.int64))

    def populate(self, instance: Instance, key: int, should_stop: ShouldStop) -> bool:
        """False if it was stopped with only some individuals made."""
        kernel = Populate(
            key=key,
            makespan_weight=self._factors.makespan,
            move_weight=self._factors.move_cost,
            tardiness_weight=self._factors.tardiness,
            flow_weight=self._factors.flow_time,
            genes=self._parents.genes.low,
            high_genes=self._parents.genes.high,
            orders=self._parents.orders,
            objectives=self._parents.objectives,
            choices=self.backend.to_device(cell_choices(instance)),
        )
        return self._pacer.run(kernel, range(tile_count(self.size)), should_stop)

    def breed(self, key: int, crossover_rate: float, mutation_rate: float, should_stop: ShouldStop) -> bool:
        """Replace the population by its offspring. False, with nothing changed, if it was stopped."""
        xp, (genes, orders, objectives) = self.backend.xp, self._parents
        objectives = objectives[: self.size]
        kernel = Breed(
            key=key,
            makespan_weight=self._factors.makespan,
            move_weight=self._factors.move_cost,
            tardiness_weight=self._factors.tardiness,
            flow_weight=self._factors.flow_time,
            genes=self._offspring.genes.low,
            high_genes=self._offspring.genes.high,
            orders=self._offspring.orders,
            objectives=self._offspring.objectives,
            old_genes=genes.low,
            old_high_genes=genes.high,
            old_orders=orders,
            wheel=xp.cumsum((objectives.max() - objectives) >> self._fitness_shift),
            size=self.size,
            elite=xp.argmin(objectives).reshape(1),
            cross_odds=odds(crossover_rate),
            mutate_odds=odds(mutation_rate),
        )
        if not self._pacer.run(kernel, range(tile_count(self.size)), should_stop):
            return False
        self._parents, self._offspring = self._offspring, self._parents
        return True

    @property
    def share_done(self) -> float:
        return self._pacer.share_done

    def best_value(self) -> int:
        return int(self._parents.objectives[: self.size].min())

    def best_schedule(self) -> LineSchedule:
        best = int(self.backend.xp.argmin(self._parents.objectives[: self.size]))
        genes = self._parents.genes.plain(best, self.backend.to_host)
        order = self.backend.to_host(self._parents.orders[best])
        parts = np.lexsort((genes & 0xFFFF, np.argsort(order)[genes >> 16]))
        return LineSchedule.from_array((parts, genes[parts] >> 16))

    def adopt(self, schedules: Ids, values: Ints) -> None:
        """Put schedules, given as [schedule][parts, cells][position], in the places of the worst individuals."""
        backend, (parts, cells) = self.backend, schedules[: self.size].astype(np.int64).transpose(1, 0, 2)
        genes, positions = np.empty(parts.shape, np.uint32), np.arange(parts.shape[1])
        np.put_along_axis(genes, parts, cells << 16 | positions, axis=1)
        starts = np.full((len(parts), backend.tables.cells), len(positions))
        np.minimum.at(starts, (np.arange(len(parts))[:, None], cells), positions)
        worst = backend.xp.argsort(-self._parents.objectives[: self.size], kind="stable")[: len(parts)]
        self._parents.genes.put(worst, genes, backend.to_device)
        self._parents.orders[worst] = backend.to_device(np.argsort(starts, axis=1, kind="stable").astype(np.uint16))
        self._parents.objectives[worst] = backend.to_device(values[: self.size])

    def arrays(self) -> dict[str, NDArray[Any]]:
        (genes, orders, objectives), rows, to_host = self._parents, slice(self.size), self.backend.to_host
        return {
            "genes": genes.plain(rows, to_host),
            "orders": to_host(orders[rows]),
            "objectives": to_host(objectives[rows]),
        }

    def restore(self, arrays: dict[str, NDArray[Any]]) -> None:
        (genes, orders, objectives), rows, to_device = self._parents, slice(self.size), self.backend.to_device
        genes.put(rows, arrays["genes"], to_device)
        orders[rows], objectives[rows] = to_device(arrays["orders"]), to_device(arrays["objectives"])

    @staticmethod
    def is_sound(instance: Instance, state: dict[str, NDArray[Any]]) -> bool:
        genes = state["genes"]
        rows, in_order = genes >> 16, np.sort(genes, axis=1)
        if rows.max() >= len(instance.cells) or (genes & 0xFFFF).max() >= len(instance.parts):
            return False
        allowed = instance.allowed[np.arange(len(instance.parts)), rows].all()
        return bool(allowed and (in_order[:, 1:] != in_order[:, :-1]).all()) and is_permutation(state["orders"])
