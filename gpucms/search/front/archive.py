"""The points found so far that no other beats on both terms."""

import numpy as np

from gpucms.model.numbers import NEVER, Ints
from gpucms.search.memetic.population import MemeticPopulation


def undominated(makespans: Ints, move_costs: Ints) -> Ints:
    """Indices by rising makespan; of equal points, the first. One sort, so nothing grows with the square."""
    order = np.lexsort((move_costs, makespans))
    lowest_before = np.minimum.accumulate(np.concatenate(([NEVER], move_costs[order][:-1])))
    return order[move_costs[order] < lowest_before]


class Archive:
    """The points that no other beats on both terms, by rising makespan."""

    def __init__(self, parts: int, capacity: int) -> None:
        self.capacity = capacity
        self.terms = np.empty((0, 2), np.int64)
        self.schedules = np.empty((0, 2, parts), np.uint16)
        self.changes = 0

    def update(self, population: MemeticPopulation, weights: tuple[int, int]) -> None:
        """Only schedules that enter the archive leave the device."""
        found = population.best_terms()
        individuals = np.flatnonzero(found[:, 0] < NEVER)
        terms = np.concatenate((found[individuals, 1:], self.terms))  # new ones first: equal points keep drifting
        kept = self._thinned(terms, undominated(terms[:, 0], terms[:, 1]), weights)
        is_new = kept < len(individuals)
        schedules = np.empty((len(kept), *self.schedules.shape[1:]), np.uint16)
        schedules[~is_new] = self.schedules[kept[~is_new] - len(individuals)]
        if is_new.any():
            schedules[is_new] = population.best_of(individuals[kept[is_new]])
        self.changes += not np.array_equal(terms[kept], self.terms)
        self.terms, self.schedules = terms[kept], schedules

    def _thinned(self, terms: Ints, kept: Ints, weights: tuple[int, int]) -> Ints:
        """Drops those that add the least area, but never an end or the best sum."""
        while len(kept) > self.capacity:
            makespans, costs = terms[kept].T.astype(float)
            areas = np.concatenate(([np.inf], np.diff(makespans)[1:] * -np.diff(costs)[:-1], [np.inf]))
            areas[np.argmin(terms[kept] @ weights)] = np.inf
            kept = np.delete(kept, np.argmin(areas))
        return kept
