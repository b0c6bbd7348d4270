"""The front against pymoo's NSGA-II, and its best sum against solve's: python -m bench.front DATA"""

from pathlib import Path

import click
import numpy as np
from pymoo.indicators.hv import HV

import gpucms
from bench.common import compiled_backends, data_argument, print_hardware, print_header, print_row
from bench.pymoo_peers import nsga2


@click.command()
@data_argument
@click.option("--seconds", default=10.0)
@click.option("--seeds", default=3)
@click.option("--threads", default=2)
def main(data: Path, seconds: float, seeds: int, threads: int) -> None:
    print_hardware()
    print_header(["file", "backend", "seed", "points", "hypervolume", "NSGA-II's", "best sum", "solve's", "above"])
    for name in ("p050", "p100"):
        instance = gpucms.read(data / "cms" / f"{name}.json")
        for seed in range(1, seeds + 1):
            theirs = nsga2(instance, seconds, seed, threads)
            for backend in compiled_backends():
                front = gpucms.front(instance, time_limit=seconds, seed=seed, threads=threads, backend=backend)
                solved = gpucms.solve(
                    instance, time_limit=seconds, seed=seed, threads=threads, backend=backend
                ).objective
                ours = np.array([(point.makespan, point.move_cost) for point in front], float)
                # Both fronts together span the unit square; the reference point lies a tenth beyond it.
                low, span = np.vstack((ours, theirs)).min(axis=0), np.ptp(np.vstack((ours, theirs)), axis=0)
                volumes = [
                    HV(ref_point=np.array([1.1, 1.1]))((points - low) / span) / 1.21 for points in (ours, theirs)
                ]
                best = min(point.objective for point in front)
                print_row(
                    [
                        name,
                        backend,
                        seed,
                        len(front),
                        *(f"{v:.3f}" for v in volumes),
                        best,
                        solved,
                        f"{best / solved - 1:+.2%}",
                    ]
                )


if __name__ == "__main__":
    main()
