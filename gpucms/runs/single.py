"""One instance, in this process: the library's main functions."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpucms.backends.base import Backend, Pacer
from gpucms.backends.evaluator import score_tiles
from gpucms.backends.select import open_backend
from gpucms.errors import InputError, located
from gpucms.formats.reading import PathLike
from gpucms.model.instance import Instance
from gpucms.model.numbers import Number
from gpucms.model.population import to_tiles
from gpucms.model.result import Result, Run
from gpucms.model.schedule import Schedule, as_schedule
from gpucms.model.timeline import Timeline
from gpucms.runs.checkpoint import Checkpoint
from gpucms.search.base import Problem, Search
from gpucms.search.control import Control, Progress, StopSignal
from gpucms.search.exact import solve_exactly
from gpucms.search.front import find_front
from gpucms.search.memetic import MemeticSearch
from gpucms.search.options import Options
from gpucms.search.paper import PaperSearch


def _check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; gpucms.read(path) makes one")


def scored_start(problem: Problem, start: object) -> tuple[Schedule, int] | None:
    if start is None:
        return None
    with located("the start"):
        schedule = as_schedule(problem.instance, start)
    return schedule, problem.value(Timeline.of(problem.instance, schedule))


@dataclass(frozen=True)
class Setting:
    """All that a search needs, with the defaults filled in."""

    problem: Problem
    backend: Backend
    options: Options
    control: Control
    start: tuple[Schedule, int] | None

    @classmethod
    def of(cls, instance: Instance, options: Options, control: Control, start: object = None) -> "Setting":
        _check_instance(instance)
        options, problem = options.completed(instance), Problem.of(instance, options.move_weight)
        control.limit(options.time_limit, problem.rescoring_seconds)
        scored = scored_start(problem, start)
        return cls(
            problem, open_backend(instance, options.backend, options.threads, options.device), options, control, scored
        )

    def search(self) -> Search:
        kind = PaperSearch if self.options.algorithm == "paper" else MemeticSearch
        return kind(self.problem, self.backend, self.options)

    def front(self) -> list[Result]:
        return find_front(self.problem, self.backend, self.options, self.control, self.start)

    def solve(self, checkpoint: Checkpoint | None = None) -> Result:
        control = self.control
        if self.options.algorithm == "exact":
            return solve_exactly(self.problem, self.backend, self.options, control, self.start)
        search = self.search()
        if checkpoint:
            checkpoint.resume(search)
        if self.start:
            search.adopt(*self.start)
        reason = search.run(control, lambda: checkpoint.save_if_due(search, control) if checkpoint else None)
        if checkpoint:
            checkpoint.save(search, control)
        return search.result(control, reason)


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
    _check_instance(instance)
    saver = None if checkpoint is None else Checkpoint.open(Path(checkpoint), instance, options)
    return Setting.of(instance, saver.options if saver else options, control, start).solve(saver)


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
    return Setting.of(instance, Options(**options), control, start).front()


def evaluate(
    instance: Instance, schedule: object, *, move_weight: Number = 1, backend: str = "auto", device: int | None = None
) -> Result:
    """Score one schedule: a result, a mapping with a "sequence", or a sequence.

    The figures come from the timeline; the backend scores it too, and has to agree.
    """
    started = time.monotonic()
    _check_instance(instance)
    problem, checked = Problem.of(instance, move_weight), as_schedule(instance, schedule)
    opened = open_backend(instance, backend, 1, device)
    tiles = (to_tiles(np.array([row])) for row in (checked.parts, checked.cells))
    makespans, move_costs = score_tiles(opened, Pacer(opened, 1), *tiles)
    value = problem.objective.value(int(makespans[0]), int(move_costs[0]))
    return problem.result(checked, value, lambda: Run(opened.name, time.monotonic() - started))
