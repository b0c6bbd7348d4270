"""OR-Tools' CP-SAT as a second engine, and as the independent check of the branch and bound."""

from typing import TYPE_CHECKING

import numpy as np

from gpucms.search.base import Problem
from gpucms.search.cp_sat import SolverRun, cp_sat_obstacle

if TYPE_CHECKING:
    from gpucms.search.line.exact.cp_sat_model import ExactModel


def _constraint_count(problem: Problem) -> int:
    instance = problem.instance
    parts, machines, _ = instance.shape
    users = np.count_nonzero(instance.times, axis=0).astype(float)
    placements, choices = int(instance.allowed.sum()), float(instance.allowed.sum()) / parts
    queues = (users**2).sum() if instance.rules.bypass else parts**2 * machines
    return int(placements**2 + queues + (instance.setups is not None) * (users**2).sum() * choices)


def can_use_cp_sat(problem: Problem, seconds: float) -> bool:
    return cp_sat_obstacle(problem, _constraint_count(problem), seconds) is None


class CpSatRun(SolverRun):
    def build(self) -> "ExactModel":
        from gpucms.search.line.exact.cp_sat_model import ExactModel

        return ExactModel(self.problem, self.best[1], lambda: self.abandoned)
