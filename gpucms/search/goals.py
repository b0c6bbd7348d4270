"""What one individual of a search minimises. A front gives each its own."""

from typing import NamedTuple

from gpucms.model.instance import Instance
from gpucms.model.objective import Terms

HIGHEST_TEMPERATURE = 2**49  # times the tick value; it keeps the allowances within 64 bits


class Goal(NamedTuple):
    """What an individual minimises: the weighted terms.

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
    return Goal(*factors, tick_value=min(HIGHEST_TEMPERATURE, max(1, factors.makespan + sums)))
