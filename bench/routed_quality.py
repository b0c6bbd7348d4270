"""The routed search against the best known values and PyJobShop: python -m bench.routed_quality DATA"""

import json
import math
import statistics
import subprocess
import sys
from pathlib import Path

import click

import gpucms
from bench.common import data_argument, print_hardware, print_header, print_row, references
from gpucms.model.given_values import given_routes

SETS = ("flexible", "jobshop", "hybrid", "routed")


def _ours(file: Path, seconds: float, seed: int) -> float:
    """Through the command line, so that its start and its reading count."""
    options = ["--time-limit", seconds, "--seed", seed, "--threads", 2, "--backend", "native", "--json"]
    command = [sys.executable, "-m", "gpucms", "solve", *map(str, (file, *options))]
    return float(json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["objective"])


def _pyjobshop(file: Path, seconds: float, workers: int) -> float:
    """The makespan of a shop that has only routes; infinite if it finds none. Building the model is not counted."""
    from pyjobshop import Model

    instance, model = gpucms.read(file), Model()
    machines = {name: model.add_machine() for name in instance.machines}
    for route in given_routes(instance):
        job, before = model.add_job(), None
        for operation in route:
            task = model.add_task(job=job)
            for machine, time in operation["times"].items():
                model.add_mode(task, machines[machine], time)
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    result = model.solve(time_limit=seconds, num_workers=workers, display=False)
    return float(result.objective) if result.best.tasks else math.inf


def _run_set(folder: Path, seconds: float, peer_seconds: float, seeds: int) -> None:
    workers = () if folder.name == "routed" or not peer_seconds else (2, 8)  # it has no cells to choose or to pay for
    titles = [f"gpucms, {seconds:g} s", *(f"PyJobShop, {peer_seconds:g} s, {count} workers" for count in workers)]
    gaps: list[list[float]] = [[] for _ in titles]
    print_header([folder.name, "best known", *titles])
    for row in references(folder):
        file, best, shown = folder / row["file"], int(row["best_known"]), []
        runs = [[_ours(file, seconds, seed) for seed in range(1, seeds + 1)]]
        runs += [[_pyjobshop(file, peer_seconds, count)] for count in workers]
        for own, values in zip(gaps, runs, strict=True):
            own.append(100 * (statistics.fmean(values) / best - 1))
            shown.append(f"{own[-1]:+.2f}% ({' '.join(f'{v:.0f}' for v in values)})" if own[-1] < math.inf else "none")
        print_row([file.stem, best, *shown])
    found = [[gap for gap in own if gap < math.inf] for own in gaps]
    print_row(["mean of those solved", "", *(f"{statistics.fmean(own):+.2f}%" if own else "" for own in found)])


@click.command()
@data_argument
@click.option("--set", "sets", type=click.Choice(SETS), multiple=True, default=SETS)
@click.option("--seconds", default=5.0)
@click.option("--peer-seconds", default=10.0, help="For PyJobShop; 0 leaves it out.")
@click.option("--seeds", default=2)
def main(data: Path, sets: tuple[str, ...], seconds: float, peer_seconds: float, seeds: int) -> None:
    print_hardware()
    for name in sets:
        _run_set(data / name, seconds, peer_seconds, seeds)


if __name__ == "__main__":
    main()
