"""A no-wait flow shop as an asymmetric travelling salesman problem (Wismer 1972)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucms.model.numbers import Ids, Ints
from gpucms.search.line.variants import parameters
from gpucms.search.line.variants.layout import NEIGHBOURS

_BARRED = 2**40  # from a city to itself


def _table(times: Ints) -> NDArray[np.int32]:
    """[from][to]: how long after one part the next can start. A last part with no work closes the tour."""
    times = np.vstack((times, np.zeros_like(times[0]))).astype(np.int32)
    ends = times.cumsum(axis=1, dtype=np.int32)
    table = np.zeros((len(times), len(times)), np.int32)
    for own_ends, own_starts in zip(ends.T.copy(), (ends - times).T.copy(), strict=True):
        np.maximum(table, own_ends[:, None] - own_starts, out=table)
    return table


def _potentials(costs: Ints) -> tuple[Ints, Ints]:
    """For rows and columns, near the duals of the assignment problem, by Sinkhorn's scaling.

    These lie amid the optimal ones, so they tell likely arcs from unlikely ones better than a vertex would.
    """
    rows = costs.min(axis=1).astype(np.float64)
    columns = (costs - rows[:, None]).min(axis=0)
    softness = max(1.0, float(np.median((costs - rows[:, None] - columns)[:: len(costs) // 32 + 1]))) / 2
    softness = min(softness, float(costs[costs < _BARRED].max()) + 1)
    for _ in range(parameters.SOFTENINGS):
        odds = np.exp(np.maximum((rows[:, None] + columns - costs) / softness, -200))
        column_factors = np.ones(len(costs))
        for _ in range(parameters.SCALINGS):
            row_factors = 1 / np.einsum("ij,j->i", odds, column_factors)
            column_factors = 1 / np.einsum("ij,i->j", odds, row_factors)
        rows, columns = rows + softness * np.log(row_factors), columns + softness * np.log(column_factors)
        softness /= 2
    return np.rint(rows).astype(np.int64), np.rint(columns).astype(np.int64)


class Delays(NamedTuple):
    table: NDArray[np.int32]
    neighbours: Ids  # [city][the likeliest to follow it]
    gap: float  # the usual one between the reduced costs of a city's first neighbour and its fourth
    bound: int  # on the makespan

    @classmethod
    def of(cls, times: Ints) -> "Delays":
        table = _table(times)
        costs = table.astype(np.int64)
        np.fill_diagonal(costs, _BARRED)
        rows, columns = _potentials(costs)
        count = min(NEIGHBOURS, len(costs) - 1)
        # The city in the low digits breaks ties, so that every processor picks the same.
        keys = np.minimum(costs - rows[:, None] - columns, _BARRED) * len(costs) + np.arange(len(costs))
        reduced, nearest = np.divmod(np.sort(np.partition(keys, count - 1)[:, :count]), len(costs))
        gap = float((reduced[:, min(3, count - 1)] - reduced[:, 0]).mean())
        # Whatever the rows' potentials, the columns' can be made to leave no reduced cost below 0.
        columns = (costs - rows[:, None]).min(axis=0)
        bound = int(columns.sum() + (costs - columns).min(axis=1).sum())
        neighbours = np.ascontiguousarray(nearest[:, np.arange(NEIGHBOURS) % count], np.uint16)
        return cls(table, neighbours, max(gap, 1.0), bound)
