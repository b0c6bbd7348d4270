"""The headline figures with their peers, from generated instances alone: python -m bench"""

import importlib.util
import tempfile
from pathlib import Path

import click

import gpucms
from bench import quality, throughput
from bench.common import print_hardware, print_header, print_row

_BEST_KNOWN = {1: 1278, 21: 2297, 51: 3846, 81: 6171, 101: 11158, 111: 26040}  # of Taillard's flow shops


@click.command()
@click.option("--seconds", default=5.0, help="For each search.")
@click.option("--size", type=click.IntRange(100), default=throughput.SIZE, help="Of the populations that are scored.")
def main(seconds: float, size: int) -> None:
    print_hardware()
    has_peers = all(map(importlib.util.find_spec, ("numba", "jax")))
    if not has_peers:
        print("Numba and JAX are left out; pip install '.[bench]' brings them.")
    shops = [gpucms.generate(100, 20, 8, seed=1), gpucms.generate(500, 30, 12, seed=1)]
    throughput.print_table([*shops, gpucms.read("taillard:81")], has_peers, size)

    contenders = quality.solvers((seconds / 5, seconds), 2, ("annealing", "paper"))
    shops.append(gpucms.generate(120, 15, 6, seed=1, rules=gpucms.Rules("anticipatory")))
    shops.append(gpucms.generate(60, 10, 4, seed=1, dates=True))
    print_header(["objective", "best known", *contenders])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shop.json")
        flow_shops = [(gpucms.read(f"taillard:{number}"), best) for number, best in _BEST_KNOWN.items()]
        for instance, best in (*((shop, "") for shop in shops), *flow_shops):
            gpucms.write(instance, file)
            print_row([instance.name, best, *(f"{solve(file, 1):.0f}" for solve in contenders.values())])


if __name__ == "__main__":
    main()
