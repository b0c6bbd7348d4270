"""Lower bounds that take a few passes over the tables."""

import math
from itertools import accumulate, combinations

import numpy as np

from gpucms.model.features import BASIC_LINE, LINE_VARIANTS, Feature
from gpucms.model.instance import Instance, features_of
from gpucms.model.numbers import Ints, weighted_sum
from gpucms.model.objective import Objective, facts_of
from gpucms.model.terms import CORE_TERMS, Terms

SUPPORTED = BASIC_LINE | LINE_VARIANTS  # under blocking and no-wait, nothing ends sooner than with buffers
_FAR = 2**62
# What each bound may take, in entries of arrays.
_SMITH_ENTRIES = 20_000
_JOHNSON_ENTRIES = 40_000
_COUPLED_ENTRIES = 3_000_000


def lower_bound(instance: Instance, objective: Objective) -> int:
    terms = least_terms(instance, objective.needs_completions)
    if Feature.SEPARATE_LINES in features_of(instance):
        return objective.value(terms)
    sums = objective.value(terms.replace(makespan=0, move_cost=0))
    return max(objective.value(terms), sums + _coupled_bound(instance, objective.factors))


def _least_setups(setups: Ints, first: Ints) -> Ints:
    """[set of cells, as bits][machine]: the least time to set up for all of them, in any order (Held and Karp)."""
    cells, sets = len(setups), np.arange(2 ** len(setups))
    paths = np.full((cells, setups.shape[2], len(sets)), _FAR)  # by the last cell
    paths[np.arange(cells), :, 1 << np.arange(cells)] = first
    for size in range(1, cells):
        smaller = sets[np.bitwise_count(sets) == size]
        before = paths.take(smaller, axis=2)
        for cell in range(cells):
            is_new = smaller >> cell & 1 == 0
            after = (before + setups[:, cell, :, None]).min(axis=0)
            paths[cell][:, smaller[is_new] | 1 << cell] = after[:, is_new]
    return np.asarray(paths.min(axis=0).T)


def _sums_over_sets_outside(cells: int, sets: Ints, values: Ints) -> Ints:
    """[set of cells][machine]: the sum of those `values` whose `sets` have no cell in common with it."""
    sums = np.zeros((2**cells, values.shape[-1]), np.int64)
    np.add.at(sums, sets, values)
    for cell in range(cells):
        halves = sums.reshape(-1, 2, sums.shape[1] << cell)
        halves[:, 1] += halves[:, 0]
    return sums[::-1]


