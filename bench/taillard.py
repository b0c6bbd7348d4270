"""Flow shops from the generator and seeds of E. Taillard, Benchmarks for basic scheduling problems (1993)."""

import numpy as np

import gpucms

# Parts, machines, the seed, and the best known makespan.
INSTANCES = {
    "ta001": (20, 5, 873654221, 1278),
    "ta021": (20, 20, 479340445, 2297),
    "ta051": (50, 20, 1539989115, 3846),
    "ta081": (100, 20, 450926852, 6171),
    "ta101": (200, 20, 2013025619, 11158),
    "ta111": (500, 20, 1368624604, 26040),
}
_MODULUS, _MULTIPLIER = 2**31 - 1, 16807


def taillard(name: str) -> gpucms.Instance:
    parts, machines, state, _ = INSTANCES[name]
    times = []
    for _ in range(machines * parts):
        state = state * _MULTIPLIER % _MODULUS
        times.append(1 + state * 99 // _MODULUS)
    return gpucms.Instance(np.reshape(times, (machines, parts)).T, name=name)
