"""Lets a search go on from another's checkpoint, as where a line's run moves between NumPy and the kernels."""

import numpy as np

from gpucms.errors import InputError
from gpucms.evaluation.scoring import score_schedules
from gpucms.search.base import UNSOUND_STATE, Search, State
from gpucms.search.general.chains import Chains
from gpucms.search.line.memetic.population import MemeticPopulation


def take_over(search: Search, state: State, is_of_chains: bool) -> None:
    """The individuals' best schedules and the count of generations carry over."""
    problem, individuals = search.problem, Chains if is_of_chains else MemeticPopulation
    try:
        generation, _, improved_at = state["counters"].tolist()
        schedules = (
            individuals.best_in(problem.instance, state) if individuals.is_sound(problem.instance, state) else None
        )
    except (KeyError, IndexError, TypeError, ValueError):
        schedules = None
    if schedules is None:
        raise InputError(UNSOUND_STATE)
    values = score_schedules(search.backend, problem.instance, problem.objective, schedules)
    ranking = np.argsort(values, kind="stable")
    search.adopt(schedules[ranking], values[ranking])
    search.generation, search.best_value, search.improved_at = generation, search.individuals.best_value(), improved_at
