"""What each kind of shop brings to the model. A kind's code is loaded with its first instance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from gpucms.model.instance import Instance
from gpucms.model.objective import Objective, Terms
from gpucms.model.schedule import Schedule


@dataclass(frozen=True)
class Kind:
    schedule: type[Schedule]
    given_schedule: Callable[[Instance, Any, bool], Schedule]  # from a caller's object, and whether that is an old plan
    least_terms: Callable[[Instance, bool], Terms]  # each on its own; with True, also tardiness and flow time
    lower_bound: Callable[[Instance, Objective], int]


@cache
def _line() -> Kind:
    from gpucms.model.line import bounds, plans, schedule

    return Kind(schedule.LineSchedule, plans.given_schedule, bounds.least_terms, bounds.lower_bound)


@cache
def _routed() -> Kind:
    from gpucms.model.routed import bounds, plans, schedule

    return Kind(schedule.RoutedSchedule, plans.given_schedule, bounds.least_terms, bounds.lower_bound)


def kind_of(instance: Instance) -> Kind:
    return _line() if instance.kind == "line" else _routed()


def lower_bound(instance: Instance, objective: Objective) -> int:
    return kind_of(instance).lower_bound(instance, objective)
