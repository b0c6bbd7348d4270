"""One search as its caller asked for it. The library, the command line and the workers all go through here."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

from gpucms.backends.select import open_backend
from gpucms.model.choices import CRITERIA
from gpucms.model.instance import Instance
from gpucms.model.remarks import collected_warnings, warn
from gpucms.model.result import Result
from gpucms.runs.checkpoint import Checkpoint
from gpucms.runs.starts import beside_start, start_on
from gpucms.search.algorithms import algorithms_of, population_search, search_class
from gpucms.search.base import Problem, Search, Task
from gpucms.search.control import Control
from gpucms.search.front.search import criteria_of, find_front
from gpucms.search.gpu_helper import GpuHelper, gpu_help, is_time_for_the_gpu, may_start_on_the_cpu
from gpucms.search.options import Options
from gpucms.search.overpopulation import OverpopulatedError, smaller_search, warn_of_a_large_population, watch_size


@dataclass(frozen=True)
class Request:
    instance: Instance
    options: Options
    control: Control = field(default_factory=Control)
    start: object = None
    checkpoint: Checkpoint | None = None

    def task(self, weighted: bool = False, criteria: tuple[str, ...] | None = None) -> Task:
        """With `weighted`, the kernels work out tardiness and flow time even if the objective has neither."""
        options = (self.checkpoint.options if self.checkpoint else self.options).completed(self.instance)
        search = search_class(self.instance, options.algorithm)
        problem = Problem.of(self.instance, options.weights)
        # A limit that nobody set starts now, as reading a workbook could use all of it.
        unasked = self.control.elapsed if self.options.time_limit is None else 0
        self.control.limit(options.time_limit and options.time_limit + unasked, problem.rescoring_seconds)
        weighted = weighted or problem.objective.needs_completions

        def task_on(name: str) -> Task:
            backend = open_backend(self.instance, name, options.threads, options.device, weighted=weighted)
            return Task(problem, backend, options, self.control, None)

        is_free = may_start_on_the_cpu(self.options)
        task = task_on("native" if is_free else options.backend)
        if is_free and (criteria or options.algorithm != "memetic") and is_time_for_the_gpu(task, criteria):
            task = task_on("auto")
        if task.backend.device is not None:  # compiling comes on top of the time limit
            compiling = self.control.elapsed
            task.backend.prepare(*search.kernels(problem, task.backend))
            self.control.started += self.control.elapsed - compiling
        return replace(task, start=start_on(task.backend, problem, self.start, options.population))

    def front(self, criteria: str | Sequence[str] | None = None) -> list[Result]:
        terms = criteria_of(criteria)
        with collected_warnings() as warnings:
            task = self.task(max(terms) > 1, tuple(CRITERIA[term] for term in terms))
            with task.backend.active():
                front = find_front(task, terms)
            warn_of_a_large_population(task, front[0])
        for point in front:
            point.warnings += warnings
        beside_start(min(front, key=lambda point: point.objective), task.problem, task.start)
        return front

    def solve(self) -> Result:
        with collected_warnings() as warnings:
            result = self._solve()
        result.warnings += warnings
        return result

    def _solve(self) -> Result:
        task = self.task()
        shares = may_start_on_the_cpu(self.options) and task.options.algorithm == "memetic"
        with gpu_help(task) if shares else nullcontext() as helper, task.backend.active():
            is_exact = task.options.algorithm == "exact"
            result = algorithms_of(self.instance).exact(task) if is_exact else self._search(task, helper)
        has_nothing = result.stop_reason == "time-limit" and len(result.history) == 1 and not result.generations
        if not warn_of_a_large_population(task, result) and has_nothing:
            warn("the time ran out before the search had gained anything, so this is only a first schedule; allow more")
        return beside_start(result, task.problem, task.start)

    def _search(self, task: Task, helper: GpuHelper | None) -> Result:
        control, checkpoint, search = self.control, self.checkpoint, population_search(task)
        if checkpoint:
            checkpoint.resume(search)
        if task.start and (not checkpoint or checkpoint.is_new(self.start)):
            search.adopt(task.start.schedules, task.start.values)
        if not checkpoint:  # a saved search goes on later, so it keeps its size
            watch_size(search, task)
        try:
            reason = self._run(search, helper)
        except OverpopulatedError as error:
            search = smaller_search(search, task, error)
            reason = self._run(search, helper)
        if helper:
            helper.exchange(search)
            search.raise_bound(search.problem.bound, control)
        if checkpoint:
            checkpoint.save(search, control)
        result = search.result(control, reason)
        if helper and helper.found_value == search.individuals.best_value():
            result.backend = "cuda"
        return result

    def _run(self, search: Search, helper: GpuHelper | None) -> str:
        side_work = search.side_work(self.control) if search.options.timed else None

        def between_generations() -> None:
            if helper:
                helper.exchange(search)
            if side_work:
                side_work()
            if self.checkpoint:
                self.checkpoint.save_if_due(search, self.control)

        return search.run(self.control, between_generations)
