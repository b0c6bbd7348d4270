"""Lower bounds from heads, tails, and the load of groups of machines."""

import heapq
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpucms.model.features import BASIC_ROUTED
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ints, weighted_sum
from gpucms.model.objective import Objective
from gpucms.model.routed.work import RoutedWork, routes_of
from gpucms.model.terms import Terms

SUPPORTED = BASIC_ROUTED
_GROUP_ENTRIES = 2_000_000  # modes, over all groups of several machines that are tried
_MOST_GROUPS = 64
_PREEMPTIVE_OPERATIONS = 6_000  # over all machines that get Jackson's schedule
_FAR = 2**62


@dataclass(frozen=True)
class Windows:
    """What each operation needs if it never waits for a machine."""

    heads: Ints  # its earliest start
    tails: Ints  # the least time from its end to the makespan
    rests: Ints  # the same to its part's completion
    completions: Ints  # [part]


def windows_of(instance: Instance) -> Windows:
    work = routes_of(instance)
    lengths, owners, firsts = work.least_times + work.waits, work.operation_parts, work.first_operations
    totals, ends = np.add.reduceat(lengths, firsts[:-1]), np.cumsum(lengths)
    since_start = ends - lengths - (ends - lengths)[firsts[:-1]][owners]
    starts, run_outs, order = instance.release.copy(), np.zeros_like(totals), work.components_first.tolist()
    assemblies = [part for part in order if work.components[part]]
    for part in reversed(assemblies):
        components = list(work.components[part])
        run_outs[components] = np.maximum(run_outs[components], totals[part] + run_outs[part])
    rests = totals[owners] - since_start - work.least_times
    if work.has_downtime:
        heads, completions = _heads_around_downtime(work, starts.tolist())
        return Windows(np.array(heads), rests + run_outs[owners], rests, np.array(completions))
    for part in assemblies:
        starts[part] = max(starts[part], *(starts[other] + totals[other] for other in work.components[part]))
    return Windows(starts[owners] + since_start, rests + run_outs[owners], rests, starts + totals)


def earliest_completions(instance: Instance) -> Ints:
    return windows_of(instance).completions


def _heads_around_downtime(work: RoutedWork, ready: list[int]) -> tuple[list[int], list[int]]:
    """Also the completions."""
    heads, waits, first_modes = [0] * work.operation_count, work.waits.tolist(), work.first_modes.tolist()
    machines, times = [work.availabilities[machine] for machine in work.machines.tolist()], work.times.tolist()
    for part in work.components_first.tolist():
        now = max([ready[part], *(ready[other] for other in work.components[part])])
        for operation in work.operations_of(part):
            modes, heads[operation] = range(first_modes[operation], first_modes[operation + 1]), now
            now = min([machines[mode].work(now, times[mode]) for mode in modes]) + waits[operation]
        ready[part] = now
    return heads, ready


