"""When everything happens in one schedule: the definition that every backend is held to."""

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


def _setups(instance: Instance, machine: int, times: Ints, cells: Ints) -> Ints:
    """For each position: a part that needs the machine sets it up, unless the last to use it was of the same cell."""
    setups, users = np.zeros(len(times), np.int64), np.flatnonzero(times)
    if instance.setups is not None and len(users):
        own = cells[users]
        before = np.concatenate((own[:1], own[:-1]))
        is_paid = before != own
        is_paid[0] = True
        setups[users] = instance.setups[before, own, machine] * is_paid
    return setups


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
        order, homes = np.array(schedule.parts), np.array(schedule.cells)
        times = np.ascontiguousarray(instance.times[order].T)
        events = np.zeros((3, *times.shape), np.int64)  # [setup start, setup, start][machine][position]
        ready, makespan = instance.release[order], 0
        for machine, own_times in enumerate(times):
            queue = np.flatnonzero(own_times) if instance.rules.bypass else slice(None)
            time, arrivals, setups = own_times[queue], ready[queue], _setups(instance, machine, own_times, homes)[queue]
            # Each part ends at max(end before, arrival) + setup + time; an anticipatory setup may run ahead of the
            # arrival. With the running sum of setups and times taken out, that is a running maximum.
            busy = np.cumsum(setups + time)
            waits = arrivals + time - busy + (0 if instance.rules.anticipatory else setups)
            ends = busy + np.maximum.accumulate(np.maximum(waits, 0))
            setup_ends = (
                np.where(setups > 0, np.concatenate(([0], ends[:-1])) + setups, ends - time)
                if instance.rules.anticipatory
                else ends - time
            )
            events[:, machine, queue] = setup_ends - setups, setups, ends - time
            ready[queue], makespan = ends, max(makespan, int(ends.max(initial=0)))

        positions, machines = np.nonzero(times.T)
        parts, cells = order[positions], homes[positions]
        setup_starts, setups, starts = (table[machines, positions] for table in events)
        move_cost = int(instance.move_costs[cells[~instance.cell_machines[cells, machines]]].sum())
        ends = starts + times[machines, positions]
        completions = instance.release.copy()
        np.maximum.at(completions, parts, ends)
        return cls(
            instance, parts, cells, machines, setup_starts, setups, starts, ends, completions, makespan, move_cost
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
