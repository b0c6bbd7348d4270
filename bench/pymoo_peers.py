"""pymoo's GA and NSGA-II on our model, scored by our evaluator."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import gpucms
from gpucms.evaluation.packing import cell_choices
from gpucms.pymoo import Problem


def _first_population(problem: Problem, seed: int, size: int = 100) -> NDArray[Any]:
    """Random keys, but half the individuals get their cheapest cells, as random ones start far behind."""
    instance, choices = problem.instance, cell_choices(problem.instance)
    keys, parts = np.random.default_rng(seed).random((size, problem.n_var)), len(instance.parts)
    if choices[:, 0].max() > 1:
        costs = np.take_along_axis(instance.placement_costs, choices[:, 1:].astype(int), axis=1)
        keys[::2, parts : 2 * parts] = (np.where(costs < 0, np.inf, costs).argmin(axis=1) + 0.5) / choices[:, 0]
    return keys


def _minimised(algorithm: Any, problem: Problem, seconds: float, seed: int) -> NDArray[Any]:
    settings = {
        "sampling": _first_population(problem, seed),
        "crossover": UniformCrossover(),
        "eliminate_duplicates": False,
    }
    return np.asarray(minimize(problem, algorithm(**settings), TimeBasedTermination(seconds), seed=seed).F)


def genetic_algorithm(instance: gpucms.Instance, seconds: float, seed: int, threads: int) -> float:
    return float(_minimised(GA, Problem(instance, backend="native", threads=threads), seconds, seed).min())


def nsga2(instance: gpucms.Instance, seconds: float, seed: int, threads: int) -> NDArray[Any]:
    """[point][makespan, move cost]"""
    return _minimised(NSGA2, Problem(instance, "makespan,move-cost", backend="native", threads=threads), seconds, seed)
