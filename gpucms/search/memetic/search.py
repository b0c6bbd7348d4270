"""The default search: NEH seeds, iterated greedy on each individual, crossover, and a shrinking population."""

import numpy as np

from gpucms.backends.base import Backend
from gpucms.model.numbers import Ids, Ints
from gpucms.search.base import Problem, Search, State
from gpucms.search.beam.rounds import BeamRounds
from gpucms.search.control import Control
from gpucms.search.memetic.defaults import Defaults, goal_of
from gpucms.search.memetic.population import MemeticPopulation
from gpucms.search.memetic.priorities import priority
from gpucms.search.options import Options

_FIRST_CYCLE = 32  # generations


def cycle_progress(generation: int) -> float:
    """From 0 to 1 in cycles that double in length, so that it needs no knowledge of the last generation."""
    length = _FIRST_CYCLE
    while generation >= length:
        generation, length = generation - length, 2 * length
    return generation / (length - 1)


class MemeticSearch(Search):
    individuals: MemeticPopulation

    def __init__(self, problem: Problem, backend: Backend, options: Options) -> None:
        super().__init__(problem, backend, options)
        factors = problem.objective.factors
        goal = goal_of(problem.instance, factors)
        self.defaults = Defaults(backend, options, goal.tick_value)
        size = self.defaults.population
        self.individuals = MemeticPopulation(backend, size, goal, priority(problem.instance, factors))
        self.beams = BeamRounds(problem, backend)
        self.active = size
        self.work = 0  # of all individuals together

    def state(self) -> State:
        return {**super().state(), "effort": np.array([self.work, *self.beams.state()], np.int64)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.work, *beams = state["effort"].tolist()
        self.beams.restore(beams)

    def adopt(self, schedules: Ids, values: Ints) -> None:
        individuals = self.individuals
        if len(schedules) > 1 and not individuals.seeded:
            count = min(len(schedules), individuals.size)
            individuals.load(slice(0, count), schedules[:count])
            return
        place, worst = individuals.worst_place(among=2)  # the first two places are never idle
        if values[0] < worst:
            individuals.load(slice(place, place + 1), schedules[:1])

    def advance(self, control: Control) -> bool:
        individuals, defaults, generation = self.individuals, self.defaults, self.generation + 1
        timed = self.options.timed and control.time_limit is not None
        progress = min(1.0, control.elapsed / (control.time_limit or 1)) if timed else cycle_progress(generation)
        active = defaults.active(individuals.size, self.backend.teams if timed else 1, progress if generation else 0)
        work = range(generation * defaults.work, (generation + 1) * defaults.work)
        individuals.set_work(work.start)
        if not individuals.improve(active, self.key(0), defaults.tuning(progress), work, control.should_stop):
            return False

        found, total_work = None, self.work + active * defaults.work
        if active > 1 and self.beams.due(total_work, control, timed):
            found = self.beams.run(individuals.best_value(), control)
            if found is None:
                return False
        individuals.rank()
        if renewed := defaults.renewed(active, generation):
            individuals.recombine(active - renewed, active, self.key(generation + 1))
        if found is not None and len(found):
            individuals.load(slice(active - 1, active), found)
            self.beams.judge(individuals.value_at(active - 1))
        self.generation, self.work, self.active = generation, total_work, active
        return True
