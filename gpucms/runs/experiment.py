"""The design of the paper's experiment: each problem by its GA, by the default search and by the exact engines."""

import time
from dataclasses import dataclass
from typing import Any

from gpucms.formats.named import paper_problem
from gpucms.model.line.part_orders import as_schedule
from gpucms.model.numbers import Number
from gpucms.model.objective import Weights
from gpucms.model.result import Result
from gpucms.runs.single import solve
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.line.exact.cp_sat import CpSatRun, can_use_cp_sat
from gpucms.search.options import Options


@dataclass(frozen=True)
class Attempt:
    """At a proof."""

    lower_bound: Number
    objective: Number
    seconds: float

    @property
    def is_proof(self) -> bool:
        return self.lower_bound == self.objective


@dataclass(frozen=True)
class Outcome:
    parts: int
    machines: int
    cells: int
    paper: Number
    memetic: Number
    exact: Attempt
    cp_sat: Attempt | None  # None without OR-Tools, or if its model would take too long to build


def _by_cp_sat(start: Result, seconds: float, control: Control) -> Attempt | None:
    instance, started = start.instance, time.monotonic()
    problem, schedule = Problem.of(instance, Weights()), as_schedule(instance, start)
    if not can_use_cp_sat(problem, seconds):
        return None
    run = CpSatRun(problem, Options(), control, schedule, problem.value(schedule.timeline(instance)))
    run.run(0)
    number = problem.objective.number
    return Attempt(number(run.bound), number(run.best[1]), time.monotonic() - started)


def outcome_of(number: int, dates: bool, seconds: float, exact_seconds: float, **options: Any) -> Outcome:
    """`options` are those of `solve`, with its `stop`."""
    instance = paper_problem(number, dates)
    limits = {"paper": seconds, "memetic": seconds, "exact": exact_seconds}
    paper, memetic, exact = (solve(instance, algorithm=name, time_limit=limits[name], **options) for name in limits)
    cp_sat = _by_cp_sat(memetic, exact_seconds, Control(stop=options["stop"], search_seconds=exact_seconds))
    attempt = Attempt(exact.lower_bound, exact.objective, exact.seconds)
    return Outcome(*instance.shape, paper.objective, memetic.objective, attempt, cp_sat)
