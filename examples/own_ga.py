"""A random-key GA of your own, scored by gpucms: python examples/own_ga.py [numpy|cupy] [SIZE] [GENERATIONS]

The same lines run on NumPy and on CuPy. With CuPy, the keys and the scores never leave the GPU.
"""

import importlib
import sys
from pathlib import Path
from typing import Any

import numpy as np

import gpucms


def evolve(xp: Any, instance: gpucms.Instance, size: int, generations: int, seed: int = 1) -> gpucms.Population:
    """The last generation, best first."""
    evaluator, rng = gpucms.Evaluator(instance), np.random.default_rng(seed)
    shape, elite = (size, gpucms.Population.key_count(instance)), size // 5
    # One draw serves all generations, at a new offset each time. NumPy makes it, so both libraries give one answer.
    noise = xp.asarray(rng.random(2 * size * shape[1]))

    def uniform() -> Any:
        start = int(rng.integers(size * shape[1]))
        return noise[start : start + size * shape[1]].reshape(shape)

    def best_first(keys: Any) -> Any:
        scores = evaluator.evaluate(gpucms.Population.from_keys(instance, keys))
        return keys[xp.argsort(scores.objective, kind="stable")]

    keys = best_first(uniform())
    for _ in range(generations):
        mothers, fathers = (keys[(uniform()[:, 0] * among).astype(int)] for among in (elite, size))
        offspring = xp.where(uniform() < 0.7, mothers, fathers)
        offspring = xp.where(uniform() < 0.01, uniform(), offspring)
        offspring[:elite] = keys[:elite]
        keys = best_first(offspring)
    return gpucms.Population.from_keys(instance, keys)


def main(library: str = "numpy", size: str = "2000", generations: str = "100") -> None:
    instance = gpucms.read(Path(__file__).with_name("shop.json"))
    population = evolve(importlib.import_module(library), instance, int(size), int(generations))
    print(population)
    print(gpucms.evaluate(instance, population.sequence(0)))


if __name__ == "__main__":
    main(*sys.argv[1:])
