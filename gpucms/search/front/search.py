"""The trade-off between two criteria.

Subproblems start from the points found so far, each with a goal of its own: the least first criterion under a
cap on the second, or a weighted sum. Caps reach the points that no weighted sum can. Beside them
runs the ordinary search, so that the front holds as good an objective as `solve` finds.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpucms.errors import InputError, quoted
from gpucms.evaluation.scoring import checked_outputs
from gpucms.model.instance import Instance
from gpucms.model.kinds import least_terms
from gpucms.model.numbers import Ids, Ints
from gpucms.model.objective import term_limit, term_limits, term_named
from gpucms.model.remarks import warn
from gpucms.model.result import Result
from gpucms.model.terms import CORE_TERMS, TERMS, Term
from gpucms.search.algorithms import default_class
from gpucms.search.base import Task
from gpucms.search.enumeration import Enumerated, every_schedule
from gpucms.search.front.archive import Archive
from gpucms.search.front.subproblems import GoalSearch
from gpucms.search.goals import Goals

_SUBPROBLEMS_AN_INDIVIDUAL = 2
_LEAST_SUBPROBLEMS = 16
_WEIGHT_STEPS = 64
_STOP_SECONDS = 0.5  # the most that rescoring all points may take


def _can_differ(instance: Instance, term: Term) -> bool:
    """Whether schedules can differ in the term, as far as the instance shows it at a glance."""
    if term.name == "move_cost":
        return instance.move_cost_limit > least_terms(instance, False).move_cost
    if term.name == "tardiness":
        return bool((instance.has_due & (instance.weight > 0)).any())
    return term in CORE_TERMS or term_limit(instance, term) > 0


def criteria_of(given: str | Sequence[str] | None, instance: Instance) -> tuple[Term, ...]:
    """Two terms; by default the first two in which schedules can differ."""
    usual = [term.option for term in CORE_TERMS if _can_differ(instance, term)][:2]
    words = usual if given is None else given.split(",") if isinstance(given, str) else given
    terms = tuple(term_named("a criterion", str(word)) for word in words)
    if len(terms) != 2 or terms[0] == terms[1]:
        raise InputError(f"a front needs two different criteria, as in makespan,tardiness, not {quoted(given)}")
    checked_outputs(instance, [term.name for term in terms])
    for title in (term.title.lower() for term in terms if not _can_differ(instance, term)):
        warn(f"all schedules have the same {title}, so the front is one point; try --criteria {','.join(usual)}")
    return terms


def _subproblems(
    instance: Instance, archive: Archive, ideal: Ints, count: int, rng: np.random.Generator
) -> tuple[Ids, Goals]:
    """A starting point and a goal for each."""
    (first, second), (firsts, seconds) = archive.criteria, archive.points.T
    points, limits = len(firsts), term_limits(instance)
    # Weights stay small enough for any goal's value to fit in 64 bits.
    heavy = max(1, min(_WEIGHT_STEPS, 2**40 // (limits[first] + limits[second] + 1)))
    starts = np.clip(rng.integers(-1 - points // 8, points + 1, count), 0, points - 1)
    kind = rng.integers(4, size=count)
    roomier = np.concatenate(([seconds[0] + 1 + max(1, seconds[0] // 2)], seconds[:-1]))[starts]
    caps = np.select(
        [kind == 0, kind == 1],
        [np.maximum(seconds[starts] - 1, ideal[1]), rng.integers(seconds[starts], roomier)],
        limits[second],
    )
    # The others minimise a weighted sum, with about the front's slope at their point.
    left, right = np.maximum(starts - 2, 0), np.minimum(starts + 2, points - 1)
    slopes = (firsts[right] - firsts[left] + 1) / (seconds[left] - seconds[right] + 1)
    slopes *= 2 ** rng.normal(0, 1.5, count)
    steepest = 2**59 // (limits[second] + 1)
    weights = np.where(kind < 2, rng.integers(2, size=count), np.clip(np.rint(heavy * slopes), 0, steepest))
    weights[(starts == 0) & (kind == 3)] = 0
    # From a cap that a search can step over, to one that no gain in the first criterion pays for.
    excess = np.minimum(heavy * (limits[first] + 1.0) ** np.minimum(1, 1.5 * rng.random(count)), steepest)
    factors = np.zeros((count, len(limits)), np.int64)
    factors[:, first], factors[:, second] = heavy, weights
    goals = Goals(factors, second, caps, excess.astype(np.int64))
    return np.array([archive.schedules[start] for start in starts]), goals


def _fill(archive: Archive, search: GoalSearch, task: Task) -> str:
    """Searches until there is a reason to stop, and returns it."""
    problem, options, control, criteria = task.problem, task.options, task.control, archive.criteria
    instance, objective = problem.instance, problem.objective
    least = least_terms(instance, max(criteria) > 1)
    ideal = np.array([least[at] for at in criteria])
    if task.start:
        search.adopt(task.start.schedules, task.start.values)
    size = max(_LEAST_SUBPROBLEMS, _SUBPROBLEMS_AN_INDIVIDUAL * search.individuals.size)
    subproblems = search.subproblems(size)
    # With no choice of move costs, the ordinary search for the makespan is all that is needed.
    for_makespan = criteria == [0, 1] and objective.factors.makespan and not objective.needs_completions
    has_trade_off = not for_makespan or instance.move_cost_limit > ideal[1]
    seconds, changed_at, reason = control.search_seconds, 0, None

    while reason is None:
        changes = archive.changes
        completed = search.advance(control)
        archive.update(search.individuals)
        if completed and has_trade_off:
            count = min(size, max(_LEAST_SUBPROBLEMS // 2, 2 * _SUBPROBLEMS_AN_INDIVIDUAL * search.active))
            rng = np.random.default_rng(search.key(search.generation + 1))
            starts, goals = _subproblems(instance, archive, ideal, count, rng)
            completed = search.pursue(starts, goals, _SUBPROBLEMS_AN_INDIVIDUAL, rng.random(), control.should_stop)
            archive.update(subproblems)

        values = archive.values
        best = int(values.argmin())
        if completed and values[best] < search.individuals.best_value():
            search.adopt(archive.schedules[best][None], values[best : best + 1])
        control.search_seconds = seconds - (len(values) - 1) * problem.rescoring_seconds
        control.report(max(search.generation, 0), objective.number(int(values[best])), objective.number(problem.bound))
        changed_at = search.generation if archive.changes > changes or search.is_building else changed_at
        if np.array_equal(archive.points[0], ideal):
            reason = "optimal"
        elif not completed:
            reason = control.stop_reason()
        else:
            reason = options.limit_reached(objective, int(values[best]), search.generation, changed_at)
            reason = reason or (control.stop_reason() if control.should_stop() else None)
    return reason


def find_front(task: Task) -> list[Result]:
    problem, backend, options, control = task.problem, task.backend, task.options, task.control
    if options.algorithm not in ("memetic", "general"):
        raise InputError("a front comes from the memetic or the general algorithm only")
    objective, search = problem.objective, default_class(problem, backend, options.algorithm)(problem, backend, options)
    first, second = problem.criteria
    criteria = TERMS.index(first), TERMS.index(second)
    archive = Archive(max(3, int(_STOP_SECONDS / problem.rescoring_seconds)), criteria, objective.factors)
    if options.timed and (schedules := every_schedule(problem.instance)) is not None:
        archive.update(Enumerated(problem, backend, schedules))
        control.report(0, objective.number(int(archive.values.min())), objective.number(problem.bound))
        reason = "optimal"
    else:
        reason = _fill(archive, search, task)
    facts = replace(search.facts(control, reason), criteria=(first.option, second.option))
    return [
        problem.result(problem.schedule(schedule), int(value), lambda: replace(facts, seconds=control.elapsed))
        for schedule, value in zip(archive.schedules, archive.values, strict=True)
    ]
