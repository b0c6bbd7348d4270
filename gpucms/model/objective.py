"""The objective, a weighted sum of four terms, in exact integers."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from gpucms.errors import TooFineError, located
from gpucms.model.choices import OBJECTIVE_NAMES, OBJECTIVES
from gpucms.model.instance import Instance, objective_room
from gpucms.model.names import check_choice
from gpucms.model.numbers import Number, checked_number, from_ticks


class Terms(NamedTuple):
    """An integer for each term. Tardiness and flow time count in ticks times the instance's `weight_scale`."""

    makespan: int = 0
    move_cost: int = 0
    tardiness: int = 0
    flow_time: int = 0


class Weights(NamedTuple):
    """As the user gives them, and named like the options."""

    makespan_weight: Number = 1
    move_weight: Number = 1
    tardiness_weight: Number = 1
    flow_weight: Number = 0

    @classmethod
    def of(cls, objective: str | None, *overruling: Number | None) -> "Weights":
        """Those of a named objective, with each that is given in place of its own."""
        if objective is not None:
            check_choice("the objective", objective, OBJECTIVE_NAMES)
        weights = []
        for name, usual, given in zip(cls._fields, OBJECTIVES[objective], overruling, strict=True):
            with located(f"the {name.replace('_', ' ')}"):
                weights.append(usual if given is None else checked_number(given))
        return cls(*weights)


def term_limits(instance: Instance) -> Terms:
    """No schedule has a larger term."""
    return Terms(instance.makespan_limit, instance.move_cost_limit, instance.tardiness_limit, instance.flow_time_limit)


def term_scales(instance: Instance) -> Terms:
    """How many of each term's integers make one of the user's unit."""
    weighted = instance.scale * instance.weight_scale
    return Terms(instance.scale, instance.scale, weighted, weighted)


@dataclass(frozen=True)
class Objective:
    """A schedule's *value* is the sum of its terms, each times its factor."""

    weights: Weights
    factors: Terms  # 0 for tardiness where no part can be late
    scale: int  # values to one unit of the objective
    limit: int  # no value is larger

    @classmethod
    def of(cls, instance: Instance, weights: Weights = Weights()) -> "Objective":  # noqa: B008
        limits = term_limits(instance)
        counted = weights._replace(tardiness_weight=weights.tardiness_weight if limits.tardiness else 0)
        shares = [
            Fraction(str(weight)) * instance.scale / scale
            for weight, scale in zip(counted, term_scales(instance), strict=True)
        ]
        denominator = math.lcm(*(share.denominator for share in shares))
        factors, scale = Terms(*(int(share * denominator) for share in shares)), denominator * instance.scale
        limit = sum(factor * most for factor, most in zip(factors, limits, strict=True))
        decimal_scale = next(10**n for n in range(19) if 10**n % scale == 0)
        if max(limit * (decimal_scale // scale), *factors) >= objective_room(scale):
            stated = ", ".join(f"{name.replace('_', ' ')} {w}" for name, w in counted._asdict().items() if w)
            advice = "round the times or the weights" if scale > 1 else "use a larger unit or smaller weights"
            raise TooFineError(f"the objective is too large or too fine to keep exact, with {stated}; {advice}")
        return cls(weights, factors, scale, limit)

    @property
    def needs_completions(self) -> bool:
        return bool(self.factors.tardiness or self.factors.flow_time)

    def value(self, terms: Terms) -> int:
        return sum(factor * term for factor, term in zip(self.factors, terms, strict=True))

    def number(self, value: int) -> Number:
        return from_ticks(value, self.scale)

    def value_within(self, objective: Number) -> int:
        """The largest value whose objective is at most the given one."""
        return math.floor(Fraction(str(objective)) * self.scale)
