"""The iterated greedy search on its own, for `Evaluator.improve`."""

from gpucms.backends.base import Backend
from gpucms.evaluation.packing import Packed
from gpucms.search.base import Problem
from gpucms.search.goals import goal_of
from gpucms.search.line.memetic.defaults import Defaults
from gpucms.search.line.memetic.layout import STEP_WORK, Copy
from gpucms.search.line.memetic.population import MemeticPopulation
from gpucms.search.options import Options


def improve_sequences(problem: Problem, backend: Backend, rows: Packed, steps: int, key: int) -> Packed:
    """A step is the work of weighing a team's moves over the whole sequence. It runs as cold as at a search's end."""
    goal, tables = goal_of(problem.instance, problem.objective.factors), backend.tables
    individuals = MemeticPopulation(backend, len(rows[0]), goal)
    individuals.start_from(*rows)
    work = steps * (STEP_WORK + tables.parts * tables.machines)
    tuning = Defaults(backend, Options(), goal.tick_value).tuning(progress=1)
    individuals.improve(individuals.size, key, tuning, range(work), lambda: False)
    return individuals.sequences[:, Copy.BEST, 0], individuals.sequences[:, Copy.BEST, 1]
