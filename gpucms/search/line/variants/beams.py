"""Rounds of beam search on a blocking line, from the front and from the back.

Fitting each part to those ahead of it (McCormick and others 1989) leaves the awkward ones for the end. So a part has a
price for as long as it waits, which rises whenever a round has left it over.
"""

import time

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.pacer import Pacer, ShouldStop
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids
from gpucms.search.cycles import between
from gpucms.search.line.variants import parameters
from gpucms.search.line.variants.layout import WIDEST_BEAM, FitProfiles

_ROOM = 2**31  # for a guide


class Beams:
    """The odd ones take the machines in reverse, which gives the same makespan for the reverse order."""

    def __init__(self, instance: Instance, backend: Backend, count: int) -> None:
        self._backend, (parts, machines, _) = backend, instance.shape
        self._count = count = min(parameters.MOST_BEAMS, max(2, count // 2 * 2))
        # No makespan is above the sum of the times.
        largest_guide = (machines + 1 + parameters.MOST_RISE) * int(instance.times.sum())
        times = instance.times // (1 + largest_guide // _ROOM)  # they only steer
        self._times = np.ascontiguousarray([times, times[:, ::-1]] * (count // 2), np.uint32)
        self._totals = times.sum(axis=1)
        self.rises = np.zeros((count, parts), np.int64)  # of the prices, above the parts' total times
        self.seconds_a_node = parts * min(parts / 2, parameters.REACH) * machines / parameters.ENTRIES_A_SECOND
        node_bytes = 4 * (parts + 2 * (machines + tile_count(parts)) + 12)
        self._widest = min(WIDEST_BEAM, parameters.MOST_BEAM_BYTES // (count * node_bytes))

    def _kernel(self, tiles: int) -> FitProfiles:
        (count, parts, machines), nodes = self._times.shape, tiles * TEAM
        return FitProfiles(
            times=self._times,
            prices=(self._totals + self.rises).astype(np.uint32),
            states=np.zeros((count, 2, tiles, machines + 1, TEAM), np.uint32),
            waiting=np.zeros((count, 2, tiles, tile_count(parts), TEAM), np.uint32),
            sets=np.zeros((count, 2, nodes), np.uint64),
            counts=np.zeros(count, np.int32),
            descent=np.zeros((count, parts, nodes), np.uint32),
            keys=np.zeros((count, 2 * nodes + TEAM), np.uint64),
            slots=np.zeros((count, 2 * nodes), np.int32),
            orders=np.zeros((count, parts), np.uint16),
            node_tiles=tiles,
            reach=parameters.REACH,
            first_level=0,
            end_level=0,
        )

    def round(self, width: int, learnt: float, should_stop: ShouldStop) -> Ids | None:
        """Each beam's best order; None if it was stopped. `learnt` goes from 0 to 1, and slows the prices down."""
        started, tiles = time.perf_counter(), max(1, min(width, self._widest) // TEAM)
        kernel, parts = self._kernel(tiles), len(self._totals)
        pacer = Pacer(self._backend, max(1, 256 // tiles))
        while kernel.end_level < parts:
            if kernel.end_level and should_stop():
                return None
            kernel.first_level, kernel.end_level = kernel.end_level, min(parts, kernel.end_level + pacer.amount)
            pacer.timed(kernel.end_level - kernel.first_level, kernel, range(self._count))
        self.seconds_a_node = (time.perf_counter() - started) / (tiles * TEAM)
        self._learn(kernel.orders, learnt)
        orders: Ids = kernel.orders
        orders[1::2] = orders[1::2, ::-1]
        return orders

    def _learn(self, orders: Ids, learnt: float) -> None:
        lateness = ((orders.argsort(axis=1) + 1) / orders.shape[1]) ** parameters.LATENESS_POWER
        mean_total, paces = float(self._totals.mean()), 1 + np.arange(self._count)[:, None] // 2 / self._count
        rises = self.rises + np.rint(between(parameters.PRICE_STEPS, learnt) * mean_total * paces * lateness)
        self.rises = np.minimum(rises - rises.min(axis=1, keepdims=True), self.most_rise).astype(np.int64)

    @property
    def most_rise(self) -> int:
        return int(parameters.MOST_RISE * self._totals.mean())
