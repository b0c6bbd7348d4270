"""Lower bounds that take a few passes over the tables."""

import operator

import numpy as np

from gpucms.model.instance import Instance
from gpucms.model.numbers import Ints
from gpucms.model.objective import Objective, Terms

_FAR = 2**62
_SMITH_ENTRIES = 20_000


def lower_bound(instance: Instance, objective: Objective) -> int:
    return objective.value(least_terms(instance, objective.needs_completions))


def least_terms(instance: Instance, weighted: bool) -> Terms:
    """Without `weighted`, tardiness and flow time are only known to be 0 or more."""
    sums = (least_tardiness(instance), least_flow_time(instance)) if weighted else ()
    return Terms(least_makespan(instance), least_move_cost(instance), *sums)


def _weighted(weights: Ints, values: Ints) -> int:
    return sum(map(operator.mul, weights.tolist(), values.tolist()))


def _least_completions(instance: Instance, parts: Ints) -> int:
    """The weighted completion times of some parts add up to this or more.

    Each of the busiest machines in turn is taken as the only one, where Smith's rule gives the best order.
    """
    times, weights = instance.times[parts], instance.weight[parts]
    alone = instance.release[parts] + times.sum(axis=1)
    best = unhindered = _weighted(weights, alone)
    if int(times.max(initial=0)) * int(weights.max(initial=0)) >= 2**50:  # floats could put the ratios out of order
        return best
    for machine in np.argsort(-times.sum(axis=0))[: max(1, _SMITH_ENTRIES // max(1, len(parts)))]:
        users = np.flatnonzero((times[:, machine] > 0) & (weights > 0))
        if len(users):
            users = users[np.argsort(times[users, machine] / weights[users])]
            tails = times[users, machine + 1 :].sum(axis=1)
            ends = (alone[users] - tails - times[users, machine]).min() + times[users, machine].cumsum()
            best = max(best, unhindered + _weighted(weights[users], ends + tails - alone[users]))
    return best


def least_flow_time(instance: Instance) -> int:
    return _least_completions(instance, np.arange(len(instance.parts))) - _weighted(instance.weight, instance.release)


def least_tardiness(instance: Instance) -> int:
    """For the parts that are due first, their lateness together; for the others, their tardiness if each were alone."""
    parts = np.flatnonzero(instance.has_due)
    parts = parts[np.argsort(instance.due[parts])]
    weights, due = instance.weight[parts], instance.due[parts]
    alone = np.maximum(0, instance.release[parts] + instance.times[parts].sum(axis=1) - due)
    return max(
        _least_completions(instance, parts[:count])
        - _weighted(weights[:count], due[:count])
        + _weighted(weights[count:], alone[count:])
        for count in {len(parts) * quarter // 4 for quarter in range(5)}
    )


def least_move_cost(instance: Instance) -> int:
    """Every part in its cheapest cell."""
    return int(np.where(instance.allowed, instance.placement_costs, _FAR).min(axis=1).sum())


def least_makespan(instance: Instance) -> int:
    """The longest part, or the busiest machine with its lead-in, unavoidable setups and run-out."""
    times = instance.times
    totals = times.sum(axis=1)
    ends = times.cumsum(axis=1)
    heads, tails = instance.release[:, None] + ends - times, totals[:, None] - ends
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
    return int(max((totals + instance.release)[totals > 0].max(), by_machine.max()))
