"""Scoring and breeding, side by side in one run: python -m bench.throughput DATA"""

import os
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np

import gpucms
from bench.baseline import library, scalar_scorer
from bench.common import best_seconds, compiled_backends, data_argument, print_hardware, print_header, print_row
from gpucms.backends.native import instruction_sets
from gpucms.backends.select import open_backend
from gpucms.model.objective import Objective
from gpucms.search.paper_ga.population import GaPopulation
from gpucms.search.paper_ga.search import CROSSOVER_RATE, MUTATION_RATE

FILES = ("cms/p100.json", "cms/p500.json", "taillard/ta081.txt")
_OPERATIONS_A_RUN = 100_000_000
_SIZES = (100, 1_000, 10_000, 100_000, 1_000_000)
_LARGEST_FOR_NUMPY = 100_000
_SCALAR, _ONE_THREAD = "tuned scalar C++", "native, 1 thread"


def _evaluators(instance: gpucms.Instance) -> dict[str, gpucms.Evaluator]:
    found = {"numpy": gpucms.Evaluator(instance, "numpy"), _ONE_THREAD: gpucms.Evaluator(instance, "native", threads=1)}
    found["native, 2 threads"] = gpucms.Evaluator(instance, "native", threads=2)
    return found | {name: gpucms.Evaluator(instance, name) for name in compiled_backends() if name != "native"}


def _scorers(population: gpucms.Population, evaluators: dict[str, gpucms.Evaluator]) -> dict[str, Callable[[], object]]:
    scalar = scalar_scorer(population)
    for name, evaluator in evaluators.items():
        if not np.array_equal(evaluator.evaluate(population).objective, scalar()):
            raise SystemExit(f"{name} and the scalar loop disagree")
    return {
        _SCALAR: scalar,
        **{name: partial(evaluator.evaluate, population) for name, evaluator in evaluators.items()},
    }


def _breeder(instance: gpucms.Instance, backend: str, size: int) -> Callable[[], object]:
    population, keys = GaPopulation(open_backend(instance, backend, threads=1), Objective.of(instance), size), count()
    population.populate(instance, next(keys), lambda: False)
    return lambda: population.breed(next(keys), CROSSOVER_RATE, MUTATION_RATE, lambda: False)


def _side_by_side(instance: gpucms.Instance) -> dict[str, str]:
    size, evaluators = _OPERATIONS_A_RUN // instance.times.size, _evaluators(instance)
    for name in instruction_sets()[1:]:
        with patch.dict(os.environ, GPUCMS_INSTRUCTION_SET=name):
            evaluators[f"native as {name}, 1 thread"] = gpucms.Evaluator(instance, "native", threads=1)
    scorers = _scorers(gpucms.Population.random(instance, size, seed=1), evaluators)
    breeders = {backend: _breeder(instance, backend, size) for backend in compiled_backends()}
    max_plus = partial(library("vector_rate.cpp").max_plus, 2_000_000)
    seconds = best_seconds({**scorers, **{f"{name} GA": run for name, run in breeders.items()}, "limit": max_plus})

    column = {name: f"{size / seconds[name]:,.0f}/s, {seconds[_SCALAR] / seconds[name]:.2f}x" for name in scorers}
    column["2 threads over 1"] = f"{seconds[_ONE_THREAD] / seconds['native, 2 threads']:.2f}x"
    for name in breeders:
        scoring = seconds[_ONE_THREAD if name == "native" else name]
        column[f"a GA generation over scoring it, {name}"] = f"{seconds[f'{name} GA'] / scoring:.1f}x"
    limit = max_plus() / seconds["limit"] / instance.times.size
    column["the vector units' limit, 1 thread"] = f"{limit:,.0f}/s"
    column["share of it reached"] = f"{size / seconds[_ONE_THREAD] / limit:.0%}"
    return column


def _by_population(instance: gpucms.Instance, plot: Path | None) -> None:
    rates: dict[str, dict[int, float]] = {}
    for size in _SIZES:
        evaluators = {
            name: one for name, one in _evaluators(instance).items() if name != "numpy" or size <= _LARGEST_FOR_NUMPY
        }
        scorers = _scorers(gpucms.Population.random(instance, size, seed=1), evaluators)
        for name, seconds in best_seconds(scorers, rounds=3 if size > 10_000 else 15).items():
            rates.setdefault(name, {})[size] = size / seconds
    print_header(["individuals/s at a population of", *(f"{size:,}" for size in _SIZES)])
    for name, by_size in rates.items():
        print_row([name, *(f"{by_size[size]:,.0f}" if size in by_size else "" for size in _SIZES)])
    if plot:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7, 4), layout="constrained")
        ax = figure.add_subplot(xlabel="Population", ylabel="Individuals scored a second", title=instance.name)
        for name, by_size in rates.items():
            ax.loglog(list(by_size), list(by_size.values()), marker="o", label=name)
        ax.grid(which="both", color="#eeeeee")
        figure.legend(loc="outside right center", frameon=False)
        figure.savefig(plot, dpi=110)


@click.command()
@data_argument
@click.option("--plot", type=click.Path(path_type=Path), help="Where to draw the speeds by population.")
def main(data: Path, plot: Path | None) -> None:
    print_hardware()
    instances = [gpucms.read(data / file) for file in FILES]
    columns = [_side_by_side(instance) for instance in instances]
    print_header([f"native is {instruction_sets()[0]}", *(instance.name for instance in instances)])
    for row in columns[0]:
        print_row([row, *(column[row] for column in columns)])
    _by_population(instances[0], plot)


if __name__ == "__main__":
    main()
