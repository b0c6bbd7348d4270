"""The random numbers of kernels/core/random.h, for many individuals at once."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MASK = 2**64 - 1


def mix(key: Any, counter: Any) -> Any:
    """SplitMix64, on Python integers or on arrays of uint64."""
    word = (key + (counter + 1) * 0x9E3779B97F4A7C15) & _MASK
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & _MASK
    word = (word ^ word >> 27) * 0x94D049BB133111EB & _MASK
    return word ^ word >> 31


class RandomStream:
    """A stream for each individual. Results are [individual], or [individual][counter] for an array of counters."""

    def __init__(self, key: int | NDArray[np.uint64], individuals: NDArray[Any]) -> None:
        self.keys = mix(key & _MASK, individuals.astype(np.uint64))

    def bits(self, counter: int | NDArray[Any]) -> NDArray[np.uint64]:
        words = mix(self.keys[:, None], np.atleast_1d(counter).astype(np.uint64))
        return np.asarray(words if np.ndim(counter) else words[:, 0])

    def below(self, counter: int | NDArray[Any], limit: int | NDArray[Any]) -> NDArray[np.int64]:
        return (self.bits(counter) >> 32).astype(np.int64) * limit >> 32

    def chance(self, counter: int | NDArray[Any], odds: int) -> NDArray[np.bool_]:
        return self.bits(counter) >> 32 < odds

    def first_suited(self, counter: int, suits: NDArray[np.bool_]) -> NDArray[np.int64]:
        """In each row, the first column that suits, from a random one on and going round; that one if none does."""
        count = suits.shape[1]
        first = self.below(counter, count)
        onward = np.take_along_axis(suits, (first[:, None] + np.arange(count)) % count, axis=1)
        return np.asarray((first + onward.argmax(axis=1)) % count)

    def permutations(self, count: int, first_counter: int) -> NDArray[np.int64]:
        others = self.below(first_counter + np.arange(count), np.arange(count) + 1)
        values, everyone = np.zeros_like(others), np.arange(len(others))
        for place in range(count):
            values[:, place] = values[everyone, others[:, place]]
            values[everyone, others[:, place]] = place
        return values


def odds(probability: float) -> int:
    """A probability as the kernels take it: times 2**32."""
    return round(probability * 2**32)


def random_seed(bits: int) -> int:
    """For a caller who gives none."""
    return int.from_bytes(os.urandom(8)) >> (64 - bits)
