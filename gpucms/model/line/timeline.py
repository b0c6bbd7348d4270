"""When everything happens on a line: the definition that every backend is held to."""

from typing import NamedTuple

import numpy as np

from gpucms.model.features import BASIC_LINE
from gpucms.model.instance import Instance, features_of
from gpucms.model.numbers import Ints
from gpucms.model.timeline import Timeline

_NO_CELL = -1


class _Events(NamedTuple):
    setup_starts: Ints  # [position][machine], as are the next two
    setups: Ints
    starts: Ints
    makespan: int
    blocked: Ints  # as the timeline has it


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


def _machine_by_machine(instance: Instance, order: Ints, homes: Ints) -> _Events:
    """The quicker way, for one line on which no part holds up the machines behind it."""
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
    return _Events(events[0].T, events[1].T, events[2].T, makespan, np.zeros((0, 4), np.int64))


def _part_by_part(instance: Instance, order: Ints, homes: Ints) -> _Events:
    """Under any rules."""
    rules, machines = instance.rules, np.arange(len(instance.machines))
    setup_starts, setups, starts, ends, leaves = np.zeros((5, len(order), len(machines)), np.int64)
    for position, (part, cell) in enumerate(zip(order.tolist(), homes.tolist(), strict=True)):
        if position == 0 or (rules.lines == "separate" and cell != homes[position - 1]):
            free, last = np.zeros_like(machines), np.full_like(machines, _NO_CELL)
        times, release, setup = instance.times[part], instance.release[part], setups[position]
        needs = times > 0
        if instance.setups is not None:
            setup += instance.setups[np.where(last == _NO_CELL, cell, last), cell, machines] * (needs & (last != cell))
            last[needs] = cell
        ahead = setup * rules.anticipatory
        held = times + setup - ahead
        before = held.cumsum() - held
        queues = needs if rules.bypass else True
        # When the part would have to start, not to wait for each machine.
        waits = np.where(queues, np.maximum(free + ahead - before, release), release)
        enters = before + (waits.max() if rules.transfer == "no-wait" else np.maximum.accumulate(waits))
        setup_starts[position], starts[position] = np.where(ahead > 0, free, enters), enters + held - times
        ends[position] = free = np.where(queues, enters + held, free)
        if rules.transfer == "blocking":
            free[:-1] = enters[1:]
        leaves[position] = free
    holds = leaves > ends
    positions, held_machines = np.nonzero(holds)
    blocked = np.column_stack((order[positions], held_machines, ends[holds], leaves[holds]))
    return _Events(setup_starts, setups, starts, int(ends.max()), blocked)


def line_timeline(instance: Instance, order: Ints, homes: Ints) -> Timeline:
    """For the parts in running order, and the cell of each."""
    events = (_machine_by_machine if features_of(instance) <= BASIC_LINE else _part_by_part)(instance, order, homes)
    times = instance.times[order]
    needs = times > 0
    positions, machines = np.nonzero(needs)
    parts, cells = order[positions], homes[positions]
    setup_starts, setups, starts = (table[needs] for table in events[:3])
    ends = starts + times[needs]
    completions = instance.release.copy()
    np.maximum.at(completions, parts, ends)
    return Timeline(
        instance=instance,
        parts=parts,
        cells=cells,
        machines=machines,
        setups=setups,
        times=ends - starts,
        waits=np.zeros_like(ends),
        setup_starts=setup_starts,
        setup_ends=setup_starts + setups,
        starts=starts,
        ends=ends,
        completions=completions,
        makespan=events.makespan,
        blocked=events.blocked,
    )
