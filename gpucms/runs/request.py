"""One search as its caller asked for it. The library, the command line and the workers all go through here."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gpucms.backends import select
from gpucms.backends.base import Backend
from gpucms.backends.cuda.probe import check_driver, cupy_is_installed
from gpucms.backends.native import instruction_sets
from gpucms.backends.select import open_backend
from gpucms.errors import BackendError, InputError, located
from gpucms.evaluation.arrays import to_host
from gpucms.evaluation.evaluator import score_population, values_of
from gpucms.evaluation.population import Population, check_fits_instance, schedules_of
from gpucms.formats.schedules.reading import read_plan
from gpucms.model.instance import Instance
from gpucms.model.part_orders import as_schedule
from gpucms.model.plans import Plan
from gpucms.model.result import Result, Run
from gpucms.model.schedule import Schedule
from gpucms.model.timeline import Timeline
from gpucms.runs.checkpoint import Checkpoint
from gpucms.search.base import Problem, Search, Start, Task
from gpucms.search.control import Control
from gpucms.search.exact.proof import can_prove
from gpucms.search.exact.search import Prover, solve_exactly
from gpucms.search.front.search import criteria_of, find_front
from gpucms.search.memetic.gpu_helper import GpuHelper
from gpucms.search.memetic.search import MemeticSearch, kernels_of
from gpucms.search.options import Options
from gpucms.search.paper_ga.layout import Breed, Populate
from gpucms.search.paper_ga.search import PaperGa

log = logging.getLogger("gpucms")
_MOST_STARTS = 4096  # of a population to start from, unless the search's own is said to be larger


def given_schedule(instance: Instance, given: object, *, is_old: bool = False) -> Schedule:
    """From a file, or from whatever `as_schedule` takes. An old plan is mended where the orders have changed since."""
    if isinstance(given, str | os.PathLike):
        plan = read_plan(Path(given), instance)
        with located(given):
            return plan.schedule(instance, is_old=is_old)
    sequence = given.get("sequence") if isinstance(given, Mapping) else getattr(given, "sequence", given)
    old_plan = Plan.of(sequence) if is_old else None
    return old_plan.schedule(instance, is_old=True) if old_plan else as_schedule(instance, given)


def scored_start(problem: Problem, start: object) -> Start | None:
    if start is None:
        return None
    with located("the start"):
        schedule = given_schedule(problem.instance, start, is_old=True)
    timeline = Timeline.of(problem.instance, schedule)
    return Start.of(schedule, problem.value(timeline))._replace(timeline=timeline)


def beside_start(result: Result, problem: Problem, start: Start | None) -> Result:
    if start is not None:
        schedule = Schedule.from_array(start.schedules[0])
        timeline = start.timeline or Timeline.of(problem.instance, schedule)
        result.start = Result(schedule, timeline, problem.objective, problem.bound, Run(result.backend, 0))
    return result


def _best_of(population: Population, problem: Problem, backend: Backend, count: int) -> Start:
    with located("the start"):
        check_fits_instance(population, problem.instance)
        if not len(population):
            raise InputError("the population is empty")
        if None not in (population.device, backend.device) and population.device != backend.device:
            raise InputError(f"it is on GPU {population.device}; pass that as the device")
    terms = score_population(backend, population, problem.objective.needs_completions, completions=False)
    values = to_host(values_of(problem.objective, terms))
    best = np.argsort(values, kind="stable")[:count]
    return Start(schedules_of(population[best]), values[best])


def population_search(task: Task) -> Search:
    kind = PaperGa if task.options.algorithm == "paper" else MemeticSearch
    return kind(task.problem, task.backend, task.options)


@dataclass(frozen=True)
class Request:
    instance: Instance
    options: Options
    control: Control = field(default_factory=Control)
    start: object = None
    checkpoint: Checkpoint | None = None

    def task(self, weighted: bool = False, backend_name: str | None = None) -> Task:
        """With `weighted`, the kernels work out tardiness and flow time even if the objective has neither."""
        options = (self.checkpoint.options if self.checkpoint else self.options).completed(self.instance)
        problem = Problem.of(self.instance, options.weights)
        # A limit that nobody set starts now, as reading a workbook could use all of it.
        unasked = self.control.elapsed if self.options.time_limit is None else 0
        self.control.limit(options.time_limit and options.time_limit + unasked, problem.rescoring_seconds)
        weighted = weighted or problem.objective.needs_completions
        backend = open_backend(
            self.instance, backend_name or options.backend, options.threads, options.device, weighted=weighted
        )
        if backend.device is not None:  # compiling comes on top of the time limit
            compiling = self.control.elapsed
            backend.prepare(*((Populate, Breed) if options.algorithm == "paper" else kernels_of(problem, backend)))
            self.control.started += self.control.elapsed - compiling
        if isinstance(self.start, Population):
            with backend.active():
                start: Start | None = _best_of(self.start, problem, backend, options.population or _MOST_STARTS)
        else:
            start = scored_start(problem, self.start)
        return Task(problem, backend, options, self.control, start)

    def front(self, criteria: str | Sequence[str] | None = None) -> list[Result]:
        terms = criteria_of(criteria)
        task = self.task(weighted=max(terms) > 1)
        with task.backend.active():
            front = find_front(task, terms)
        beside_start(min(front, key=lambda point: point.objective), task.problem, task.start)
        return front

    def _can_share_with_a_gpu(self) -> bool:
        options = self.options
        if (
            options.backend != "auto"
            or options.device is not None
            or options.algorithm != "memetic"
            or not options.timed
        ):
            return False
        try:
            instruction_sets()
        except BackendError:
            return False
        return cupy_is_installed()

    def solve(self) -> Result:
        shares = self._can_share_with_a_gpu()
        task, helper = self.task(backend_name="native" if shares else None), None
        try:
            if shares:
                check_driver()
                helper = GpuHelper(task)
        except BackendError as error:
            select.report_fallback(error)
        try:
            with task.backend.active():
                result = solve_exactly(task) if task.options.algorithm == "exact" else self._search(task, helper)
        finally:
            if helper:
                helper.stop()
        if result.stop_reason == "time-limit" and len(result.history) == 1 and not result.generations:
            log.warning(
                "the time ran out before the search had gained anything, so this is only a first schedule; allow more"
            )
        return beside_start(result, task.problem, task.start)

    def _search(self, task: Task, helper: GpuHelper | None) -> Result:
        control, checkpoint, search = self.control, self.checkpoint, population_search(task)
        if checkpoint:
            checkpoint.resume(search)
        if task.start:
            search.adopt(task.start.schedules, task.start.values)
        # On a GPU, the branch and bound would first have to be compiled.
        tries_a_proof = task.options.timed and task.backend.device is None and can_prove(task.backend)
        prover = Prover(search, control) if isinstance(search, MemeticSearch) and tries_a_proof else None

        def between_generations() -> None:
            if helper:
                helper.exchange(search)
            if prover:
                prover.take_turn()
            if checkpoint:
                checkpoint.save_if_due(search, control)

        reason = search.run(control, between_generations)
        if helper:
            helper.exchange(search)
            search.raise_bound(search.problem.bound, control)
        if checkpoint:
            checkpoint.save(search, control)
        result = search.result(control, reason)
        if helper and helper.found_value == search.individuals.best_value():
            result.backend = "cuda"
        return result
