"""Fills in what a plan leaves open, and fits an old plan to today's orders."""

from typing import NamedTuple

import numpy as np

from gpucms.model.instance import Instance, stand_ins_of
from gpucms.model.names import numbered
from gpucms.model.numbers import NEVER, Ints
from gpucms.model.plans import some
from gpucms.model.records import matching_steps
from gpucms.model.remarks import inform
from gpucms.model.routed.timeline import Floor
from gpucms.model.routed.work import RoutedWork, routes_of

OPEN = -1


class Draft(NamedTuple):
    """Steps whose cell or machine may be OPEN."""

    parts: Ints
    cells: Ints
    machines: Ints


def cheapest_cells(instance: Instance) -> Ints:
    return np.asarray(np.where(instance.allowed, instance.placement_costs, NEVER).argmin(axis=1))


def completed(instance: Instance, draft: Draft) -> Draft:
    """The draft has each operation once, in a valid order. An open machine is the one on which the step ends first."""
    homes, stated = cheapest_cells(instance), np.flatnonzero(draft.cells != OPEN)[::-1]
    homes[draft.parts[stated]] = draft.cells[stated]
    if (np.delete(instance.allowed.sum(axis=1), draft.parts[stated]) > 1).any():
        inform("parts with no cell got the one with the least move cost")
    cells = np.where(draft.cells == OPEN, homes[draft.parts], draft.cells)
    if (draft.machines != OPEN).all():
        return draft._replace(cells=cells)

    floor, work, machines = Floor(instance), routes_of(instance), []
    firsts, mode_machines, times = work.first_operations.tolist(), work.machines.tolist(), work.times.tolist()
    upcoming = firsts[:-1]
    for part, cell, given in zip(draft.parts.tolist(), cells.tolist(), draft.machines.tolist(), strict=True):
        operation = upcoming[part]
        if operation == firsts[part]:
            floor.gather(part)
        _, end, machine = min(
            (
                mode_machines[mode] != given,
                floor.times_of(part, cell, mode_machines[mode], times[mode])[-1],
                mode_machines[mode],
            )
            for mode in work.modes_of(operation)
        )
        floor.advance(part, cell, machine, end, int(work.waits[operation]))
        machines.append(machine if given == OPEN else given)
        upcoming[part] += 1
    return Draft(draft.parts, cells, np.array(machines))


def _matches(work: RoutedWork, part: int, machines: list[int], real: list[int]) -> list[int | None]:
    """`real` has for each machine itself, or for a stand-in the machine that it stands in for."""
    able = [{OPEN, *step.times, *(real[machine] for machine in step.times)} for step in work.route(part)]
    return matching_steps(able, machines)


def _place_for_new_part(instance: Instance, draft: Draft, part: int) -> int:
    """Behind as many steps as belong to parts that are due no later."""
    if not instance.has_due[part]:
        return len(draft.parts)
    return int(np.count_nonzero(instance.has_due[draft.parts] & (instance.due[draft.parts] <= instance.due[part])))


def mended(instance: Instance, old: Draft) -> Draft:
    """Each operation once, in a valid order, and as near to the old one as can be."""
    work, names = routes_of(instance), instance.parts
    old_steps = np.split(np.argsort(old.parts, kind="stable"), np.cumsum(np.bincount(old.parts, minlength=len(names))))
    places, machines = np.zeros(work.operation_count, np.int64), np.full(work.operation_count, OPEN)
    homes, ranks = np.full(len(names), OPEN), np.argsort(work.components_first)
    new, rerouted, moved, numbers = [], set(), [], numbered(instance.machines)
    real = [numbers[stand_ins_of(instance).get(name, name)] for name in instance.machines]
    for part in work.components_first.tolist():
        route, steps = work.operations_of(part), old_steps[part]
        place = int(steps[0]) if len(steps) else _place_for_new_part(instance, old, part)
        place = max([place, *(int(places[work.operations_of(other)[-1]]) for other in work.components[part])])
        matches = _matches(work, part, old.machines[steps].tolist(), real)
        for operation, match in zip(route, matches, strict=True):
            if match is not None:
                place, machines[operation] = max(place, int(steps[match])), old.machines[steps[match]]
            places[operation] = place
        if not len(steps):
            new.append(names[part])
            continue
        if matches != list(range(len(steps) - len(route), len(steps))):  # it has not just lost finished steps
            rerouted.add(part)
        if (cell := old.cells[steps[0]]) != OPEN and not instance.allowed[part, cell]:
            moved.append(names[part])
        else:
            homes[part] = cell

    is_unable = (machines != OPEN) & (work.find_modes(np.arange(len(machines)), machines) < 0)
    machines[is_unable] = OPEN
    is_under_way = (np.array(real) != np.arange(len(real)))[work.machines[work.first_modes[:-1]]]
    rerouted.update(work.operation_parts[is_unable & ~is_under_way].tolist())
    for text, parts in (
        ("inserted into the old plan, as they are new", new),
        ("fitted into the old plan, as their routes have changed", [names[part] for part in sorted(rerouted)]),
        ("given another cell, as theirs is no longer allowed", moved),
    ):
        if parts:
            inform(f"{text}: {some(parts)}")
    order = np.lexsort((ranks[work.operation_parts], places))
    return Draft(work.operation_parts[order], homes[work.operation_parts[order]], machines[order])
