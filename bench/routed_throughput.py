"""The evaluator on routed shops against a tuned scalar loop: python -m bench.routed_throughput DATA"""

import ctypes
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

import gpucms
from bench.baseline import library
from bench.common import best_seconds, data_argument, print_hardware, print_header, print_row
from gpucms import Evaluator, Population
from gpucms.backends.routed.tables import RoutedTables
from gpucms.model.routed.work import routes_of

_STEPS = 4_000_000  # in a population
_SCALAR = "tuned scalar C++"


def _scalar_scorer(instance: gpucms.Instance, arrays: list[NDArray[Any]]) -> Callable[[], NDArray[Any]]:
    tables, work, (_, machines, cells) = RoutedTables.of(instance, True), routes_of(instance), instance.shape
    links, spans = np.zeros((work.operation_count, 2), int), np.minimum(tables.spans, 2**30)
    links[work.first_operations[:-1]] = np.column_stack((tables.first_components[:-1], tables.first_components[1:]))
    states = tables.first_cells.astype(int) * machines + np.arange(machines)
    columns = (
        np.column_stack((work.first_operations[:-1], tables.dates[:, :3])),
        np.column_stack((work.first_modes[:-1], work.waits, links)),
        np.column_stack((work.machines, work.times)),
        np.column_stack((0 * states, states, 2 * tables.first_spans, spans[tables.first_spans, 0])),
        tables.components,
        np.resize(tables.setups, cells * (cells + 1) * machines),
        tables.costs,
        spans,
    )
    objectives, score = np.empty(len(arrays[0]), np.int64), library("routed_scalar.cpp").score
    given = (*(np.ascontiguousarray(column, np.int32) for column in columns), *arrays, objectives)
    sizes = len(objectives), int(instance.rules.anticipatory), *instance.shape, work.operation_count

    def run() -> NDArray[Any]:
        score(*sizes, *(ctypes.c_void_p(array.ctypes.data) for array in given))
        return objectives

    return run


def _rates(instance: gpucms.Instance) -> dict[str, float]:
    size = _STEPS // routes_of(instance).operation_count
    population = Population.random(instance, size, seed=1)
    arrays = [array.astype(np.int64) for array in population.to_arrays()]
    keys = np.random.default_rng(1).random((size, Population.key_count(instance)))
    one, two = (Evaluator(instance, "native", threads=threads) for threads in (1, 2))
    scalar, plain = _scalar_scorer(instance, arrays), Evaluator(instance, "numpy")
    if not np.array_equal(scalar(), one.evaluate(population).objective):
        raise SystemExit(f"the scalar loop disagrees on {instance.name}")
    contenders: dict[str, Callable[[], object]] = {
        _SCALAR: scalar,
        "`from_arrays` + `evaluate`": lambda: one.evaluate(Population.from_arrays(instance, *arrays, threads=1)),
        "the same on 2 threads": lambda: two.evaluate(Population.from_arrays(instance, *arrays, threads=2)),
        "`evaluate` alone": lambda: one.evaluate(population),
        "with no `choices`": lambda: one.evaluate(Population.from_arrays(instance, *arrays[:2], threads=1)),
        "`from_keys` + `evaluate`": lambda: one.evaluate(Population.from_keys(instance, keys, threads=1)),
    }
    seconds = best_seconds(contenders, 9) | best_seconds(
        {"`evaluate` alone, numpy": lambda: plain.evaluate(population)}, 1
    )
    return {name: size / taken for name, taken in seconds.items()}


def _scaling() -> None:
    print_header(
        ["operations", "reading JSON", "first schedule", "its objective over that of 5 s", "peak memory of both"]
    )
    for parts in (2_500, 25_000):
        with TemporaryDirectory() as folder:
            gpucms.write(
                gpucms.generate(parts, 60, 6, seed=1, dates=True, shop="routed"), path := Path(folder) / "shop.json"
            )
            started = time.perf_counter()
            instance = gpucms.read(path)
            reading = time.perf_counter() - started
            result = gpucms.solve(instance, time_limit=5, seed=1, backend="native")
            tracemalloc.start()
            gpucms.solve(gpucms.read(path), generations=0, seed=1, backend="native")
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        seconds, first = result.history[0]
        figures = f"{reading:.2f} s", f"{seconds:.2f} s", f"{first / result.objective:.2f}x", f"{peak / 1e6:.0f} MB"
        print_row([f"{len(result.steps):,}", *figures])


@click.command()
@data_argument
def main(data: Path) -> None:
    print_hardware()
    instances = [gpucms.read(data / name) for name in ("routed/s100.json", "routed/s2000.json", "flexible/mk10.txt")]
    rates = list(map(_rates, instances))
    print_header(["one thread", *(instance.name for instance in instances)])
    for name in rates[0]:
        print_row([name, *(f"{own[name]:,.0f}/s, {own[name] / own[_SCALAR]:.2f}x" for own in rates)])
    _scaling()


if __name__ == "__main__":
    main()
