"""What each kind of shop brings to the model. A kind's code is loaded with its first instance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from gpucms.model.instance import Instance
from gpucms.model.objective import Objective, Terms
from gpucms.model.remarks import survive_fault
from gpucms.model.schedule import Schedule

_Bound = TypeVar("_Bound", int, Terms)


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


def _unless_it_fails(bound: Callable[[], _Bound], otherwise: _Bound) -> _Bound:
    try:
        return bound()
    except Exception as error:
        survive_fault(f"the lower bound failed with {error!r}")
        return otherwise


def least_terms(instance: Instance, weighted: bool) -> Terms:
    return _unless_it_fails(lambda: kind_of(instance).least_terms(instance, weighted), Terms())


def lower_bound(instance: Instance, objective: Objective) -> int:
    return _unless_it_fails(lambda: kind_of(instance).lower_bound(instance, objective), 0)
