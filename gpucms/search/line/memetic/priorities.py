"""The order in which a seed takes up the parts, made for the objective."""

import numpy as np

from gpucms.backends.line.recursion import Recursion
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids, Ints
from gpucms.model.terms import Terms

_MOST_FOR_LIU_REEVES = 4_000  # parts x machines; it takes a few array operations for each


def earliest_due_date(instance: Instance) -> Ints:
    """No part counts as due before it can be complete. Inserting in this order is NEH-EDD."""
    earliest = instance.release + instance.times.sum(axis=1)
    matters = instance.has_due & (instance.weight > 0)
    return np.lexsort((earliest, np.maximum(instance.due, earliest), ~matters))


def weighted_shortest_time(instance: Instance) -> Ints:
    times = instance.times.sum(axis=1) / np.maximum(instance.weight / instance.weight.mean().clip(1e-9), 1e-9)
    return np.argsort(instance.release + times, kind="stable")


def liu_reeves(instance: Instance) -> Ints:
    """Liu and Reeves (2001): next comes the part that leaves the machines least idle, and the flow time least.

    That flow time counts the part, and one more that stands for the mean of those left.
    """
    count, machines = instance.times.shape
    left, free, order = np.arange(count), np.zeros(machines), []
    numbers, flow_shop = np.arange(1, machines + 1), Recursion(machines)

    def ends_after(before: np.ndarray, times: np.ndarray) -> np.ndarray:
        state = flow_shop.initial_state(len(times), float)
        state.free.T[:] = before
        flow_shop.advance(state, times.T)
        return np.ascontiguousarray(state.free.T)

    for placed in range(count - 1):
        times = instance.times[left].astype(float)
        ends = ends_after(free, times)
        weights = machines / (numbers + placed * (machines - numbers) / max(1, count - 2))
        idleness = ((ends - times - free) * weights).sum(axis=1)
        mean_part = (times.sum(axis=0) - times) / (len(left) - 1)
        best = int(np.argmin((len(left) - 2) * idleness + ends[:, -1] + ends_after(ends, mean_part)[:, -1]))
        order.append(left[best])
        left, free = np.delete(left, best), ends[best]
    return np.array([*order, *left])


def priority(instance: Instance, factors: Terms) -> Ids:
    if factors.tardiness > factors.flow_time:
        order = earliest_due_date(instance)
    elif factors.flow_time and not instance.has_dates and instance.times.size <= _MOST_FOR_LIU_REEVES:
        order = liu_reeves(instance)
    elif factors.flow_time:
        order = weighted_shortest_time(instance)
    else:  # NEH's: by falling total time
        order = np.lexsort((-instance.times.sum(axis=1), instance.release))
    return order.astype(np.uint16)
