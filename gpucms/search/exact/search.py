"""CP-SAT, started from the memetic search's schedule."""

import importlib.util
import logging
import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from gpucms.backends.native import usable_cores
from gpucms.errors import BackendError, install_command
from gpucms.model.result import Result
from gpucms.model.schedule import Schedule
from gpucms.model.timeline import Timeline
from gpucms.search.base import Problem, Task
from gpucms.search.control import Control
from gpucms.search.memetic.search import MemeticSearch
from gpucms.search.options import Options

log = logging.getLogger("gpucms")

_WARM_UP_SHARE = 0.2
_WARM_UP_STALL = 3  # generations for each part
_CONSTRAINTS_A_SECOND = 40_000  # what building and loading a model manage, with room to spare
_MOST_CONSTRAINTS = 3_000_000  # some gigabytes
_EXACT_IN_FLOATS = 2**53  # CP-SAT reports its bound as a float
_LAST_WAIT = 0.1  # seconds for the solver to wind down before its last word is taken as it stands


def check_solver() -> None:
    if importlib.util.find_spec("ortools") is None:
        raise BackendError(f"the exact algorithm needs OR-Tools: {install_command('exact')}")


def _constraint_count(problem: Problem) -> int:
    instance = problem.instance
    parts, machines, _ = instance.shape
    users = np.count_nonzero(instance.times, axis=0).astype(float)
    placements, choices = int(instance.allowed.sum()), float(instance.allowed.sum()) / parts
    queues = (users**2).sum() if instance.rules.bypass else parts**2 * machines
    return int(placements**2 + queues + (instance.setups is not None) * (users**2).sum() * choices)


class CpSatRun:
    """CP-SAT on a thread of its own, so that this one stays free for the clock, signals and progress."""

    def __init__(self, problem: Problem, options: Options, control: Control, schedule: Schedule, value: int) -> None:
        from ortools.sat.python import cp_model

        self.problem, self.options, self.control = problem, options, control
        self.best, self.bound = (schedule, value), problem.bound
        self.solver = cp_model.CpSolver()
        self.failure: BaseException | None = None
        self.abandoned = False

    def _solve(self) -> None:
        from ortools.sat.python import cp_model

        from gpucms.search.exact.cp_sat_model import ExactModel, OutOfTime

        try:
            exact = ExactModel(self.problem, self.best[1], lambda: self.abandoned)
        except OutOfTime:
            return
        for literal, value in exact.decisions(self.best[0]):
            exact.model.add_hint(literal, value)
        proof, solver = self, self.solver

        class Listener(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                # The model may leave slack, so the timeline can only be better.
                schedule = exact.schedule(self.boolean_value)
                value = proof.problem.value(Timeline.of(proof.problem.instance, schedule))
                proof.best = min(proof.best, (schedule, value), key=lambda pair: pair[1])

        def raise_bound(bound: float) -> None:
            self.bound = max(self.bound, math.ceil(bound - 1e-6))

        solver.best_bound_callback = raise_bound
        parameters: Any = solver.parameters
        parameters.max_time_in_seconds = max(0.001, self.control.search_seconds - self.control.elapsed)
        parameters.num_workers = self.options.threads or usable_cores()
        parameters.random_seed = (self.options.seed or 0) % 2**31
        parameters.catch_sigint_signal = False
        if self.abandoned:
            return
        status = solver.solve(exact.model, Listener())
        if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            raise AssertionError(f"CP-SAT calls the model {solver.status_name(status)}; please report this")
        if status != cp_model.UNKNOWN:
            raise_bound(solver.best_objective_bound)

    def _guarded(self) -> None:
        try:
            self._solve()
        except BaseException as error:
            self.failure = error

    def run(self, generation: int) -> str:
        control, objective, target = self.control, self.problem.objective, self.options.target
        thread = threading.Thread(target=self._guarded, name="cp-sat", daemon=True)
        thread.start()

        def on_target() -> bool:
            return target is not None and self.best[1] <= objective.value_within(target)

        try:
            while thread.is_alive() and not control.should_stop() and not on_target() and self.bound < self.best[1]:
                thread.join(0.02)
                control.report(generation, objective.number(self.best[1]), objective.number(self.bound))
        finally:
            self.abandoned = True
            self.solver.stop_search()
            thread.join(_LAST_WAIT)
            self.solver.stop_search()  # in case it had not yet begun
        if self.failure:
            raise self.failure
        return "optimal" if self.bound >= self.best[1] else "target" if on_target() else control.stop_reason()


def solve_exactly(task: Task) -> Result:
    problem, backend, options, control, start = task.problem, task.backend, task.options, task.control, task.start
    check_solver()
    seconds, constraints = control.search_seconds, _constraint_count(problem)
    affordable = min(_MOST_CONSTRAINTS, _CONSTRAINTS_A_SECOND * max(1.0, seconds))
    feasible = constraints <= affordable and problem.objective.limit < _EXACT_IN_FLOATS
    if feasible:
        control.search_seconds = seconds * _WARM_UP_SHARE
        options = replace(options, stall=options.stall or _WARM_UP_STALL * len(problem.instance.parts))
    else:
        log.warning("the exact model is too large for CP-SAT in this time, so the memetic search gets all of it")
    search = MemeticSearch(problem, backend, options)
    if start:
        search.adopt(start.schedules, start.values)
    reason = search.run(control)
    if not feasible or reason in ("optimal", "target", "interrupted"):
        return search.result(control, reason)

    control.search_seconds = seconds - min(_LAST_WAIT, 0.05 * seconds)
    proof = CpSatRun(problem, options, control, search.individuals.best_schedule(), search.individuals.best_value())
    reason = proof.run(max(search.generation, 0))
    (schedule, value), bound = proof.best, proof.bound
    return replace(problem, bound=bound).result(schedule, value, lambda: search.facts(control, reason))
