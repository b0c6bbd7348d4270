"""What `--algorithm exact` does with a problem that its proofs cannot take."""

from gpucms.model.remarks import warn
from gpucms.model.result import Result
from gpucms.search.algorithms import population_search
from gpucms.search.base import Task
from gpucms.search.enumeration import proof_by_enumeration


def solve_without_a_prover(task: Task, obstacle: str) -> Result:
    search, control = population_search(task), task.control
    if task.start:
        search.adopt(task.start.schedules, task.start.values)
    if prove := proof_by_enumeration(search, control):
        return search.result(control, search.run(control, prove))
    warn(f"{obstacle}, so the {search.algorithm or 'memetic'} search gets all of the time")
    return search.result(control, search.run(control))
