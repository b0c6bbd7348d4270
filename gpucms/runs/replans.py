"""A search from an old plan: it may keep that plan's near future, prefers its ways, and says what changed."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from gpucms.backends.select import open_backend
from gpucms.errors import BackendError, InputError, located, quoted
from gpucms.evaluation.scoring import score_schedules
from gpucms.forks import cached_property
from gpucms.formats.tables.settings import start_date
from gpucms.formats.text import is_plain_number
from gpucms.model.changes import changes_of, promise_in
from gpucms.model.instance import Instance, moves_single_steps, work_of
from gpucms.model.margins import as_aimed_at
from gpucms.model.numbers import Number
from gpucms.model.objective import Objective
from gpucms.model.records import Matches, matched
from gpucms.model.result import Result, add_warnings, run_of, schedule_of, timeline_of, weights_of
from gpucms.model.routed.freezing import Freeze, steps_to_keep
from gpucms.model.routed.schedule import RoutedSchedule
from gpucms.model.schedule import Schedule
from gpucms.model.stays import Stays
from gpucms.model.timeline import Timeline
from gpucms.runs.aims import Aim, Promise, as_it_would_run, best_starts, restated, without_makespan
from gpucms.runs.starts import OldPlan, ShopSearch, old_plan
from gpucms.search.base import Problem
from gpucms.search.control import Control, Progress
from gpucms.search.options import Options
from gpucms.search.steadying import steadied, usual_effort

_STEADYING_STEPS = {"native": 1_000_000, "numpy": 100_000}
_STEADYING_SECONDS = 0.15  # that those take
_TIMELINES_AFTERWARDS = 12  # as long as so many, it takes to put the result together and compare it


def freeze_time(
    given: object, instance: Instance, date_order: str | None = None, what: str = "--freeze-until"
) -> float:
    """From a number or a date, as working time."""
    with located(what):
        if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
            return float(given)
        if isinstance(given, str) and is_plain_number(given.strip()):
            return float(given)
        moment = start_date(given, date_order)
        if not instance.calendar or not instance.calendar.start:
            raise InputError(f"{quoted(str(given))} is a date, but the shop has no start date; give a number")
        return instance.calendar.working_time(moment)


def _steadied(result: Result, start: Schedule, options: Options) -> Result:
    """Without the changes that gain nothing by the search's own objective."""
    instance, name = result.instance, "numpy" if result.backend == "numpy" else "native"
    objective = Problem.objective_for(instance, options)
    with suppress(BackendError):
        backend = open_backend(instance, name, 1, None, weighted=objective.needs_completions)
        with backend.active():
            score = partial(score_schedules, backend, instance, objective)
            budget = 0 if result.interrupted else _STEADYING_STEPS[name]
            schedule = start.from_array(steadied(schedule_of(result).to_array(), start.to_array(), score, budget))
        result._schedule, result._timeline = schedule, schedule.timeline(instance)
    return result


