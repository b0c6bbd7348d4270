"""Lower bounds that take a few passes over the tables."""

import numpy as np

from gpucms.model.instance import Instance
from gpucms.model.objective import Objective

_FAR = 2**62


def lower_bound(instance: Instance, objective: Objective) -> int:
    return objective.value(least_makespan(instance), least_move_cost(instance))


def least_move_cost(instance: Instance) -> int:
    """Every part in its cheapest cell."""
    return int(np.where(instance.allowed, instance.placement_costs, _FAR).min(axis=1).sum())


def least_makespan(instance: Instance) -> int:
    """The longest part, or the busiest machine with its lead-in, unavoidable setups and run-out."""
    times = instance.times
    totals = times.sum(axis=1)
    ends = times.cumsum(axis=1)
    heads, tails = ends - times, totals[:, None] - ends
    needs = times > 0
    used = needs.any(axis=0)
    if not used.any():
        return 0

    # [cell][machine]: the earliest that a part of the cell can reach the machine.
    kinds, kind_of_part = np.unique(np.packbits(instance.allowed, axis=1), axis=0, return_inverse=True)
    kind_cells = np.unpackbits(kinds, axis=1, count=len(instance.cells)).astype(bool)
    kind_heads = np.full((len(kinds), times.shape[1]), _FAR)
    np.minimum.at(kind_heads, kind_of_part.ravel(), np.where(needs, heads, _FAR))
    arrival = np.array([kind_heads[column].min(axis=0, initial=_FAR) for column in kind_cells.T])
    may_use = arrival < _FAR

    lead_in = arrival
    if instance.setups is not None:
        cells = np.arange(len(instance.cells))
        first = instance.setups[cells, cells]
        cheapest_change = np.full(first.shape, _FAR)
        for before in cells:
            possible = may_use[before] & (cells != before)[:, None]
            np.minimum(cheapest_change, instance.setups[before], out=cheapest_change, where=possible)
        # A cell must use a machine if a part that can go nowhere else needs it.
        must_use = np.zeros(first.shape, bool)
        fixed = kind_cells.sum(axis=1) == 1
        must_use[kind_cells[fixed].argmax(axis=1)] = kind_heads[fixed] < _FAR
        changes = np.where(must_use & (cheapest_change < _FAR), cheapest_change, 0)
        # Whichever cell comes first pays its first setup, and the others their cheapest change.
        opening = np.maximum(arrival, first) if instance.rules.anticipatory else arrival + first
        lead_in = np.where(may_use, opening + changes.sum(axis=0) - changes, _FAR)

    run_out = np.where(needs, tails, _FAR).min(axis=0)
    by_machine = lead_in.min(axis=0)[used] + times.sum(axis=0)[used] + run_out[used]
    return int(max(totals.max(), by_machine.max()))
