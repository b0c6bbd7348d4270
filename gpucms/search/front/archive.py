"""The points found so far that no other beats on both terms."""

import numpy as np

from gpucms.model.numbers import NEVER, Ids, Ints
from gpucms.model.terms import Terms
from gpucms.search.front.subproblems import Scored


def undominated(firsts: Ints, seconds: Ints) -> Ints:
    """Indices rising in the first; of equal points, the first. One sort, so nothing grows with the square."""
    order = np.lexsort((seconds, firsts))
    lowest_before = np.minimum.accumulate(np.concatenate(([NEVER], seconds[order][:-1])))
    return order[seconds[order] < lowest_before]


class Archive:
    """The points that no other beats on both of two terms, rising in the first."""

    def __init__(self, capacity: int, criteria: tuple[int, int], factors: Terms) -> None:
        self.capacity, self.criteria, self._factors = capacity, list(criteria), np.array(factors)
        self.terms = np.empty((0, len(factors)), np.int64)
        self.schedules: list[Ids] = []
        self.changes = 0

    @property
    def points(self) -> Ints:
        return self.terms[:, self.criteria]

    @property
    def values(self) -> Ints:
        return np.asarray(self.terms @ self._factors)

    def update(self, population: Scored) -> None:
        """Only schedules that enter the archive leave the device."""
        found, before = population.best_terms(), self.points
        individuals = np.flatnonzero(found[:, 0] < NEVER)
        found = np.pad(found[individuals, 1:], ((0, 0), (0, len(self._factors) + 1 - found.shape[1])))
        terms = np.concatenate((found, self.terms))  # new ones first: equal points keep drifting
        by_value = np.argsort(terms @ self._factors, kind="stable")
        kept = self._thinned(terms, by_value[undominated(*terms[by_value][:, self.criteria].T)])
        is_new = kept < len(individuals)
        new = iter(population.best_of(individuals[kept[is_new]]) if is_new.any() else ())
        schedules = [next(new) if at < len(individuals) else self.schedules[at - len(individuals)] for at in kept]
        self.terms, self.schedules = terms[kept], schedules
        self.changes += not np.array_equal(before, self.points)

    def _thinned(self, terms: Ints, kept: Ints) -> Ints:
        """Drops those that add the least area, but never an end or the least objective."""
        while len(kept) > self.capacity:
            firsts, seconds = terms[kept][:, self.criteria].T.astype(float)
            areas = np.concatenate(([np.inf], np.diff(firsts)[1:] * -np.diff(seconds)[:-1], [np.inf]))
            areas[np.argmin(terms[kept] @ self._factors)] = np.inf
            kept = np.delete(kept, np.argmin(areas))
        return kept
