"""The design of the paper's experiment, on problems of our own: python -m bench.paper_experiment"""

import click

import gpucms
from bench.common import print_hardware, print_header, print_row

SHAPES = (
    (4, 3, 2), (5, 4, 2), (6, 5, 2), (8, 5, 2), (10, 6, 2), (10, 8, 3), (12, 8, 3), (15, 8, 3),
    (20, 10, 3), (25, 10, 4), (30, 12, 4), (40, 15, 5), (50, 15, 5), (75, 20, 6), (100, 20, 8),
)  # fmt: skip


@click.command()
@click.option("--seconds", default=2.0, help="For the paper's GA and the memetic search.")
@click.option("--exact-seconds", default=30.0)
@click.option("--backend", default="auto")
def main(seconds: float, exact_seconds: float, backend: str) -> None:
    print_hardware()
    print("The paper's problems and results are lost, so this repeats its design only.")
    print("Gaps are to the best of the three. Seconds are to a search's last gain, and to the exact solver's end.")
    print_header(
        ["parts x machines x cells", "bound", "exact", "status", "s", "paper's GA", "gap", "s", "memetic", "gap", "s"]
    )
    for number, shape in enumerate(SHAPES, 1):
        instance = gpucms.generate(*shape, seed=number)
        limits = {"exact": exact_seconds, "paper": seconds, "memetic": seconds}
        exact, *searches = results = [
            gpucms.solve(instance, algorithm=name, time_limit=limit, seed=1, backend=backend)
            for name, limit in limits.items()
        ]
        best = min(result.objective for result in results)
        row = [" x ".join(map(str, shape)), exact.lower_bound, exact.objective, exact.status, f"{exact.seconds:.1f}"]
        for result in searches:
            row += [result.objective, f"{result.objective / best - 1:.1%}", f"{result.history[-1][0]:.2f}"]
        print_row(row)


if __name__ == "__main__":
    main()
