"""kernels/core/fingerprint.h in NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.random import mix


def fingerprints_of(facts: NDArray[Any]) -> NDArray[np.uint64]:
    """[2][individual] for [individual][fact]."""
    words = mix(0, facts.astype(np.uint64))
    return np.stack((words.sum(axis=1), mix(words, 0).sum(axis=1)))
