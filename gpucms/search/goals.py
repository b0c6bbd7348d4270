"""What one individual of a search minimises. A front gives each its own."""

from typing import NamedTuple

import numpy as np

from gpucms.model.instance import Instance
from gpucms.model.numbers import Ints
from gpucms.model.terms import Terms

HIGHEST_TEMPERATURE = 2**49  # times the tick value; it keeps the allowances within 64 bits


class Goals(NamedTuple):
    """For a front's subproblems, each of which minimises its weighted terms, and the excess of one over its cap."""

    factors: Ints  # [subproblem][term]
    capped_term: int
    caps: Ints
    excess_weights: Ints


class Goal(NamedTuple):
    """What an individual minimises, as the kernels' records have it: the weighted core terms.

    The `capped_term` beyond `cap` weighs `excess_weight` more.
    `tick_value` is about what a delay of one tick adds to that. Temperatures are multiplied by it.
    """

    makespan_weight: int
    move_weight: int
    tardiness_weight: int = 0
    flow_weight: int = 0
    tick_value: int = 1
    excess_weight: int = 0
    capped_term: int = 1
    cap: int = 0


def goal_of(instance: Instance, factors: Terms) -> Goal:
    """A delay holds up many later parts, so it counts for their weights."""
    sums = factors.tardiness * int(instance.weight[instance.has_due].sum(dtype=object))
    sums += factors.flow_time * int(instance.weight.sum(dtype=object))
    tick_value = min(HIGHEST_TEMPERATURE, max(1, factors.makespan + sums))
    return Goal(factors.makespan, factors.move_cost, factors.tardiness, factors.flow_time, tick_value)


def goal_rows(instance: Instance, goals: Goals) -> Ints:
    """A row of `Goal` for each subproblem."""
    rows = [
        goal_of(instance, Terms(*factors))._replace(excess_weight=weight, capped_term=goals.capped_term, cap=cap)
        for factors, weight, cap in zip(goals.factors.tolist(), goals.excess_weights, goals.caps, strict=True)
    ]
    return np.array(rows, np.int64)
