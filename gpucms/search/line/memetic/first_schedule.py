"""A schedule at once, at any size: the best of a few orders that take only a sort."""

import numpy as np

from gpucms.backends.base import Backend
from gpucms.evaluation.scoring import score_schedules
from gpucms.model.features import Feature
from gpucms.model.instance import Instance, features_of
from gpucms.model.numbers import Ids, Ints
from gpucms.search.base import Problem, Start
from gpucms.search.line.memetic import priorities


def _cell_ranks(instance: Instance, homes: Ints, order: np.ndarray) -> Ints:
    """The first part's cell comes first. Then the one with the shortest setups, or with none, as the parts come."""
    waiting = list(dict.fromkeys(homes[order].tolist()))
    ranks, setups = np.zeros(len(instance.cells), np.int64), instance.setups
    for rank in range(len(waiting)):
        current = waiting.pop(0)
        ranks[current] = rank
        if setups is not None and not instance.has_dates and waiting:
            waiting.insert(0, waiting.pop(int(setups[current, waiting].sum(axis=1).argmin())))
    return ranks


def _dealt_out(instance: Instance, homes: Ints, priority: Ids) -> Ints:
    """The parts go in turn to the cells that are as cheap as their own."""
    costs = instance.placement_costs
    counts = (costs == costs[np.arange(len(homes)), homes, None]).cumsum(axis=1, dtype=np.int16)
    return np.asarray((counts > (np.argsort(priority) % counts[:, -1])[:, None]).argmax(axis=1))


def first_schedule(problem: Problem, backend: Backend, priority: Ids | None = None) -> Start:
    """Each part is in its cheapest cell. The orders are the file's, the objective's own, Palmer's and Johnson's."""
    instance, (parts, machines, _) = problem.instance, problem.instance.shape
    priority = priorities.priority(instance, problem.objective.factors) if priority is None else priority
    homes = instance.placement_costs.view(np.uint64).argmin(axis=1)  # unsigned, a barred cell's -1 is the dearest
    if Feature.SEPARATE_LINES in features_of(instance):
        homes = _dealt_out(instance, homes, priority)
    early, late = (instance.times @ weights for weights in (np.arange(machines, 0, -1.0), np.arange(1.0, machines + 1)))
    johnson = np.lexsort((np.where(early < late, early, -late), early >= late))
    ranks, candidates = _cell_ranks(instance, homes, priority if instance.has_dates else johnson), []
    for order in (np.arange(parts), priority, np.argsort(early - late, kind="stable"), johnson):
        grouped = order[np.argsort(ranks[homes[order]], kind="stable")]
        candidates.append((grouped, homes[grouped]))
    schedules = np.array(candidates, np.uint16)
    values = score_schedules(backend, instance, problem.objective, schedules)
    return Start(schedules[values.argmin()][None], values.min(keepdims=True))
