"""One instance, in this process: the library's main functions."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gpucms.backends.pacer import Pacer
from gpucms.backends.select import open_backend
from gpucms.evaluation.evaluator import score_tiles
from gpucms.evaluation.tiles import to_tiles
from gpucms.formats.reading import PathLike
from gpucms.model.instance import Instance
from gpucms.model.numbers import Number
from gpucms.model.result import Result, Run
from gpucms.model.schedule import as_schedule
from gpucms.runs.checkpoint import Checkpoint
from gpucms.runs.request import Request, check_instance
from gpucms.search.base import Problem
from gpucms.search.control import Control, Progress, StopSignal
from gpucms.search.options import Options


def solve(
    instance: Instance,
    *,
    algorithm: str = "memetic",
    time_limit: float | None = None,
    generations: int | None = None,
    stall: int | None = None,
    target: Number | None = None,
    population: int | None = None,
    seed: int | None = None,
    move_weight: Number = 1,
    crossover_rate: float | None = None,
    mutation_rate: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    start: object = None,
    checkpoint: PathLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: StopSignal | None = None,
) -> Result:
    """Search for the schedule with the least ``makespan + move_weight * move_cost``.

    It stops at the first limit that it meets, or when it reaches the lower bound.

    Parameters
    ----------
    algorithm
        "memetic", "paper" for the paper's GA, or "exact" for CP-SAT.
    time_limit
        Seconds from this call. With none of the three limits, 0.5 to 20 by the instance's size.
    generations, stall
        Stop after so many generations, or after so many with no gain. Either makes a run repeatable.
    target
        Stop once the objective is this or less.
    population, seed
        By default the instance and the backend decide the one, and the other is drawn at random.
    crossover_rate, mutation_rate
        Pc and Pm of the paper's GA; by default 0.8 and 0.2.
    backend, threads, device
        As for `Evaluator`.
    start
        A result, a mapping with a "sequence", or a sequence. The answer is never worse.
    checkpoint
        A file to which the search is saved every few seconds, and from which it resumes.
    progress
        Called with a `Progress` at each improvement, and some ten times a second.
    stop
        A `threading.Event`. Once it is set, the best schedule so far is returned, marked as interrupted.
    """
    control = Control(stop=stop, progress=progress)
    options = Options(
        algorithm=algorithm,
        time_limit=time_limit,
        generations=generations,
        stall=stall,
        target=target,
        population=population,
        seed=seed,
        move_weight=move_weight,
        crossover_rate=crossover_rate,
        mutation_rate=mutation_rate,
        backend=backend,
        threads=threads,
        device=device,
    )
    check_instance(instance)
    saver = None if checkpoint is None else Checkpoint.open(Path(checkpoint), instance, options)
    return Request(instance, options, control, start, saver).solve()


def front(
    instance: Instance,
    *,
    start: object = None,
    progress: Callable[[Progress], object] | None = None,
    stop: StopSignal | None = None,
    **options: Any,
) -> list[Result]:
    """The best schedules found for each balance of makespan and move cost, by rising makespan.

    It takes the options of `solve`, but for `checkpoint`, and uses the memetic algorithm.
    """
    control = Control(stop=stop, progress=progress)
    check_instance(instance)
    return Request(instance, Options(**options), control, start).front()


def evaluate(
    instance: Instance, schedule: object, *, move_weight: Number = 1, backend: str = "auto", device: int | None = None
) -> Result:
    """Score one schedule: a result, a mapping with a "sequence", or a sequence.

    The figures come from the timeline; the backend scores it too, and has to agree.
    """
    started = time.monotonic()
    check_instance(instance)
    problem, checked = Problem.of(instance, move_weight), as_schedule(instance, schedule)
    opened = open_backend(instance, backend, 1, device)
    tiles = (to_tiles(np.array([row])) for row in (checked.parts, checked.cells))
    makespans, move_costs = score_tiles(opened, Pacer(opened, 1), *tiles)
    value = problem.objective.value(int(makespans[0]), int(move_costs[0]))
    return problem.result(checked, value, lambda: Run(opened.name, time.monotonic() - started))
