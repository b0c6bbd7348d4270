"""The recursion in plain Python: the definition that every backend is held to."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpucms.model.instance import Instance
from gpucms.model.numbers import Ints, Number, from_ticks
from gpucms.model.objective import Terms
from gpucms.model.schedule import Schedule


@dataclass(frozen=True, slots=True)
class Operation:
    """One part on one machine. Its setup, if any, runs from `setup_start` to `setup_end`."""

    part: str
    cell: str
    machine: str
    setup: Number
    setup_start: Number
    setup_end: Number
    start: Number
    end: Number
    outside_cell: bool


@dataclass(frozen=True, eq=False)
class Timeline:
    """When everything happens, in ticks. The arrays have an entry for each operation, in running order."""

    instance: Instance
    parts: Ints
    cells: Ints
    machines: Ints
    setup_starts: Ints
    setups: Ints
    starts: Ints
    ends: Ints
    completions: Ints  # an entry for each part, in the instance's order
    makespan: int
    move_cost: int

    @classmethod
    def of(cls, instance: Instance, schedule: Schedule) -> "Timeline":
        schedule.check(instance)
        anticipatory, bypass = instance.rules.anticipatory, instance.rules.bypass
        free = [0] * len(instance.machines)
        last = [-1] * len(instance.machines)
        times = instance.times[list(schedule.parts)]
        events: list[int] = []
        releases = instance.release[list(schedule.parts)].tolist()
        for row, cell, ready in zip(times.tolist(), schedule.cells, releases, strict=True):
            for machine, time in enumerate(row):
                if time:
                    setup = 0
                    if last[machine] != cell and instance.setups is not None:
                        setup = instance.setups.item(cell if last[machine] < 0 else last[machine], cell, machine)
                    setup_start = free[machine] if anticipatory or free[machine] > ready else ready
                    start = setup_start + setup if setup_start + setup > ready else ready
                    events += (setup_start if setup else start, setup, start)
                    free[machine] = ready = start + time
                    last[machine] = cell
                elif not bypass:
                    free[machine] = ready = free[machine] if free[machine] > ready else ready

        positions, machines = np.nonzero(times)
        parts, cells = np.array(schedule.parts)[positions], np.array(schedule.cells)[positions]
        setup_starts, setups, starts = np.array(events, np.int64).reshape(-1, 3).T
        move_cost = int(instance.move_costs[cells[~instance.cell_machines[cells, machines]]].sum())
        ends = starts + times[positions, machines]
        completions = instance.release.copy()
        np.maximum.at(completions, parts, ends)
        return cls(
            instance, parts, cells, machines, setup_starts, setups, starts, ends, completions, max(free), move_cost
        )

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

    def operations(self) -> Iterator[Operation]:
        shop = self.instance
        setup_ends = self.setup_starts + self.setups
        columns = (self.parts, self.cells, self.machines, self.setups, self.setup_starts, setup_ends, self.starts)
        for part, cell, machine, *ticks in np.column_stack((*columns, self.ends)).tolist():
            setup, setup_start, setup_end, start, end = (from_ticks(tick, shop.scale) for tick in ticks)
            names = shop.parts[part], shop.cells[cell], shop.machines[machine]
            yield Operation(*names, setup, setup_start, setup_end, start, end, not shop.cell_machines[cell, machine])
