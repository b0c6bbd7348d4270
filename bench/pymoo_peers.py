"""pymoo's GA and NSGA-II on our model, scored by our evaluator."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import gpucms
from gpucms.evaluation.tiles import cell_choices


class RandomKeys(Problem):  # type: ignore[misc]
    """A key for each part's place, one for each part's cell, and one for each cell's place."""

    def __init__(self, instance: gpucms.Instance, threads: int, both_terms: bool) -> None:
        self.instance, self.evaluator = instance, gpucms.Evaluator(instance, "native", threads=threads)
        self.choices = cell_choices(instance)
        super().__init__(n_var=2 * len(instance.parts) + len(instance.cells), n_obj=1 + both_terms, xl=0.0, xu=1.0)

    def _evaluate(self, keys: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        parts, counts = len(self.instance.parts), self.choices[:, 0]
        places, homes, cell_places = np.split(keys, [parts, 2 * parts], axis=1)
        cells = self.choices[np.arange(parts), 1 + np.minimum((homes * counts).astype(int), counts - 1)]
        population = gpucms.Population.from_arrays(
            self.instance, places.argsort(axis=1), cells, cell_places.argsort(axis=1)
        )
        scores = self.evaluator.evaluate(population)
        out["F"] = (
            np.column_stack((scores.makespan, scores.move_cost) if self.n_obj == 2 else (scores.objective,)) * 1.0
        )

    def first_population(self, seed: int, size: int = 100) -> NDArray[Any]:
        """Random keys, but half the individuals get their cheapest cells, as random ones start far behind."""
        keys, parts = np.random.default_rng(seed).random((size, self.n_var)), len(self.instance.parts)
        costs = np.take_along_axis(self.instance.placement_costs, self.choices[:, 1:].astype(int), axis=1)
        cheapest = np.where(costs < 0, np.inf, costs).argmin(axis=1)
        keys[::2, parts : 2 * parts] = (cheapest + 0.5) / self.choices[:, 0]
        return keys


def _minimised(algorithm: Any, problem: RandomKeys, seconds: float, seed: int) -> NDArray[Any]:
    settings = {
        "sampling": problem.first_population(seed),
        "crossover": UniformCrossover(),
        "eliminate_duplicates": False,
    }
    return np.asarray(minimize(problem, algorithm(**settings), TimeBasedTermination(seconds), seed=seed).F)


def genetic_algorithm(instance: gpucms.Instance, seconds: float, seed: int, threads: int) -> float:
    return float(_minimised(GA, RandomKeys(instance, threads, both_terms=False), seconds, seed).min())


def nsga2(instance: gpucms.Instance, seconds: float, seed: int, threads: int) -> NDArray[Any]:
    """[point][makespan, move cost]"""
    return _minimised(NSGA2, RandomKeys(instance, threads, both_terms=True), seconds, seed)
