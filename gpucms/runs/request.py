"""One search as its caller asked for it. The library, the command line and the workers all go through here."""

from dataclasses import dataclass, field

from gpucms.backends.select import open_backend
from gpucms.errors import InputError, located
from gpucms.model.instance import Instance
from gpucms.model.result import Result
from gpucms.model.schedule import Schedule, as_schedule
from gpucms.model.timeline import Timeline
from gpucms.runs.checkpoint import Checkpoint
from gpucms.search.base import Problem, Search, Task
from gpucms.search.control import Control
from gpucms.search.exact.search import solve_exactly
from gpucms.search.front.search import find_front
from gpucms.search.memetic.search import MemeticSearch
from gpucms.search.options import Options
from gpucms.search.paper_ga.search import PaperGa


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; gpucms.read(path) makes one")


def scored_start(problem: Problem, start: object) -> tuple[Schedule, int] | None:
    if start is None:
        return None
    with located("the start"):
        schedule = as_schedule(problem.instance, start)
    return schedule, problem.value(Timeline.of(problem.instance, schedule))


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

    def task(self) -> Task:
        options = (self.checkpoint.options if self.checkpoint else self.options).completed(self.instance)
        problem = Problem.of(self.instance, options.move_weight)
        self.control.limit(options.time_limit, problem.rescoring_seconds)
        start = scored_start(problem, self.start)
        backend = open_backend(self.instance, options.backend, options.threads, options.device)
        return Task(problem, backend, options, self.control, start)

    def front(self) -> list[Result]:
        return find_front(self.task())

    def solve(self) -> Result:
        task, control, checkpoint = self.task(), self.control, self.checkpoint
        if task.options.algorithm == "exact":
            return solve_exactly(task)
        search = population_search(task)
        if checkpoint:
            checkpoint.resume(search)
        if task.start:
            search.adopt(*task.start)
        reason = search.run(control, lambda: checkpoint.save_if_due(search, control) if checkpoint else None)
        if checkpoint:
            checkpoint.save(search, control)
        return search.result(control, reason)