def _groups(work: RoutedWork) -> Iterator[tuple[list[int], Ints]]:
    """Sets of machines, each with the operations that need one of them. The single ones come first, busiest first."""
    counts, machines = np.diff(work.first_modes), work.machines.tolist()
    fixed = np.flatnonzero(counts == 1)
    fixed_machines = work.machines[work.first_modes[fixed]]
    loads = np.bincount(fixed_machines, work.least_times[fixed], len(work.downtime))
    queues = np.split(fixed[np.argsort(fixed_machines)], np.cumsum(np.bincount(fixed_machines, minlength=len(loads))))
    for machine in np.argsort(-loads, kind="stable")[: np.count_nonzero(loads)].tolist():
        yield [machine], queues[machine]

    shares: dict[tuple[int, ...], float] = {}
    for (first, end), time in zip(pairwise(work.first_modes.tolist()), work.least_times.tolist(), strict=True):
        if end - first > 1:
            group = tuple(machines[first:end])
            shares[group] = shares.get(group, 0) + time / len(group)
    busiest = sorted(shares, key=shares.__getitem__, reverse=True)[: min(_MOST_GROUPS, _GROUP_ENTRIES // len(machines))]
    for group in dict.fromkeys([tuple(sorted(set(machines))), *_linked(list(shares)), *busiest]):
        is_member = np.zeros(len(loads), bool)
        is_member[list(group)] = True
        yield list(group), np.flatnonzero(np.logical_and.reduceat(is_member[work.machines], work.first_modes[:-1]))


def _linked(groups: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """The unions of those that overlap."""
    unions: dict[int, frozenset[int]] = {}
    for group in groups:
        if not unions.get(group[0], frozenset()).issuperset(group):
            union = frozenset(group).union(*(unions.get(machine, ()) for machine in group))
            unions |= dict.fromkeys(union, union)
    return sorted({tuple(sorted(union)) for union in unions.values()})[:_MOST_GROUPS]


def _jackson(heads: Ints, times: Ints, tails: Ints) -> int:
    """The best makespan of one machine if operations could be interrupted: the longest tail always runs."""
    arrivals = sorted(zip(heads.tolist(), times.tolist(), tails.tolist(), strict=True))
    waiting: list[list[int]] = []
    bound = 0
    for (now, time, tail), (until, _, _) in pairwise([*arrivals, (2 * _FAR, 0, 0)]):
        heapq.heappush(waiting, [-tail, time])
        while waiting and now + waiting[0][1] <= until:
            negative_tail, left = heapq.heappop(waiting)
            now += left
            bound = max(bound, now - negative_tail)
        if waiting:
            waiting[0][1] -= until - now
    return bound


def _least_setups(instance: Instance, machines: list[int], operations: Ints) -> int:
    """Some machine of the group has to be set up for each cell that one of the parts is bound to."""
    work = routes_of(instance)
    if instance.setups is None:
        return 0
    allowed = instance.allowed[np.unique(work.operation_parts[operations])]
    cells = np.setdiff1d(allowed[allowed.sum(axis=1) == 1].argmax(axis=1), work.set_up_for[machines])
    return int(instance.setups[:, :, machines][:, cells].min(axis=(0, 2), initial=_FAR).sum())


def _end_of_load(instance: Instance, machines: list[int], begin: int, load: int) -> int:
    """The earliest time by which the machines together can have done so much work."""
    work, least = routes_of(instance), begin + -(-load // len(machines))
    if not any(len(work.downtime[machine]) for machine in machines):
        return least
    availabilities = [work.availabilities[machine] for machine in machines]
    needed = load + sum(one.worked_by(begin) for one in availabilities)
    ends = range(least, max(one.work(begin, least - begin) for one in availabilities) + 1)
    return ends[bisect_left(ends, needed, key=lambda end: sum(one.worked_by(end) for one in availabilities))]


def _first_setups(instance: Instance, windows: Windows) -> Ints:
    """[machine]: the earliest start of a setup. Any operation that can run there may bring it about for the others."""
    work, starts = routes_of(instance), np.full(len(instance.machines), 0 if instance.rules.anticipatory else _FAR)
    np.minimum.at(starts, work.machines, windows.heads[work.mode_operations])
    return starts


def _group_makespan(
    instance: Instance, windows: Windows, machines: list[int], operations: Ints, first_setup: int
) -> int:
    heads, tails = np.sort(windows.heads[operations]), np.sort(windows.tails[operations])
    load, count = int(routes_of(instance).least_times[operations].sum()), min(len(machines), len(operations))
    setups, first_head, last_tail = _least_setups(instance, machines, operations), int(heads[0]), int(tails[0])
    times = np.sort(routes_of(instance).least_times[operations])
    return max(
        first_head + int(times[: -(-len(times) // count)].sum()) + last_tail,  # of the machine that gets the most
        # Were the machines alike, it would pay to use them all, and each would have a lead-in and a run-out.
        -(-(sum(heads[:count].tolist()) + load + sum(tails[:count].tolist())) // count),
        _end_of_load(instance, machines, first_head, load) + last_tail,
        _end_of_load(instance, machines, first_setup, load + setups) + last_tail,
    )


def _group_completions(work: RoutedWork, windows: Windows, count: int, operations: Ints) -> tuple[Ints, Ints, Ints]:
    """The parts that a group serves; when the first, the second ... of them can be through; and what each has left."""
    operations = np.sort(operations)
    parts, firsts = np.unique(work.operation_parts[operations], return_index=True)
    loads = np.sort(np.add.reduceat(work.least_times[operations], firsts))
    ends = windows.heads[operations].min() + -(-np.cumsum(loads) // count)
    return parts, ends, np.minimum.reduceat(windows.rests[operations], firsts)


def _least_lateness(
    instance: Instance, windows: Windows, groups: list[tuple[list[int], Ints]], dates: Ints, weights: Ints
) -> int:
    """Of the weighted time by which the parts end after the dates.

    In a group, the shortest loads first give the earliest ends, and the earliest dates suit those best. That holds
    for the share of the weights which all its parts have. The rest of each weight counts as if its part were alone.
    """
    work, alone, gain = routes_of(instance), np.maximum(windows.completions - dates, 0), 0
    for machines, operations in groups[:_MOST_GROUPS] + groups[_MOST_GROUPS:][-_MOST_GROUPS:]:
        if len(counted := operations[weights[work.operation_parts[operations]] > 0]):
            parts, ends, rests = _group_completions(work, windows, len(machines), counted)
            together = sum(np.maximum(ends - np.sort(dates[parts] - rests), 0).tolist())
            gain = max(gain, int(weights[parts].min()) * (together - sum(alone[parts].tolist())))
    return weighted_sum(weights, alone) + gain


def least_terms(instance: Instance, weighted: bool) -> Terms:
    """Without `weighted`, tardiness and flow time are only known to be 0 or more."""
    work, windows = routes_of(instance), windows_of(instance)
    groups = [(machines, operations) for machines, operations in _groups(work) if len(operations)]
    makespan, budget = int(windows.completions.max()), _PREEMPTIVE_OPERATIONS
    first_setups = _first_setups(instance, windows)
    for machines, operations in groups:
        first_setup = int(first_setups[machines].min())
        makespan = max(makespan, _group_makespan(instance, windows, machines, operations, first_setup))
        if len(machines) == 1 and (budget := budget - len(operations)) >= 0:
            times = work.least_times[operations]
            makespan = max(makespan, _jackson(windows.heads[operations], times, windows.tails[operations]))
    move_cost = int(instance.placement_costs.min(axis=1, where=instance.allowed, initial=_FAR).sum())
    if not weighted:
        return Terms(makespan, move_cost)
    tardiness = _least_lateness(instance, windows, groups, instance.due, instance.weight * instance.has_due)
    flow_time = _least_lateness(instance, windows, groups, instance.release, instance.weight)
    return Terms(makespan, move_cost, tardiness, flow_time)


def lower_bound(instance: Instance, objective: Objective) -> int:
    return objective.value(least_terms(instance, objective.needs_completions))
