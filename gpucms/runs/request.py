"""One search as its caller asked for it. The library, the command line and the workers all go through here."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field

from gpucms.backends.select import open_backend
from gpucms.model.instance import Instance
from gpucms.model.remarks import collected_warnings, warn
from gpucms.model.result import Result
from gpucms.runs.checkpoint import Checkpoint
from gpucms.runs.starts import beside_start, start_on
from gpucms.search.algorithms import algorithms_of, population_search, search_class
from gpucms.search.base import Problem, Task
from gpucms.search.control import Control
from gpucms.search.front.search import criteria_of, find_front
from gpucms.search.gpu_helper import GpuHelper, can_share_with_a_gpu, gpu_help
from gpucms.search.options import Options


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
        search = search_class(self.instance, options.algorithm)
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
            backend.prepare(*search.kernels(problem, backend))
            self.control.started += self.control.elapsed - compiling
        return Task(problem, backend, options, self.control, start_on(backend, problem, self.start, options.population))

    def front(self, criteria: str | Sequence[str] | None = None) -> list[Result]:
        terms = criteria_of(criteria)
        with collected_warnings() as warnings:
            task = self.task(weighted=max(terms) > 1)
            with task.backend.active():
                front = find_front(task, terms)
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
        shares = can_share_with_a_gpu(self.options)
        task = self.task(backend_name="native" if shares else None)
        with gpu_help(task) if shares else nullcontext() as helper, task.backend.active():
            is_exact = task.options.algorithm == "exact"
            result = algorithms_of(self.instance).exact(task) if is_exact else self._search(task, helper)
        if result.stop_reason == "time-limit" and len(result.history) == 1 and not result.generations:
            warn("the time ran out before the search had gained anything, so this is only a first schedule; allow more")
        return beside_start(result, task.problem, task.start)

    def _search(self, task: Task, helper: GpuHelper | None) -> Result:
        control, checkpoint, search = self.control, self.checkpoint, population_search(task)
        if checkpoint:
            checkpoint.resume(search)
        if task.start and (not checkpoint or checkpoint.is_new(self.start)):
            search.adopt(task.start.schedules, task.start.values)
        side_work = search.side_work(control) if task.options.timed else None

        def between_generations() -> None:
            if helper:
                helper.exchange(search)
            if side_work:
                side_work()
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
