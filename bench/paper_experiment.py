"""The design of the paper's experiment, on problems of our own: python -m bench.paper_experiment"""

import time
from collections import Counter

import click

import gpucms
from bench.common import print_hardware, print_header, print_row
from gpucms.model.line.part_orders import as_schedule
from gpucms.model.objective import Weights
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.line.exact.cp_sat import CpSatRun, can_use_cp_sat
from gpucms.search.options import Options

SHAPES = (
    (4, 3, 2), (5, 4, 2), (6, 5, 2), (8, 5, 2), (10, 6, 2), (10, 8, 3), (12, 8, 3), (15, 8, 3),
    (20, 10, 3), (25, 10, 4), (30, 12, 4), (40, 15, 5), (50, 15, 5), (75, 20, 6), (100, 20, 8),
)  # fmt: skip


def _cp_sat(start: gpucms.Result, instance: gpucms.Instance, seconds: float) -> tuple[float, float, float]:
    """Its bound, its best value and its seconds, given the memetic search's schedule."""
    problem, schedule, started = Problem.of(instance, Weights()), as_schedule(instance, start), time.monotonic()
    if not can_use_cp_sat(problem, seconds):
        return problem.objective.number(problem.bound), start.objective, 0
    value = problem.value(schedule.timeline(instance))
    run = CpSatRun(problem, Options(), Control(search_seconds=seconds), schedule, value)
    run.run(0)
    return problem.objective.number(run.bound), problem.objective.number(run.best[1]), time.monotonic() - started


@click.command()
@click.option("--seconds", default=2.0, help="For the paper's GA and the memetic search.")
@click.option("--exact-seconds", default=10.0, help="For each of the two exact engines.")
@click.option("--dates", is_flag=True, help="With due dates, so that tardiness counts.")
@click.option("--backend", default="auto")
def main(seconds: float, exact_seconds: float, dates: bool, backend: str) -> None:
    print_hardware()
    print("The paper's problems and results are lost, so this repeats its design only.")
    print_header(["parts x machines x cells", "paper's GA", "memetic", "branch and bound", "CP-SAT"])
    proved: Counter[str] = Counter()
    for number, shape in enumerate(SHAPES, 1):
        instance = gpucms.generate(*shape, seed=number, dates=dates)
        paper, memetic, exact = (
            gpucms.solve(instance, algorithm=name, time_limit=limit, seed=1, backend=backend)
            for name, limit in {"paper": seconds, "memetic": seconds, "exact": exact_seconds}.items()
        )
        row: list[object] = [" x ".join(map(str, shape)), paper.objective, memetic.objective]
        engines = {
            "ours": (exact.lower_bound, exact.objective, exact.seconds),
            "CP-SAT": _cp_sat(memetic, instance, exact_seconds),
        }
        for engine, (bound, value, taken) in engines.items():
            proved[engine] += bound == value
            row.append(f"{value}, proved in {taken:.2f} s" if bound == value else f"{bound} to {value}")
        print_row(row)
    print_row(["proved", "", "", *(f"{count} of {len(SHAPES)}" for count in proved.values())])


if __name__ == "__main__":
    main()
