"""What each kind of shop brings to the model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpucms.model.instance import Instance
from gpucms.model.line import bounds as line_bounds
from gpucms.model.line import plans as line_plans
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.objective import Objective, Terms
from gpucms.model.routed import bounds as routed_bounds
from gpucms.model.routed import plans as routed_plans
from gpucms.model.routed.schedule import RoutedSchedule
from gpucms.model.schedule import Schedule


@dataclass(frozen=True)
class Kind:
    schedule: type[Schedule]
    given_schedule: Callable[[Instance, Any, bool], Schedule]  # from a caller's object, and whether that is an old plan
    least_terms: Callable[[Instance, bool], Terms]  # each on its own; with True, also tardiness and flow time
    lower_bound: Callable[[Instance, Objective], int]


_KINDS = {
    "line": Kind(LineSchedule, line_plans.given_schedule, line_bounds.least_terms, line_bounds.lower_bound),
    "routed": Kind(RoutedSchedule, routed_plans.given_schedule, routed_bounds.least_terms, routed_bounds.lower_bound),
}


def kind_of(instance: Instance) -> Kind:
    return _KINDS[instance.kind]


def lower_bound(instance: Instance, objective: Objective) -> int:
    return kind_of(instance).lower_bound(instance, objective)
