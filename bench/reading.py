"""Time and memory to read a long routing table: python -m bench.reading"""

import csv
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

import gpucms
from bench.common import best_seconds, print_hardware, print_header, print_row


@click.command()
@click.option("--parts", default=10_000, help="Each has ten operations, on 10 of 50 machines.")
def main(parts: int) -> None:
    print_hardware()
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "routing.csv"
        rows = (
            f"P{part},F{part % 20},{10 * step},M{machine:02},{rng.integers(1, 99)}\n"
            for part in range(parts)
            for step, machine in enumerate(np.sort(rng.permutation(50)[:10]), 1)
        )
        path.write_text("Part,Family,Operation,Machine,Time\n" + "".join(rows))
        readers: dict[str, Callable[[], object]] = {
            "csv.reader alone": lambda: list(csv.reader(path.read_text().splitlines())),
            "gpucms.read": lambda: gpucms.read(path),
        }
        seconds = best_seconds(readers, rounds=3)
        print_header([f"{10 * parts:,} rows", "seconds", "ratio", "peak memory"])
        for name, read in readers.items():
            tracemalloc.start()
            read()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print_row(
                [name, f"{seconds[name]:.2f}", f"{seconds[name] / min(seconds.values()):.0f}x", f"{peak / 1e6:.0f} MB"]
            )


if __name__ == "__main__":
    main()
