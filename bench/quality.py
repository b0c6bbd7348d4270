"""The default search against the best known values and the peers: python -m bench.quality DATA"""

import statistics
from collections.abc import Callable
from pathlib import Path

import click

import gpucms
from bench.common import compiled_backends, data_argument, print_hardware, print_header, print_row, references
from bench.pymoo_peers import genetic_algorithm

SETS = ("cms", "group", "taillard", "taillard-20", "sdst", "vrf")
_PEERS = {"annealing_5s": "annealing", "iterated_greedy_5s": "iterated greedy", "beam_search_5s": "beam search"}
Solver = Callable[[gpucms.Instance, int, int], float]


def _rows(data: Path, name: str) -> list[dict[str, str]]:
    rows = references(data / name.partition("-")[0])
    if name == "taillard":
        return [row for row in rows if row["beam_search_5s"]]
    return [row for row in rows if name != "taillard-20" or len(row["permutation"].split()) == 20]


def _solvers(name: str, seconds: float, threads: int) -> dict[str, Solver]:
    def ours(backend: str, algorithm: str) -> Solver:
        def solve(instance: gpucms.Instance, seed: int, best_known: int) -> float:
            target = best_known if name == "taillard-20" else None  # these are proven optima
            return gpucms.solve(
                instance,
                algorithm=algorithm,
                backend=backend,
                threads=threads,
                seed=seed,
                time_limit=seconds,
                target=target,
            ).objective

        return solve

    solvers = {f"memetic, {backend}": ours(backend, "memetic") for backend in compiled_backends()}
    if name == "cms":
        solvers["paper's GA"] = ours("native", "paper")
        solvers["pymoo GA"] = lambda instance, seed, _: genetic_algorithm(instance, seconds, seed, threads)
    return solvers


def _run_set(data: Path, name: str, seconds: float, seeds: int, threads: int) -> list[object]:
    rows, solvers = _rows(data, name), _solvers(name, seconds, threads)
    peers = {column: f"{title} (recorded)" for column, title in _PEERS.items() if any(row.get(column) for row in rows)}
    gaps: dict[str, list[float]] = {title: [] for title in (*solvers, *peers.values())}
    print_header([name, "best known", "our runs", *gaps])
    for row in rows:
        instance, best = gpucms.read(data / name.partition("-")[0] / row["file"]), int(row["best_known"])
        runs = {
            title: [solve(instance, seed, best) for seed in range(1, seeds + 1)] for title, solve in solvers.items()
        }
        runs |= {title: [int(row[column])] for column, title in peers.items() if row[column]}
        for title, values in runs.items():
            gaps[title].append(100 * (statistics.fmean(values) / best - 1))
        shown = (f"{gaps[title][-1]:+.2f}%" if title in runs else "" for title in gaps)
        print_row([Path(row["file"]).stem, best, " ".join(map(str, runs["memetic, native"])), *shown])
    ours = gaps.pop("memetic, native")
    others = ", ".join(f"{title} {statistics.fmean(values):+.2f}%" for title, values in gaps.items())
    return [name, f"{statistics.fmean(ours):+.2f}%", f"{sum(gap <= 0 for gap in ours)} of {len(ours)}", others]


@click.command()
@data_argument
@click.option("--set", "sets", type=click.Choice(SETS), multiple=True, default=SETS)
@click.option("--seconds", default=5.0)
@click.option("--seeds", default=3)
@click.option("--threads", default=2)
def main(data: Path, sets: tuple[str, ...], seconds: float, seeds: int, threads: int) -> None:
    print_hardware()
    summaries = [_run_set(data, name, seconds, seeds, threads) for name in sets]
    print_header(["set", "mean gap", "files at or below the best known", "others"])
    for summary in summaries:
        print_row(summary)


if __name__ == "__main__":
    main()
