"""Picks parents by their values. These are array operations, in NumPy or in CuPy as `xp` is."""

from typing import Any

import numpy as np

from gpucms.backends.kernel import Array
from gpucms.backends.random import mix

_PICKS_A_PIECE = 2**13  # on the host, so that the temporary arrays stay in the cache


def _tournaments(xp: Any, values: Array, numbers: Array, size: int, key: int) -> Array:
    winners = None
    for turn in range(size):
        if turn % 2 == 0:  # one number is enough for two entrants
            bits = mix(mix(key, turn), numbers)
        half = bits & 0xFFFFFFFF if turn % 2 else bits >> 32
        entrants = (half * len(values) >> 32).astype(np.int64)
        # `where` would branch on each comparison, which nothing can foresee.
        winners = entrants if winners is None else winners + (entrants - winners) * (values[entrants] < values[winners])
    return winners


def by_tournament(xp: Any, values: Array, count: int, size: int, key: int) -> Array:
    winners, piece = xp.empty(count, np.int64), _PICKS_A_PIECE if xp is np else count
    for first in range(0, count, piece):
        numbers = xp.arange(first, min(count, first + piece), dtype=np.uint64)
        winners[first : first + piece] = _tournaments(xp, values, numbers, size, key)
    return winners


def by_roulette(xp: Any, values: Array, count: int, key: int) -> Array:
    # Halves cannot overflow. The wheel is of integers, as each device adds floats in an order of its own.
    halves = values.astype(np.float64) / 2
    leads = halves.max() - halves
    largest = leads.max()
    shares = xp.where(largest > 0, leads / xp.where(largest > 0, largest, 1), 1)
    wheel = xp.cumsum((shares * 2.0 ** (56 - len(values).bit_length())).astype(np.int64))
    balls = mix(key, xp.arange(count, dtype=np.uint64)) % wheel[-1].astype(np.uint64)
    return xp.searchsorted(wheel, balls.astype(np.int64), side="right").astype(np.int64)
