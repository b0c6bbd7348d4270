"""The default search against the best known values and the peers: python -m bench.quality DATA"""

import statistics
from collections.abc import Callable
from pathlib import Path

import click

import gpucms
from bench.annealing import anneal
from bench.common import compiled_backends, data_argument, print_hardware, print_header, print_row, references
from bench.pymoo_peers import genetic_algorithm

SETS = ("cms", "group", "taillard", "sdst", "vrf", "flowtime", "tardiness", "dated")
_OBJECTIVES = {"flowtime": "flow-time", "tardiness": "tardiness"}
_RECORDED = {"annealing_5s": "annealing", "iterated_greedy_5s": "iterated greedy", "beam_search_5s": "beam search"}
_PEERS = ("annealing", "paper", "pymoo")
Solver = Callable[[gpucms.Instance, int], float]


def _rows(data: Path, name: str) -> list[dict[str, str]]:
    """Of Taillard's, only the hard sizes, which are those with figures for the peers."""
    return [row for row in references(data / name) if name != "taillard" or row["beam_search_5s"]]


def solvers(
    limits: tuple[float, ...], threads: int, peers: tuple[str, ...], objective: str | None = None
) -> dict[str, Solver]:
    """By title. The peers get the longest of the limits."""

    def ours(backend: str, seconds: float, algorithm: str = "memetic") -> Solver:
        return lambda instance, seed: (
            gpucms.solve(
                instance,
                algorithm=algorithm,
                objective=objective,
                backend=backend,
                threads=threads,
                seed=seed,
                time_limit=seconds,
            ).objective
        )

    longest = max(limits)
    others: dict[str, Solver] = {
        "annealing": lambda instance, seed: anneal(instance, longest, seed, objective),
        "paper": ours("native", longest, "paper"),
        "pymoo": lambda instance, seed: genetic_algorithm(instance, longest, seed, threads),
    }
    found = {f"{backend}, {limit:g} s": ours(backend, limit) for backend in compiled_backends() for limit in limits}
    return found | {f"{peer}, {longest:g} s": others[peer] for peer in peers}


def _run_set(data: Path, name: str, contenders: dict[str, Solver], seeds: int) -> None:
    rows = _rows(data, name)
    recorded = {column: f"{title}, recorded" for column, title in _RECORDED.items() if rows[0].get(column)}
    gaps: dict[str, list[float]] = {title: [] for title in (*contenders, *recorded.values())}
    print_header([name, "best known", *gaps])
    for row in rows:
        instance, best = gpucms.read(data / name / row["file"]), int(row["best_known"])
        shown = dict.fromkeys(gaps, "")
        runs = {title: [solve(instance, seed) for seed in range(1, seeds + 1)] for title, solve in contenders.items()}
        runs |= {title: [int(row[column])] for column, title in recorded.items() if row[column]}
        for title, values in runs.items():
            gaps[title].append(100 * (statistics.fmean(values) / best - 1))
            shown[title] = f"{gaps[title][-1]:+.2f}% ({' '.join(map(str, values))})"
        print_row([Path(row["file"]).stem, best, *shown.values()])
    print_row(["mean", "", *(f"{statistics.fmean(values):+.2f}%" for values in gaps.values())])


@click.command()
@data_argument
@click.option("--set", "sets", type=click.Choice(SETS), multiple=True, default=SETS)
@click.option("--seconds", multiple=True, default=(1.0, 5.0))
@click.option("--peer", "peers", type=click.Choice(_PEERS), multiple=True, help="Run it too, at the longest limit.")
@click.option("--seeds", default=3)
@click.option("--threads", default=2)
def main(
    data: Path, sets: tuple[str, ...], seconds: tuple[float, ...], peers: tuple[str, ...], seeds: int, threads: int
) -> None:
    print_hardware()
    for name in sets:
        _run_set(data, name, solvers(seconds, threads, peers, _OBJECTIVES.get(name)), seeds)


if __name__ == "__main__":
    main()
