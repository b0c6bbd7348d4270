"""What the kernels cost on a simulated GPU, as counts: GPUCMS_MOCK_GPU=FOLDER python -m bench.gpu_traffic"""

import importlib
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import click
import numpy as np

import gpucms
from bench.common import print_header, print_row
from gpucms import Evaluator, Population, operators
from gpucms.backends.sizes import TEAM

_TILES = 2
# Where the simulator keeps each count, and the switch for counting.
_INSTRUCTIONS, _SHARED_PASSES, _LINES, _STORED_BYTES, _COUNTS_TRAFFIC = 0, 4, 6, 7, 15
Work = Callable[[], object]


def mock_device() -> Any:
    if not (folder := os.environ.get("GPUCMS_MOCK_GPU")):
        raise click.ClickException("GPUCMS_MOCK_GPU names no folder with a mock device")
    sys.path.insert(0, folder)
    device = importlib.import_module("mockgpu")
    launch = device.ptxsim.Kernel.launch

    def counted_launch(kernel: Any, *arguments: Any) -> None:
        kernel.st[_COUNTS_TRAFFIC] = 1
        launch(kernel, *arguments)

    device.ptxsim.Kernel.launch = counted_launch
    return device


def counts(device: Any, work: Work, only: str | None = None) -> Any:
    """Over all kernels, CuPy's own too, or over the one that is named."""
    for kernel in device.functions:
        kernel.st[: _STORED_BYTES + 1] = 0
    work()
    return sum(kernel.st for kernel in device.functions if only in (None, kernel.name))


def steps_of_a_ga(cupy: Any, shop: gpucms.Instance) -> dict[str, Work]:
    population, evaluator = Population.random(shop, TEAM * _TILES, seed=1, device=0), Evaluator(shop, "cuda")
    arrays, keys = population.to_arrays("int64"), population.to_keys().astype(np.float32)
    mothers, fathers = cupy.asarray(np.random.default_rng(1).integers(len(population), size=(2, len(population))))
    crossovers = ("order", "paper") if shop.kind == "line" else ("order",)
    return {
        "`from_arrays`": lambda: Population.from_arrays(
            shop, *arrays[:2], **dict(zip(["choices"], arrays[2:], strict=False))
        ),
        "`from_keys`": lambda: Population.from_keys(shop, keys),
        "`random`": lambda: Population.random(shop, len(population), seed=1, device=0),
        "`evaluate`": lambda: evaluator.evaluate(population),
        **{
            f"`crossover`, {kind}": lambda kind=kind: operators.crossover(population, mothers, fathers, kind, seed=1)
            for kind in crossovers
        },
        "`mutate` a fifth": lambda: operators.mutate(population, 0.2, seed=1),
    }


def print_counts(name: str, found: Any) -> None:
    shown = found[_INSTRUCTIONS], found[_LINES], found[_STORED_BYTES] / 1000, found[_SHARED_PASSES]
    print_row([name, *(f"{count:,.0f}" for count in shown)])


@click.command()
@click.option("--memetic/--no-memetic", default=True, help="Its generation takes the simulator about a minute.")
def main(memetic: bool) -> None:
    device = mock_device()
    columns = ["warp instructions", "cache lines", "kB stored", "shared-memory passes"]
    line, routed = gpucms.generate(100, 20, 8, seed=1), gpucms.generate(20, 10, 3, seed=1, shop="routed")
    print_header(["a tile, on a line of 100 x 20 x 8", *columns])
    for name, work in steps_of_a_ga(device.cupy, line).items():
        print_counts(name, counts(device, work) / _TILES)
    paper = {"algorithm": "paper", "backend": "cuda", "population": TEAM * _TILES, "generations": 1, "seed": 1}
    bred = counts(device, lambda: gpucms.solve(line, **paper), "breed")  # type: ignore[arg-type]
    print_counts("the paper's `breed`", bred / _TILES)
    if memetic:
        # Generation 0 is shorter than the others, so it is taken off.
        solve = partial(gpucms.solve, line, backend="cuda", population=2, seed=1)
        built, improved = (counts(device, partial(solve, generations=last), "improve") for last in (0, 1))
        print_counts("`improve`: one individual's generation", (improved - built) / 2)
    print_header(["a tile, in a routed shop of 20 x 10 x 3", *columns])
    for name, work in steps_of_a_ga(device.cupy, routed).items():
        print_counts(name, counts(device, work) / _TILES)
    sys.stdout.flush()
    os._exit(0)  # CuPy would free its arrays through the mock after Python has torn that down


if __name__ == "__main__":
    main()
