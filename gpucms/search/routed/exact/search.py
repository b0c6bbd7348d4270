"""A short search for a good schedule, and then CP-SAT to better it or to prove it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gpucms.errors import install_command
from gpucms.model.instance import Instance
from gpucms.model.remarks import warn
from gpucms.model.result import Result
from gpucms.model.routed.work import routes_of
from gpucms.search.base import Task
from gpucms.search.cp_sat import LAST_WAIT, SolverRun, fits_cp_sat, has_cp_sat
from gpucms.search.routed import parameters
from gpucms.search.routed.search import RoutedSearch

if TYPE_CHECKING:
    from gpucms.search.routed.exact.cp_sat_model import RoutedModel


class CpSatRun(SolverRun):
    def build(self) -> "RoutedModel":
        from gpucms.search.routed.exact.cp_sat_model import RoutedModel

        return RoutedModel(self.problem, self.best[1], lambda: self.abandoned)


def _constraint_count(instance: Instance) -> int:
    work, cells_a_part = routes_of(instance), instance.allowed.sum() / len(instance.parts)
    users = np.bincount(work.machines, minlength=len(instance.machines)).astype(float)
    arcs = 0 if instance.setups is None else users**2 @ instance.setups.any(axis=(0, 1))
    return int(users @ [5 + 4 * len(spans) for spans in work.downtime] + arcs * (2 + cells_a_part))


def solve_exactly(task: Task) -> Result:
    problem, control, options = task.problem, task.control, task.options
    left = control.search_seconds - control.elapsed
    can_prove = has_cp_sat() and fits_cp_sat(problem, _constraint_count(problem.instance), left)
    if not can_prove:
        missing = f"a proof for a routed shop needs OR-Tools ({install_command('exact')})"
        cause = "this instance is too large for a proof in this time" if has_cp_sat() else missing
        warn(f"{cause}, so the memetic search gets all of the time")
    warm_up = control
    if can_prove:
        seconds = min(
            parameters.WARM_UP_SHARE * left, parameters.WARM_UP_SECONDS * routes_of(problem.instance).operation_count
        )
        warm_up = replace(control, time_limit=control.elapsed + seconds, search_seconds=control.elapsed + seconds)
        options = replace(options, time_limit=max(seconds, 0.001))
    search = RoutedSearch(problem, task.backend, options)
    if task.start:
        search.adopt(task.start.schedules, task.start.values)
    reason = search.run(warm_up)
    if not can_prove or reason in ("optimal", "target", "interrupted"):
        return search.result(control, reason)

    control.search_seconds -= min(LAST_WAIT, 0.05 * control.search_seconds)
    run = CpSatRun(problem, options, control, search.individuals.best_schedule(), search.individuals.best_value())
    reason = run.run(max(search.generation, 0))
    return replace(problem, bound=run.bound).result(*run.best, lambda: search.facts(control, reason))