@dataclass
class Replan:
    instance: Instance
    options: Options
    plan: OldPlan
    matches: Matches
    freeze: Freeze | None
    aim: Aim | None
    plain_search: ShopSearch  # in this process, with no checkpoint

    @classmethod
    def of(
        cls,
        instance: Instance,
        options: Options,
        start: object,
        freeze_until: object,
        aim: Aim | None,
        plain_search: ShopSearch,
    ) -> "Replan":
        with located("the start"):
            plan = old_plan(instance, start, keeps_edits=aim is not None)
        instance = instance if isinstance(start, OldPlan) else plan.instance
        matches, freeze = matched(plan.record, instance), None
        if freeze_until is not None:
            until = freeze_time(freeze_until, instance)
            if not moves_single_steps(instance):
                raise InputError("--freeze-until keeps single operations, which a line cannot; pass --shop routed")
            schedule = RoutedSchedule(plan.schedule.to_array())
            freeze = Freeze.of(instance, schedule, steps_to_keep(instance, schedule, matches, until))
        options = without_makespan(options) if aim else options
        return cls(instance, options, plan, matches, freeze, aim and aim.checked(instance), plain_search)

    @property
    def _objective(self) -> Objective:
        return Objective.of(self.instance, self.options.term_weights)

    @property
    def _settled(self) -> Number:
        """The frozen steps' share of the objective."""
        return self._objective.number(self._objective.value(self.freeze.settled)) if self.freeze else 0

    def _with_settled(self, number: Number) -> Number:
        objective = self._objective
        return (
            objective.number(round(number * objective.scale) + objective.value(self.freeze.settled))
            if self.freeze
            else number
        )

    def _result(self, schedule: Schedule, found: Result, timeline: Timeline | None = None) -> Result:
        """For the whole shop, from a schedule of what was searched."""
        schedule, timeline = schedule.in_order_of_time(timeline or schedule.timeline(found.instance))
        if self.freeze:
            schedule = self.freeze.whole(schedule)
            timeline = schedule.timeline(self.instance)
        bound = self._objective.value_within(self._with_settled(found.lower_bound))
        run = replace(run_of(found), history=tuple((at, self._with_settled(value)) for at, value in found.history))
        result = Result(schedule, timeline, self._objective, bound, run)
        add_warnings(result, found.warnings)
        return result

    def _searched_parts(self, parts: Iterable[int]) -> list[int]:
        """Their numbers in what is searched, unless they are frozen."""
        numbers = self.freeze.parts.tolist() if self.freeze else range(len(self.instance.parts))
        return np.flatnonzero(np.isin(numbers, list(parts))).tolist()

    @cached_property
    def _new_parts(self) -> list[int]:
        return self._searched_parts(part for part, olds in enumerate(self.matches) if not any(olds))

    @cached_property
    def _stays(self) -> Stays:
        return Stays.of(self.instance, self.matches)

    @cached_property
    def _searched_stays(self) -> Stays:
        return self._stays.left(self.freeze.operations) if self.freeze else self._stays

    def _search_for(
        self, aim: Aim, search: ShopSearch, control: Control, shop: Instance, options: Options, start: Schedule
    ) -> Result:
        stays = self._searched_stays
        promised = self._searched_parts([self.instance.parts.index(aim.order)] if aim.order else [])
        if aim.order and not promised:
            raise InputError(f"all of {quoted(aim.order)} is frozen, so it cannot be any sooner; freeze less")
        if not promised:
            shop = as_aimed_at(shop)
            options = replace(options, steadiness=aim.steadiness(self.instance, stays, options))
            begin, best = best_starts(shop, options, start, self._new_parts)
            return _steadied(search(shop, options, begin)[0], best, options)
        if options.timed and not options.time_limit:  # a limit that nobody set starts now
            options = replace(options, time_limit=control.elapsed + (options.completed(shop).time_limit or 0))
        promise = Promise(shop, promised[0], start, stays)
        soonest = promise.soonest(search, options, control, aim.cost_in(self.instance), self._new_parts)
        shop, options = promise.calmest(soonest, options)
        control.history.clear()
        calmest = self.plain_search(shop, options, schedule_of(soonest))[0]
        add_warnings(calmest, soonest.warnings)
        return _steadied(calmest, start, options)

    def _searched(
        self, search: ShopSearch, control: Control, shop: Instance, start: Schedule, is_front: bool
    ) -> list[Result]:
        target, aimed = self.options.target, as_aimed_at(shop)
        options = replace(self.options, target=None if target is None else max(0, round(target - self._settled, 9)))
        if self.aim:
            return [restated(self._search_for(self.aim, search, control, shop, options, start), shop)]
        found = search(aimed, options, start)
        if not is_front:  # a checkpoint brings its own weights
            self.options = self.options.with_weights(weights_of(found[0]))
            found = [_steadied(found[0], start, self.options)]
        return found if aimed is shop else [restated(one, shop) for one in found]

    def _changes(self, result: Result) -> dict[str, Any]:
        changes: dict[str, Any] = changes_of(timeline_of(result), self.matches)
        if self.freeze:
            changes["frozen_steps"] = self.freeze.steps.shape[1]
        if not (aim := self.aim):
            return changes
        listed = {(one["part"], one["step"]) for key in ("other_machine", "other_day") for one in changes[key]}
        changes["moved"] = max(len(listed), self._stays.count_in(timeline_of(result)))
        changes["change_cost"] = aim.cost_in(self.instance)
        return changes | ({"promise": promise_in(result, aim.order)} if aim.order else {})

    def run(self, search: ShopSearch, control: Control, is_front: bool) -> list[Result]:
        shop, start = (self.freeze.rest, self.freeze.start) if self.freeze else (self.instance, self.plan.schedule)
        start, report = (
            as_it_would_run(shop, self.options, start, self._new_parts, self._searched_stays) if self.aim else start,
            control.progress,
        )

        def report_whole(progress: Progress) -> object:
            value, bound = map(self._with_settled, (progress.objective, progress.lower_bound))
            return report and report(replace(progress, objective=value, lower_bound=bound))

        control.progress = report and report_whole
        effort = min(1, usual_effort(start.to_array().shape[1]) / _STEADYING_STEPS["native"])
        timeline_seconds = work_of(self.instance).timeline_seconds(self.instance)
        control.afterwork = effort * _STEADYING_SECONDS + _TIMELINES_AFTERWARDS * timeline_seconds
        found = self._searched(search, control, shop, start, is_front)
        results = [self._result(schedule_of(one), one, timeline_of(one)) for one in found]
        old = self._result(start, found[0])
        old.history, old.algorithm = (), None
        min(results, key=lambda result: result.objective).start = old
        for result in results:
            result.changes = self._changes(result)
        return results
