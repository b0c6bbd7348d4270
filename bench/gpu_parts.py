"""The parts of bench/gpu.py. Each prints a table: python -m bench.gpu_parts NAME [--small]"""

import platform
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from typing import Any

import click
import numpy as np

import gpucms
from bench.common import best_seconds, compiled_backends, print_hardware, print_header, print_row
from gpucms import Evaluator, Population, functional, operators
from gpucms.backends.resources import usable_cores
from gpucms.evaluation.arrays import on_device, to_host, wait_for
from gpucms.model.generate import generate
from gpucms.runs.doctor import examine
from gpucms.runs.trials import faults

Run = Callable[[], Any]
Row = tuple[str, int, Run]  # its title, how many schedules it takes, and the work, which returns their scores
_MOST_CHECKERS = 4  # processes, as compiling takes most of the time, and one core


@dataclass(frozen=True)
class Side:
    """The CPU or the GPU."""

    backend: str
    is_small: bool

    @property
    def device(self) -> int | None:
        return 0 if self.backend == "cuda" else None

    def size(self, usual: int) -> int:
        return max(2, usual // 2000) if self.is_small else usual

    def put(self, array: Any) -> Any:
        with on_device(self.device) as xp:
            return xp.asarray(array)


def _shops() -> dict[str, gpucms.Instance]:
    return {"a line": generate(100, 20, 8, seed=1), "a routed shop": generate(100, 20, 8, seed=1, shop="routed")}


def _generation(evaluator: Evaluator, population: Population, objective: Any, elite: int) -> Any:
    count = len(population) - elite
    parents = operators.tournament(objective, count=2 * count, size=4, seed=1)
    children = operators.mutate(operators.crossover(population, parents[::2], parents[1::2], seed=2), 0.2, seed=3)
    if elite:
        children = Population.concatenate([population[objective.argsort(kind="stable")[:elite]], children])
    return evaluator.evaluate(children).objective


def _scored(evaluator: Evaluator, make: Callable[[], Population], **options: Any) -> Run:
    return lambda: evaluator.evaluate(make(), **options).objective


def generation_rows(side: Side) -> Iterator[Row]:
    for (title, shop), size in zip(_shops().items(), map(side.size, (262_144, 131_072)), strict=True):
        evaluator, population = Evaluator(shop, side.backend), Population.random(shop, size, 1, device=side.device)
        generation = partial(_generation, evaluator, population, evaluator.evaluate(population).objective)
        yield f"{title}: tournament, crossover, mutation and scoring", size, partial(generation, 0)
        yield f"{title}: the same, keeping an elite", size, partial(generation, size // 50)


def scoring_rows(side: Side) -> Iterator[Row]:
    for (title, shop), size in zip(_shops().items(), map(side.size, (131_072, 65_536)), strict=True):
        evaluator, population = Evaluator(shop, side.backend), Population.random(shop, size, 1, device=side.device)
        arrays = population.to_arrays("int64")
        keys = side.put(np.random.default_rng(1).random((size, Population.key_count(shop)), np.float32))
        yield f"{title}: `evaluate` alone", size, _scored(evaluator, partial(lambda own: own, population))
        yield f"{title}: from arrays", size, _scored(evaluator, partial(Population.from_arrays, shop, *arrays))
        if len(arrays) > 2:
            without_choices = partial(Population.from_arrays, shop, *arrays[:2])
            yield f"{title}: with no choices", size, _scored(evaluator, without_choices)
        yield f"{title}: from keys", size, _scored(evaluator, partial(Population.from_keys, shop, keys))


def bare_rows(side: Side) -> Iterator[Row]:
    rng, count = np.random.default_rng(1), side.size(2000)

    def orders(*shape: int) -> Any:
        return rng.random((count, *shape), np.float32).argsort(axis=-1, kind="stable")

    def row(title: str, function: Callable[..., Any], *arrays: Any) -> Row:
        call = partial(function, *map(side.put, arrays), backend=side.backend)
        return f"{count:,} {title}", count * arrays[-1].shape[1], lambda: call().makespan

    times, many = rng.integers(1, 100, (count, 50, 10), np.int32), orders(128, 50)
    yield row("flow shops of 50 x 10, a schedule each", functional.flow_shop, times, orders(1, 50))
    yield row("with 128 each", functional.flow_shop, times, many)
    yield row("with 128 each, in floats", functional.flow_shop, rng.random(times.shape, np.float32), many)
    routes = rng.integers(1, 100, (count, 15, 15), np.int32), orders(15, 15)
    yield row("job shops of 15 x 15, 16 each", functional.job_shop, *routes, orders(16, 225) // 15)


def scenario_rows(side: Side) -> Iterator[Row]:
    for title, shop in _shops().items():
        evaluator, size = Evaluator(shop, side.backend), side.size(4096)
        population, drawn = (
            Population.random(shop, size, 1, device=side.device),
            gpucms.Scenarios.draw(shop, 64, 0.2, 1),
        )
        scored = _scored(evaluator, partial(lambda own: own, population), times=drawn)
        yield f"{title}, {size:,} schedules under 64 scenarios", 64 * size, scored


def _print_rates(rows_of: Callable[[Side], Iterator[Row]], sides: list[Side]) -> None:
    print_header(["millions a second", *(side.backend for side in sides), *["ratio", "answers"] * (len(sides) > 1)])
    for rows in zip(*map(rows_of, sides), strict=True):
        (title, count, _), runs = rows[0], {side: run for side, (_, _, run) in zip(sides, rows, strict=True)}
        answers = [to_host(run()) for run in runs.values()]  # this also compiles

        def finished(side: Side, run: Run) -> None:
            run()
            wait_for(side.device)

        seconds = list(
            best_seconds({side.backend: partial(finished, side, run) for side, run in runs.items()}, 3).values()
        )
        is_same = np.array_equal(answers[0], answers[-1])
        compared = [f"{seconds[0] / seconds[-1]:.1f}x", "the same" if is_same else "DIFFER"] * (len(sides) > 1)
        print_row([title, *(f"{count / taken / 1e6:.3g}" for taken in seconds), *compared])
        if not is_same:
            raise SystemExit("the GPU's answers differ from the CPU's")


def print_searches(sides: list[Side]) -> None:
    """Under a time limit, compiling is not counted."""
    seconds, (line, routed) = 0.05 if sides[0].is_small else 2, _shops().values()
    dated = generate(30, 10, 3, seed=1, dates=True, shop="routed")
    searches: dict[str, Callable[..., gpucms.Result]] = {
        "a line: memetic": partial(gpucms.solve, line),
        "a line: the paper's GA": partial(gpucms.solve, line, algorithm="paper", population=sides[0].size(16_384)),
        "a line: general": partial(gpucms.solve, line, algorithm="general"),
        "a routed shop: general": partial(gpucms.solve, routed, algorithm="general"),
        "a routed shop with due dates, always on the CPU": partial(gpucms.solve, dated),
        "a line: a front's best point": lambda **given: min(gpucms.front(line, **given), key=lambda one: one.objective),
        "a flow shop: memetic, with beams": partial(gpucms.solve, gpucms.read("taillard:51")),
        "a small line: exact": partial(gpucms.solve, generate(12, 20, 8, seed=1), algorithm="exact"),
    }
    print_header([f"in {seconds:g} s: objective, bound, generations", *(side.backend for side in sides)])
    for title, search in searches.items():
        results = [search(backend=side.backend, time_limit=seconds, seed=1) for side in sides]
        print_row([title, *(f"{one.objective:,}, {one.lower_bound:,}, {one.generations}" for one in results)])


def print_machine(sides: list[Side]) -> None:
    print_hardware()
    print(f"Python {platform.python_version()}, NumPy {np.__version__}\n")
    try:
        print(f"`{Evaluator(gpucms.Instance([[1]]), 'cuda')}`")
    except gpucms.BackendError as error:
        print(f"Only the CPU is measured, as {error}")


def _faults_among(backend: str, device: int | None, step: int, first: int) -> list[str]:
    return list(faults(backend, device, slice(first, None, step)))


def print_checks(sides: list[Side]) -> None:
    side, count = sides[-1], min(usable_cores(), _MOST_CHECKERS)
    with ProcessPoolExecutor(count, get_context("spawn")) as pool:
        shares = pool.map(partial(_faults_among, side.backend, side.device, count), range(count))
        if found := [fault for share in shares for fault in share]:
            raise SystemExit("\n".join(f"{side.backend}: {fault}" for fault in found))
    finding = examine(side.backend, side.device)
    if finding.state != "ok":
        raise SystemExit(f"{side.backend}: {finding.detail}")
    print(f"Every kernel of {side.backend} ({finding.detail}) gives the right answers.")


# With the seconds that each should need at most, compiling included.
PARTS: dict[str, tuple[Callable[[list[Side]], None], int]] = {
    "The machine": (print_machine, 10),
    "A generation": (partial(_print_rates, generation_rows), 45),
    "Packing and scoring": (partial(_print_rates, scoring_rows), 35),
    "Bare arrays": (partial(_print_rates, bare_rows), 20),
    "Scenarios": (partial(_print_rates, scenario_rows), 20),
    "The kernels' answers": (print_checks, 180),
    "Searches": (print_searches, 140),
}


@click.command()
@click.argument("name", type=click.Choice(list(PARTS)))
@click.option("--small", is_flag=True)
def main(name: str, small: bool) -> None:
    PARTS[name][0]([Side(backend, small) for backend in compiled_backends()])


if __name__ == "__main__":
    main()
