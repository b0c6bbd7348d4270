"""The headline figures with their peers, from generated instances alone: python -m bench"""

import importlib.util
import tempfile
from pathlib import Path

import click

import gpucms
from bench import quality, throughput
from bench.common import print_hardware, print_header, print_row
from bench.taillard import INSTANCES, taillard


@click.command()
@click.option("--seconds", default=5.0, help="For each search.")
@click.option("--size", type=click.IntRange(100), default=throughput.SIZE, help="Of the populations that are scored.")
def main(seconds: float, size: int) -> None:
    print_hardware()
    has_peers = all(map(importlib.util.find_spec, ("numba", "jax")))
    if not has_peers:
        print("Numba and JAX are left out; pip install '.[bench]' brings them.")
    shops = [gpucms.generate(100, 20, 8, seed=1), gpucms.generate(500, 30, 12, seed=1)]
    throughput.print_table([*shops, taillard("ta081")], has_peers, size)

    contenders = quality.solvers((seconds / 5, seconds), 2, ("annealing", "paper"))
    shops.append(gpucms.generate(120, 15, 6, seed=1, rules=gpucms.Rules("anticipatory")))
    shops.append(gpucms.generate(60, 10, 4, seed=1, dates=True))
    print_header(["objective", "best known", *contenders])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shop.json")
        for instance in (*shops, *map(taillard, INSTANCES)):
            gpucms.write(instance, file)
            best = INSTANCES[instance.name][-1] if instance.name in INSTANCES else ""
            print_row([instance.name, best, *(f"{solve(file, 1):.0f}" for solve in contenders.values())])


if __name__ == "__main__":
    main()
