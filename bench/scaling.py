"""Time and memory at ten times the usual size, and at the largest: python -m bench.scaling"""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import click

import gpucms
from bench.common import best_seconds, compiled_backends, print_hardware, print_header, print_row
from gpucms.backends.select import open_backend
from gpucms.model.objective import Objective
from gpucms.search.goals import Goal
from gpucms.search.line.memetic.defaults import Defaults
from gpucms.search.line.memetic.population import MemeticPopulation
from gpucms.search.line.paper_ga.population import GaPopulation
from gpucms.search.options import Options

USUAL = {"individuals": 1, "parts": 100, "machines": 20}
_CELLS = 8


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _in_a_new_process(function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    """A process's peak memory never falls, so each measurement needs its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **named).result()


def _measure(work: str, backend: str, individuals: int, parts: int, machines: int) -> tuple[float, float]:
    instance = gpucms.generate(parts, machines, _CELLS)
    opened, before = open_backend(instance, backend, threads=1), _peak_megabytes()
    run: Callable[[], object]
    if work == "scoring":
        population = gpucms.Population.random(instance, 200_000 * individuals, seed=1)
        evaluator = gpucms.Evaluator(instance, backend, threads=1)
        run = lambda: evaluator.evaluate(population)  # noqa: E731
    elif work == "a GA generation":
        ga = GaPopulation(opened, Objective.of(instance), 100_000 * individuals)
        ga.populate(instance, 1, lambda: False)
        run = lambda: ga.breed(2, 0.8, 0.2, lambda: False)  # noqa: E731
    else:
        memetic, tuning = (
            MemeticPopulation(opened, 8 * individuals, Goal(1, 1)),
            Defaults(opened, Options(), 1).tuning(0.5),
        )
        spans = (range(n * 300 * instance.times.size, (n + 1) * 300 * instance.times.size) for n in range(9))
        run = lambda: memetic.improve(memetic.size, 1, tuning, next(spans), lambda: False)  # noqa: E731
    return best_seconds({"": run}, rounds=4)[""], _peak_megabytes() - before


def _score_a_million(backend: str) -> tuple[str, float]:
    instance = gpucms.generate(100, 20, _CELLS)
    gpucms.Evaluator(instance, backend).evaluate(gpucms.Population.random(instance, 1_000_000, seed=1))
    return "", _peak_megabytes()


def _breed_a_million(backend: str) -> tuple[str, float]:
    instance = gpucms.generate(100, 20, _CELLS)
    population = gpucms.Population.random(instance, 1_000_000, seed=1, device=0 if backend == "cuda" else None)
    objective = gpucms.Evaluator(instance, backend).evaluate(population).objective
    parents = gpucms.operators.tournament(objective, count=2 * len(population), seed=1)
    gpucms.operators.mutate(gpucms.operators.crossover(population, parents[::2], parents[1::2], seed=1), 0.2, seed=1)
    return "", _peak_megabytes()


def _solve(shape: tuple[int, int, int], **options: Any) -> tuple[str, float]:
    instance, started = gpucms.generate(*shape), time.monotonic()
    result = gpucms.solve(instance, seed=1, **options)
    return (
        f"{time.monotonic() - started:.2f} s, {result.generations} generations, objective {result.objective}",
        _peak_megabytes(),
    )


@click.command()
def main() -> None:
    print_hardware()
    for backend in compiled_backends():
        print_header([f"{backend}: time, memory at ten times the", *USUAL])
        for work in ("scoring", "a GA generation", "the memetic search's steps"):
            usual = _in_a_new_process(_measure, work, backend, **USUAL)
            larger = [_in_a_new_process(_measure, work, backend, **{**USUAL, name: 10 * USUAL[name]}) for name in USUAL]
            memories = [f", {mb / usual[1]:.1f}x" if usual[1] > 20 else f", {mb:.0f} MB" for _, mb in larger]
            print_row(
                [
                    work,
                    *(
                        f"{seconds / usual[0]:.1f}x{memory}"
                        for (seconds, _), memory in zip(larger, memories, strict=True)
                    ),
                ]
            )

        million = {"algorithm": "paper", "population": 1_000_000, "time_limit": 5, "backend": backend}
        runs = {
            "scoring a million of 100 x 20 x 8": _in_a_new_process(_score_a_million, backend),
            "a generation of them with the operators": _in_a_new_process(_breed_a_million, backend),
            "the paper's GA on them, 5 s limit": _in_a_new_process(_solve, (100, 20, _CELLS), **million),
            "solving 5,000 x 50 x 30, 10 s limit": _in_a_new_process(
                _solve, (5_000, 50, 30), time_limit=10, backend=backend
            ),
        }
        print_header([backend, "outcome", "peak host memory"])
        for name, (outcome, megabytes) in runs.items():
            print_row([name, outcome, f"{megabytes:,.0f} MB"])


if __name__ == "__main__":
    main()