def _coupled_bound(instance: Instance, factors: Terms) -> int:
    """On makespan and move cost together. For each busy machine, it tries every set of cells that could use it.

    More cells cost more setups, and fewer make the machine's parts take dearer cells.
    """
    parts, _, cells = instance.shape
    count = min(_COUPLED_ENTRIES // (2**cells * (cells**2 + parts // 8)), np.count_nonzero(instance.times.any(axis=0)))
    if instance.setups is None or count < 1 or factors.move_cost * instance.move_cost_limit * parts > 2**50:
        return 0
    machines = np.argsort(-instance.times.sum(axis=0))[:count]
    times, ends = instance.times[:, machines], instance.times.cumsum(axis=1)
    heads = np.where(times > 0, instance.release[:, None] + ends[:, machines] - times, _FAR).min(axis=0)
    tails = np.where(times > 0, ends[:, -1:] - ends[:, machines], _FAR).min(axis=0)
    setups = instance.setups[:, :, machines]
    leads = _least_setups(setups, setups.diagonal().T)[1:]
    leads = (
        np.maximum(leads, heads + _least_setups(setups, 0 * setups[0])[1:])
        if instance.rules.anticipatory
        else heads + leads
    )

    # A part pays the step from its k-th cheapest cell to the next if the set has none of its k cheapest.
    costs = np.where(instance.allowed, instance.placement_costs, _FAR)
    ranked, costs = np.argsort(costs, axis=1), np.sort(costs, axis=1)
    cheapest = np.cumsum(1 << ranked, axis=1)
    steps, needs = np.where(costs[:, 1:] < _FAR, np.diff(costs, axis=1), 0), (times > 0).astype(np.int64)
    rises = _sums_over_sets_outside(cells, cheapest[:, :-1], steps[:, :, None] * needs[:, None])[1:]
    is_barred = _sums_over_sets_outside(cells, instance.allowed @ (1 << np.arange(cells)), needs)[1:] > 0
    values = factors.makespan * (leads + times.sum(axis=0) + tails) + factors.move_cost * rises
    return int(np.where(is_barred, _FAR, values).min(axis=0).max()) + factors.move_cost * int(costs[:, 0].sum())


def _two_machine_bound(instance: Instance) -> int:
    """Two machines alone, with the time between them as a lag, follow Johnson's rule. The busiest pairs come first."""
    times, ends = instance.times, instance.times.cumsum(axis=1)
    if (instance.rules.bypass and not times.all()) or times.shape[1] < 2:
        return 0
    count = max(2, math.isqrt(2 * _JOHNSON_ENTRIES // len(times)))
    first, second = np.array(list(combinations(sorted(np.argsort(-times.sum(axis=0))[:count]), 2))).T
    early, late = times[:, first], times[:, second]
    lags = ends[:, second] - late - ends[:, first]
    order = np.argsort(np.where(early < late, early + lags, _FAR - late - lags), axis=0)
    early, late, lags = (np.take_along_axis(values, order, axis=0) for values in (early, late, lags))
    spans = (early.cumsum(axis=0) + lags + late[::-1].cumsum(axis=0)[::-1]).max(axis=0)
    heads = (instance.release[:, None] + ends[:, first] - times[:, first]).min(axis=0)
    return int((heads + spans + (ends[:, -1:] - ends[:, second]).min(axis=0)).max())


def least_terms(instance: Instance, weighted: bool) -> Terms:
    """Without `weighted`, tardiness and flow time are only known to be 0 or more."""
    if Feature.SEPARATE_LINES in features_of(instance):
        alone = facts_of(instance, earliest_completions(instance))
        least = {term.name: int(term.of(alone)) for term in CORE_TERMS if weighted and term.is_weighted}
        return Terms(_least_makespan_of_separate_lines(instance), least_move_cost(instance), **least)
    sums = (least_tardiness(instance), least_flow_time(instance)) if weighted else ()
    return Terms(least_makespan(instance), least_move_cost(instance), *sums)


def earliest_completions(instance: Instance) -> Ints:
    return np.asarray(instance.release + instance.times.sum(axis=1))


def _least_completions(instance: Instance, parts: Ints) -> int:
    """The weighted completion times of some parts add up to this or more.

    Each of the busiest machines in turn is taken as the only one, where Smith's rule gives the best order.
    """
    times, weights = instance.times[parts], instance.weight[parts]
    alone = instance.release[parts] + times.sum(axis=1)
    best = unhindered = weighted_sum(weights, alone)
    if int(times.max(initial=0)) * int(weights.max(initial=0)) >= 2**50:  # floats could put the ratios out of order
        return best
    for machine in np.argsort(-times.sum(axis=0))[: max(1, _SMITH_ENTRIES // max(1, len(parts)))]:
        users = np.flatnonzero((times[:, machine] > 0) & (weights > 0))
        if len(users):
            users = users[np.argsort(times[users, machine] / weights[users])]
            tails = times[users, machine + 1 :].sum(axis=1)
            ends = (alone[users] - tails - times[users, machine]).min() + times[users, machine].cumsum()
            best = max(best, unhindered + weighted_sum(weights[users], ends + tails - alone[users]))
    return best


def least_flow_time(instance: Instance) -> int:
    return _least_completions(instance, np.arange(len(instance.parts))) - weighted_sum(
        instance.weight, instance.release
    )


def least_tardiness(instance: Instance) -> int:
    """For the parts that are due first, their lateness together; for the others, their tardiness if each were alone."""
    parts = np.flatnonzero(instance.has_due)
    parts = parts[np.argsort(instance.due[parts])]
    weights, due = instance.weight[parts], instance.due[parts]
    alone = np.maximum(0, instance.release[parts] + instance.times[parts].sum(axis=1) - due)
    return max(
        _least_completions(instance, parts[:count])
        - weighted_sum(weights[:count], due[:count])
        + weighted_sum(weights[count:], alone[count:])
        for count in {len(parts) * quarter // 4 for quarter in range(5)}
    )


def least_move_cost(instance: Instance) -> int:
    """Every part in its cheapest cell."""
    return int(instance.placement_costs.min(axis=1, where=instance.allowed, initial=_FAR).sum())


def least_makespan(instance: Instance) -> int:
    """The longest part, or the busiest machine with its lead-in, unavoidable setups and run-out, or two machines."""
    times = instance.times
    totals = times.sum(axis=1)
    ends = times.cumsum(axis=1)
    heads, tails = instance.release[:, None] + ends - times, totals[:, None] - ends
    needs = times > 0
    used = needs.any(axis=0)
    if not used.any():
        return 0

    # [cell][machine]: the earliest that a part of the cell can reach the machine.
    heads = np.where(needs, heads, _FAR)
    if instance.setups is None or np.count_nonzero(instance.allowed) * times.shape[1] > 10 * _COUPLED_ENTRIES:
        arrival = np.tile(heads.min(axis=0), (len(instance.cells), 1))
    else:
        arrival = np.array([heads[column].min(axis=0, initial=_FAR) for column in instance.allowed.T])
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
        fixed = instance.allowed.sum(axis=1) == 1
        np.logical_or.at(must_use, instance.allowed[fixed].argmax(axis=1), needs[fixed])
        changes = np.where(must_use & (cheapest_change < _FAR), cheapest_change, 0)
        # Whichever cell comes first pays its first setup, and the others their cheapest change.
        opening = np.maximum(arrival, first) if instance.rules.anticipatory else arrival + first
        lead_in = np.where(may_use, opening + changes.sum(axis=0) - changes, _FAR)

    run_out = np.where(needs, tails, _FAR).min(axis=0)
    by_machine = lead_in.min(axis=0)[used] + times.sum(axis=0)[used] + run_out[used]
    return int(max((totals + instance.release)[totals > 0].max(), by_machine.max(), _two_machine_bound(instance)))


def _least_makespan_of_separate_lines(instance: Instance) -> int:
    """The longest part; or a machine's work, shared evenly among lines that each have a lead-in and a run-out."""
    times, ends = instance.times, instance.times.cumsum(axis=1)
    least = int(earliest_completions(instance).max(initial=0, where=times.any(axis=1)))
    for own_times, own_ends in zip(times.T, ends.T, strict=True):
        users = np.flatnonzero(own_times)
        heads, tails = (instance.release + own_ends - own_times)[users], (ends[:, -1] - own_ends)[users]
        idle = accumulate((np.sort(heads) + np.sort(tails))[: len(instance.cells)].tolist())
        work = sum(own_times.tolist())
        least = max(least, min((-(-(work + ticks) // lines) for lines, ticks in enumerate(idle, 1)), default=0))
    return least
