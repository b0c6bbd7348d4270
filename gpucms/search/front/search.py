"""The trade-off between makespan and move cost.

Subproblems start from the points found so far, each with a goal of its own: the shortest makespan under a
cap on the move cost, or a weighted sum. Caps reach the points that no weighted sum can. Beside them
runs the ordinary search, so that the front holds as good a sum as `solve` finds.
"""

from dataclasses import replace

import numpy as np

from gpucms.errors import InputError
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids, Ints
from gpucms.model.result import Result
from gpucms.model.schedule import Schedule
from gpucms.search.base import Task
from gpucms.search.bounds import least_makespan, least_move_cost
from gpucms.search.front.archive import Archive
from gpucms.search.memetic.population import MemeticPopulation
from gpucms.search.memetic.search import MemeticSearch

_SUBPROBLEMS_AN_INDIVIDUAL = 2
_LEAST_SUBPROBLEMS = 16
_WEIGHT_STEPS = 64
_STOP_SECONDS = 0.5  # the most that rescoring all points may take


def _subproblems(instance: Instance, archive: Archive, count: int, rng: np.random.Generator) -> tuple[Ids, Ints]:
    """A starting point and a goal for each subproblem."""
    makespans, costs = archive.terms.T
    points = len(costs)
    # Weights stay small enough for any goal's value to fit in 64 bits.
    heavy = max(1, min(_WEIGHT_STEPS, 2**40 // (instance.makespan_limit + instance.move_cost_limit + 1)))
    starts = np.clip(rng.integers(-1 - points // 8, points + 1, count), 0, points - 1)
    kind = rng.integers(4, size=count)
    roomier = np.concatenate(([costs[0] + 1 + max(1, costs[0] // 2)], costs[:-1]))[starts]
    caps = np.select(
        [kind == 0, kind == 1],
        [np.maximum(costs[starts] - 1, least_move_cost(instance)), rng.integers(costs[starts], roomier)],
        instance.move_cost_limit,
    )
    # The others minimise a weighted sum, with about the front's slope at their point.
    left, right = np.maximum(starts - 2, 0), np.minimum(starts + 2, points - 1)
    slopes = (makespans[right] - makespans[left] + 1) / (costs[left] - costs[right] + 1)
    slopes *= 2 ** rng.normal(0, 1.5, count)
    steepest = 2**59 // (instance.move_cost_limit + 1)
    move_weights = np.where(kind < 2, rng.integers(2, size=count), np.clip(np.rint(heavy * slopes), 0, steepest))
    move_weights[(starts == 0) & (kind == 3)] = 0
    # From a cap that a search can step over, to one that no gain in makespan pays for.
    excess = np.minimum(heavy * (instance.makespan_limit + 1.0) ** np.minimum(1, 1.5 * rng.random(count)), steepest)
    goals = np.column_stack((np.full(count, heavy), move_weights.astype(np.int64), excess.astype(np.int64), caps))
    return archive.schedules[starts], goals


def find_front(task: Task) -> list[Result]:
    problem, backend, options, control, start = task.problem, task.backend, task.options, task.control, task.start
    if options.algorithm != "memetic":
        raise InputError("a front comes from the memetic algorithm only")
    instance, objective = problem.instance, problem.objective
    weights = objective.makespan_weight, objective.move_weight
    ideal = least_makespan(instance), least_move_cost(instance)
    search = MemeticSearch(problem, backend, options)
    if start:
        search.adopt(*start)
    subproblems = MemeticPopulation(
        backend, max(_LEAST_SUBPROBLEMS, _SUBPROBLEMS_AN_INDIVIDUAL * search.individuals.size), (1, 1, 0, 0)
    )
    archive = Archive(len(instance.parts), max(3, int(_STOP_SECONDS / problem.rescoring_seconds)))
    has_trade_off = instance.move_cost_limit > ideal[1]
    seconds, changed_at, reason = control.search_seconds, 0, None

    while reason is None:
        changes = archive.changes
        completed = search.advance(control)
        archive.update(search.individuals, weights)
        if completed and has_trade_off:
            generation, share = search.generation, search.defaults.work // _SUBPROBLEMS_AN_INDIVIDUAL
            count = min(subproblems.size, max(_LEAST_SUBPROBLEMS // 2, 2 * _SUBPROBLEMS_AN_INDIVIDUAL * search.active))
            rng = np.random.default_rng(search.key(generation + 1))
            subproblems.load(slice(0, count), *_subproblems(instance, archive, count, rng))
            subproblems.set_work(generation * share)
            work, tuning = range(generation * share, (generation + 1) * share), search.defaults.tuning(rng.random())
            completed = subproblems.improve(count, search.key(-1), tuning, work, control.should_stop)
            archive.update(subproblems, weights)

        values = archive.terms @ weights
        best = int(values.argmin())
        if completed and values[best] < search.individuals.best_value():
            search.adopt(Schedule.from_array(archive.schedules[best]), int(values[best]))
        control.search_seconds = seconds - (len(values) - 1) * problem.rescoring_seconds
        control.report(max(search.generation, 0), objective.number(int(values[best])), objective.number(problem.bound))
        changed_at = search.generation if archive.changes > changes else changed_at
        if tuple(archive.terms[0]) == ideal:
            reason = "optimal"
        elif not completed:
            reason = control.stop_reason()
        else:
            reason = options.limit_reached(objective, int(values[best]), search.generation, changed_at)
            reason = reason or (control.stop_reason() if control.should_stop() else None)

    facts = search.facts(control, reason)
    return [
        problem.result(Schedule.from_array(schedule), int(value), lambda: replace(facts, seconds=control.elapsed))
        for schedule, value in zip(archive.schedules, archive.terms @ weights, strict=True)
    ]
