"""When everything happens in a routed shop: the definition that every backend is held to."""

import numpy as np

from gpucms.model.instance import Instance
from gpucms.model.numbers import Ints
from gpucms.model.routed.work import NO_CELL, routes_of
from gpucms.model.timeline import Timeline


class Floor:
    """The machines and the parts after some steps."""

    def __init__(self, instance: Instance) -> None:
        self.work = work = routes_of(instance)
        self.free: list[int] = work.first_free.tolist()
        self.last: list[int] = work.set_up_for.tolist()
        self.ready: list[int] = instance.release.tolist()
        self._setups, self._anticipatory = instance.setups, instance.rules.anticipatory

    def gather(self, part: int) -> None:
        """Ahead of its first step, a part waits for those that it comes after."""
        for component in self.work.components[part]:
            self.ready[part] = max(self.ready[part], self.ready[component])

    def times_of(self, part: int, cell: int, machine: int, time: int) -> tuple[int, int, int, int, int]:
        """If this were the next step: its setup, when that would start and end, and when the step would."""
        free, ready, last = self.free[machine], self.ready[part], self.last[machine]
        availability, setup = self.work.availabilities[machine], 0
        if self._setups is not None and last != cell:
            setup = self._setups.item(cell if last == NO_CELL else last, cell, machine)
        setup_start = free if self._anticipatory else max(free, ready)
        setup_end = availability.work(setup_start, setup)
        begin = max(setup_end, ready)
        start, end = availability.next_up(begin) if time else begin, availability.work(begin, time)
        if not setup:
            return 0, start, start, start, end
        return setup, availability.next_up(setup_start), setup_end, start, end

    def advance(self, part: int, cell: int, machine: int, end: int, wait: int) -> None:
        self.free[machine], self.last[machine], self.ready[part] = end, cell, end + wait


def routed_timeline(instance: Instance, modes: Ints, cells: Ints) -> Timeline:
    """For the steps of a valid schedule: the mode of each, and its part's cell."""
    floor, work, events = Floor(instance), routes_of(instance), []
    operations = work.mode_operations[modes]
    parts, machines = work.operation_parts[operations], work.machines[modes]
    steps, times, waits = operations - work.first_operations[parts], work.times[modes], work.waits[operations]
    columns = (column.tolist() for column in (parts, steps, cells, machines, times, waits))
    for part, step, cell, machine, time, wait in zip(*columns, strict=True):
        if not step:
            floor.gather(part)
        events.append(event := floor.times_of(part, cell, machine, time))
        floor.advance(part, cell, machine, event[-1], wait)
    setups, setup_starts, setup_ends, starts, ends = np.array(events, np.int64).T
    return Timeline(
        instance=instance,
        parts=parts,
        cells=cells,
        machines=machines,
        setups=setups,
        times=times,
        waits=waits,
        setup_starts=setup_starts,
        setup_ends=setup_ends,
        starts=starts,
        ends=ends,
        completions=np.array(floor.ready, np.int64),
        makespan=max(floor.ready),
        steps=steps,
        downtime=work.downtime,
        components=work.components,
        set_up_for={machine: cell for machine, cell in enumerate(work.set_up_for.tolist()) if cell != NO_CELL},
    )
