"""A whole generation of a user's own GA, side by side in one run: python -m bench.generation"""

from collections.abc import Callable
from itertools import count
from typing import Any

import click
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ux import UniformCrossover

import gpucms
from bench.baseline import scalar_scorer
from bench.common import best_seconds, print_hardware, print_header, print_row
from bench.jax_ga import in_jax
from bench.peers import JAX_PIECE
from gpucms import Evaluator, Population, operators, pymoo

_SCALAR = "tuned scalar C++, scoring alone"
_MUTATION_RATE = 0.2
_PYMOO_SIZE = 2_000  # it keeps an object for each individual


def on_operators(population: Population, evaluator: Evaluator, threads: int) -> Callable[[], object]:
    objective, seeds = evaluator.evaluate(population).objective, count()

    def generation() -> object:
        seed = next(seeds)
        parents = operators.tournament(objective, count=2 * len(population), seed=seed)
        children = operators.crossover(population, parents[::2], parents[1::2], seed=seed, threads=threads)
        return evaluator.evaluate(operators.mutate(children, rate=_MUTATION_RATE, seed=seed, threads=threads))

    return generation


def on_keys_in_numpy(population: Population, evaluator: Evaluator) -> Callable[[], object]:
    """Tournaments, a uniform crossover, and one new key in a fifth of the children."""
    keys, objective = population.to_keys().astype(np.float32), evaluator.evaluate(population).objective
    rng, (size, width) = np.random.default_rng(1), keys.shape

    def generation() -> object:
        first, second = rng.integers(size, size=(2, 2, size))
        mothers, fathers = np.where(objective[first] < objective[second], first, second)
        children = np.where(rng.integers(2, size=keys.shape, dtype=bool), keys[mothers], keys[fathers])
        mutants = np.flatnonzero(rng.random(size) < _MUTATION_RATE)
        children[mutants, rng.integers(width, size=len(mutants))] = rng.random(len(mutants))
        return evaluator.evaluate(Population.from_keys(population.instance, children, threads=1))

    return generation


def in_pymoo(instance: gpucms.Instance, **pieces: Any) -> Callable[[], object]:
    algorithm = GA(pop_size=_PYMOO_SIZE, eliminate_duplicates=False, **pieces)
    algorithm.setup(pymoo.Problem(instance, backend="native", threads=1), seed=1)
    algorithm.next()
    return lambda: algorithm.next()


@click.command()
@click.option("--size", default=100_000, help="Of the population.")
def main(size: int) -> None:
    print_hardware()
    instance = gpucms.generate(100, 20, 8, seed=1)
    population, evaluator = Population.random(instance, size, seed=1), Evaluator(instance, "native", threads=1)
    ours = {"sampling": pymoo.Sampling(), "crossover": pymoo.Crossover(), "mutation": pymoo.Mutation()}
    objective, in_pieces = evaluator.evaluate(population).objective, size - size % JAX_PIECE
    runs: dict[str, tuple[int, Callable[[], object]]] = {
        _SCALAR: (size, scalar_scorer(population)),
        "`gpucms.operators`": (size, on_operators(population, evaluator, 1)),
        "the same on 2 threads": (size, on_operators(population, Evaluator(instance, "native", threads=2), 2)),
        "the same GA in JAX, on all cores": (in_pieces, in_jax(population, objective, _MUTATION_RATE)),
        "random keys bred in NumPy": (size, on_keys_in_numpy(population, evaluator)),
        f"pymoo's GA of {_PYMOO_SIZE:,} on our evaluator": (
            _PYMOO_SIZE,
            in_pymoo(instance, crossover=UniformCrossover()),
        ),
        "the same on our operators too": (_PYMOO_SIZE, in_pymoo(instance, **ours)),
    }
    seconds = best_seconds({name: run for name, (_, run) in runs.items()})
    rates = {name: runs[name][0] / took for name, took in seconds.items()}
    print_header(["a generation on one thread", "individuals/s", "over the loop"])
    for name, rate in rates.items():
        print_row([name, f"{rate:,.0f}", f"{rate / rates[_SCALAR]:.2f}x"])


if __name__ == "__main__":
    main()
