"""A schedule's operations with their times. From here on, nothing needs to know the kind of shop."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpucms.model.instance import Instance
from gpucms.model.numbers import Ints, Number, listed
from gpucms.model.objective import Terms


@dataclass(frozen=True, slots=True)
class Operation:
    """One part on one machine. Its setup, if any, runs from `setup_start` to `setup_end`.

    Examples
    --------
    >>> step = gpucms.evaluate(gpucms.Instance([[4, 5]]), [0]).operations()[1]
    >>> step.part, step.machine, step.start, step.end
    ('P1', 'M2', 4, 9)
    """

    part: str
    cell: str
    machine: str
    setup: Number
    setup_start: Number
    setup_end: Number
    start: Number
    end: Number
    outside_cell: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline:
    """When everything happens, in ticks. The arrays have an entry for each operation, in running order."""

    instance: Instance
    parts: Ints
    cells: Ints
    machines: Ints
    setups: Ints  # how long they take, as do the next two
    times: Ints
    waits: Ints
    setup_starts: Ints
    setup_ends: Ints
    starts: Ints
    ends: Ints
    completions: Ints  # an entry for each part, in the instance's order
    makespan: int

    @cached_property
    def move_cost(self) -> int:
        return int(self.instance.move_costs[self.cells[self.outside]].sum())

    @property
    def lateness(self) -> Ints:
        """[part]: how long after its due date it is complete. Negative if it is early, and 0 if it has none."""
        return np.where(self.instance.has_due, self.completions - self.instance.due, 0)

    @cached_property
    def terms(self) -> Terms:
        def weighted(values: Ints) -> int:
            return sum(map(operator.mul, self.instance.weight.tolist(), values.tolist()))  # which cannot overflow

        tardiness, flow_time = np.maximum(self.lateness, 0), self.completions - self.instance.release
        return Terms(self.makespan, self.move_cost, weighted(tardiness), weighted(flow_time))

    @property
    def outside(self) -> Ints:
        """The indices of the operations on machines outside their cell."""
        return np.flatnonzero(~self.instance.cell_machines[self.cells, self.machines])

    def by_machine(self, ticks: Ints) -> Ints:
        """The sum of one of the arrays for each machine."""
        totals = np.zeros(len(self.instance.machines), np.int64)
        np.add.at(totals, self.machines, ticks)
        return totals

    def operations(self) -> Iterator[Operation]:
        shop = self.instance
        ticks = np.column_stack((self.setups, self.setup_starts, self.setup_ends, self.starts, self.ends))
        places = np.column_stack((self.parts, self.cells, self.machines)).tolist()
        is_outside = (~shop.cell_machines[self.cells, self.machines]).tolist()
        for (part, cell, machine), times, outside in zip(places, listed(ticks, shop.scale), is_outside, strict=True):
            setup, setup_start, setup_end, start, end = times
            names = shop.parts[part], shop.cells[cell], shop.machines[machine]
            yield Operation(*names, setup, setup_start, setup_end, start, end, outside)
