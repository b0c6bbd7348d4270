"""When everything happens on a line: the definition that every backend is held to."""

import numpy as np

from gpucms.model.instance import Instance
from gpucms.model.numbers import Ints
from gpucms.model.timeline import Timeline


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


def line_timeline(instance: Instance, order: Ints, homes: Ints) -> Timeline:
    """For the parts in running order, and the cell of each. It takes a machine at a time."""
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
    ends = starts + times[machines, positions]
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
        makespan=makespan,
    )
