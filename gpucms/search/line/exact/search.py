"""The memetic search and the branch and bound, taking turns: one lowers the value, and the other raises the bound."""

from dataclasses import replace

from gpucms.model.result import Result
from gpucms.search.algorithms import default_class
from gpucms.search.base import Task
from gpucms.search.cp_sat import LAST_WAIT
from gpucms.search.line.exact.cp_sat import CpSatRun, can_use_cp_sat
from gpucms.search.line.exact.proof import proof_obstacle
from gpucms.search.line.exact.prover import LONGEST_TURN, Prover
from gpucms.search.unproven import solve_without_a_prover

_EXACT_SHARE = 0.75
_WARM_UP_STALL = 3  # generations for each part
_CP_SAT_FROM = 0.2  # of the time
_LONGEST_WARM_UP = 3  # seconds before CP-SAT takes over


def solve_exactly(task: Task) -> Result:
    """The limits on generations and stall end the memetic search, and leave the rest of the time to the proof."""
    problem, control, options = task.problem, task.control, task.options
    if obstacle := proof_obstacle(problem, task.backend):
        return solve_without_a_prover(task, obstacle)
    options = replace(options, stall=options.stall or _WARM_UP_STALL * len(problem.instance.parts))
    search, seconds = default_class(problem, task.backend)(problem, task.backend, options), control.search_seconds
    if task.start:
        search.adopt(task.start.schedules, task.start.values)

    # The compiled branch and bound is the faster one by far, but CP-SAT can beat the one in Python.
    with_cp_sat = not task.backend.is_compiled and can_use_cp_sat(problem, seconds * (1 - _CP_SAT_FROM))
    control.search_seconds = min(seconds * _CP_SAT_FROM, _LONGEST_WARM_UP) if with_cp_sat else seconds
    search.algorithm = None
    prover = Prover(search, control, _EXACT_SHARE)
    reason = search.run(control, prover.take_turn)
    while reason in ("generations", "stall"):
        prover.work(LONGEST_TURN)
        reason = (
            control.stop_reason()
            if control.should_stop() and search.stop_reason() != "optimal"
            else search.stop_reason() or reason
        )
    if reason != "time-limit" or not with_cp_sat:
        return search.result(control, reason)

    control.search_seconds = seconds - min(LAST_WAIT, 0.05 * seconds)
    run = CpSatRun(
        search.problem, options, control, search.individuals.best_schedule(), search.individuals.best_value()
    )
    reason = run.run(max(search.generation, 0))
    return replace(problem, bound=run.bound).result(*run.best, lambda: search.facts(control, reason))
