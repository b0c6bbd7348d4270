"""The objective, makespan + move_weight * move_cost, in exact integers."""

import math
from dataclasses import dataclass
from fractions import Fraction

from gpucms.errors import InputError, located
from gpucms.model.instance import Instance, objective_room
from gpucms.model.numbers import Number, checked_number, from_ticks


@dataclass(frozen=True)
class Objective:
    """A schedule's *value* is makespan_weight * makespan + move_weight * move_cost, both in ticks."""

    makespan_weight: int
    move_weight: int
    scale: int  # values to one unit of the objective
    limit: int  # no value is larger

    @classmethod
    def of(cls, instance: Instance, move_weight: Number = 1) -> "Objective":
        with located("the move weight"):
            weight = Fraction(str(checked_number(move_weight)))
            limit = weight.denominator * instance.makespan_limit + weight.numerator * instance.move_cost_limit
            scale = weight.denominator * instance.scale
            decimal_scale = next(10**n for n in range(13) if 10**n % scale == 0)
            if limit * (decimal_scale // scale) >= objective_room(scale):
                raise InputError(f"{move_weight} makes the objective too large or too fine to keep exact")
        return cls(weight.denominator, weight.numerator, scale, limit)

    @property
    def weight(self) -> Number:
        return from_ticks(self.move_weight, self.makespan_weight)

    def value(self, makespan: int, move_cost: int) -> int:
        return self.makespan_weight * makespan + self.move_weight * move_cost

    def number(self, value: int) -> Number:
        return from_ticks(value, self.scale)

    def value_within(self, objective: Number) -> int:
        """The largest value whose objective is at most the given one."""
        return math.floor(Fraction(str(objective)) * self.scale)
