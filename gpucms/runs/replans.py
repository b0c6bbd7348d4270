"""A search from an old plan: it may keep that plan's near future, prefers its ways, and says what changed."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

from gpucms.backends.select import open_backend
from gpucms.errors import BackendError, InputError, located, quoted
from gpucms.evaluation.scoring import score_schedules
from gpucms.formats.tables.settings import start_date
from gpucms.formats.text import is_plain_number
from gpucms.model.changes import changes_of
from gpucms.model.instance import Instance, work_of
from gpucms.model.numbers import Number
from gpucms.model.objective import Objective
from gpucms.model.records import Matches, matched
from gpucms.model.result import Result, add_warnings, run_of, schedule_of, timeline_of, weights_of
from gpucms.model.routed.freezing import Freeze, steps_to_keep
from gpucms.model.routed.schedule import RoutedSchedule
from gpucms.model.schedule import Schedule
from gpucms.runs.starts import OldPlan, ShopSearch, old_plan
from gpucms.search.control import Control, Progress
from gpucms.search.options import Options
from gpucms.search.steadying import steadied, usual_effort

_STEADYING_STEPS = {"native": 1_000_000, "numpy": 100_000}
_STEADYING_SECONDS = 0.15  # that those take
_TIMELINES_AFTERWARDS = 12  # as long as so many, it takes to put the result together and compare it


def freeze_time(given: object, instance: Instance, date_order: str | None = None) -> float:
    """From a number or a date, as working time."""
    with located("--freeze-until"):
        if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
            return float(given)
        if isinstance(given, str) and is_plain_number(given.strip()):
            return float(given)
        moment = start_date(given, date_order)
        if not instance.calendar or not instance.calendar.start:
            raise InputError(f"{quoted(str(given))} is a date, but the shop has no start date; give a number")
        return instance.calendar.working_time(moment)


def _steady(result: Result, start: Schedule, options: Options) -> Schedule:
    instance, objective = result.instance, Objective.of(result.instance, options.term_weights)
    name = "numpy" if result.backend == "numpy" else "native"
    with suppress(BackendError):
        backend = open_backend(instance, name, 1, None, weighted=objective.needs_completions)
        with backend.active():
            score = partial(score_schedules, backend, instance, objective)
            budget = 0 if result.interrupted else _STEADYING_STEPS[name]
            return start.from_array(steadied(schedule_of(result).to_array(), start.to_array(), score, budget))
    return schedule_of(result)


@dataclass
class Replan:
    instance: Instance
    options: Options
    plan: OldPlan
    matches: Matches
    freeze: Freeze | None

    @classmethod
    def of(cls, instance: Instance, options: Options, start: object, freeze_until: object) -> "Replan":
        with located("the start"):
            plan = old_plan(instance, start)
        matches, freeze = matched(plan.record, instance), None
        if freeze_until is not None:
            until = freeze_time(freeze_until, instance)
            if not isinstance(plan.schedule, RoutedSchedule):
                raise InputError("--freeze-until keeps single operations, which a line cannot; pass --shop routed")
            freeze = Freeze.of(instance, plan.schedule, steps_to_keep(instance, plan.schedule, matches, until))
        return cls(instance, options, plan, matches, freeze)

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

    def _result(self, schedule: Schedule, found: Result) -> Result:
        """For the whole shop, from a schedule of what was searched."""
        schedule, timeline = schedule.in_order_of_time(schedule.timeline(found.instance))
        if self.freeze:
            schedule = self.freeze.whole(schedule)
            timeline = schedule.timeline(self.instance)
        bound = self._objective.value_within(self._with_settled(found.lower_bound))
        run = replace(run_of(found), history=tuple((at, self._with_settled(value)) for at, value in found.history))
        result = Result(schedule, timeline, self._objective, bound, run)
        add_warnings(result, found.warnings)
        return result

    def run(self, search: ShopSearch, control: Control, is_front: bool) -> list[Result]:
        instance, start = (self.freeze.rest, self.freeze.start) if self.freeze else (self.instance, self.plan.schedule)
        target, report = self.options.target, control.progress
        options = replace(self.options, target=None if target is None else max(0, round(target - self._settled, 9)))

        def report_whole(progress: Progress) -> object:
            value, bound = map(self._with_settled, (progress.objective, progress.lower_bound))
            return report and report(replace(progress, objective=value, lower_bound=bound))

        control.progress = report and report_whole
        effort = min(1, usual_effort(start.to_array().shape[1]) / _STEADYING_STEPS["native"])
        timeline_seconds = work_of(self.instance).timeline_seconds(self.instance)
        control.afterwork = effort * _STEADYING_SECONDS + _TIMELINES_AFTERWARDS * timeline_seconds
        found = search(instance, options, start)
        if not is_front:  # a checkpoint brings its own weights
            self.options = self.options.with_weights(weights_of(found[0]))
        results = [
            self._result(schedule_of(one) if is_front else _steady(one, start, self.options), one) for one in found
        ]
        old = self._result(start, found[0])
        old.history, old.algorithm = (), None
        min(results, key=lambda result: result.objective).start = old
        for result in results:
            frozen = {"frozen_steps": self.freeze.steps.shape[1]} if self.freeze else {}
            result.changes = {**changes_of(timeline_of(result), self.matches), **frozen}
        return results
