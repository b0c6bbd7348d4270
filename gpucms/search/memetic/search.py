"""The default search: NEH seeds, iterated greedy on each individual, crossover, and a shrinking population."""

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Kernel
from gpucms.evaluation.layout import Score
from gpucms.model.numbers import Ids, Ints
from gpucms.search.base import Problem, Search, State
from gpucms.search.beam.layout import Expand, ExpandForward
from gpucms.search.beam.rounds import BeamRounds
from gpucms.search.beam.search import widest_beam
from gpucms.search.control import Control
from gpucms.search.memetic.defaults import Defaults, goal_of
from gpucms.search.memetic.first_schedule import first_schedule
from gpucms.search.memetic.layout import Improve, Recombine, Seed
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


def kernels_of(problem: Problem, backend: Backend) -> list[type[Kernel]]:
    """Those that a search launches."""
    beam = ExpandForward if problem.objective.needs_completions else Expand
    return [Improve, Score, Seed, Recombine, *[beam] * bool(widest_beam(backend))]


class MemeticSearch(Search):
    individuals: MemeticPopulation

    def __init__(self, problem: Problem, backend: Backend, options: Options) -> None:
        super().__init__(problem, backend, options)
        factors = problem.objective.factors
        goal = goal_of(problem.instance, factors)
        self.defaults = Defaults(backend, options, goal.tick_value)
        size = self.defaults.population
        self._priority = priority(problem.instance, factors)
        self.individuals = MemeticPopulation(backend, size, goal, self._priority)
        self.beams = BeamRounds(problem, backend, goes_first=not self.defaults.can_build)
        self.active = size
        self._has_begun = False
        self.work = 0  # of all individuals together

    def state(self) -> State:
        return {**super().state(), "effort": np.array([self.work, *self.beams.state()], np.int64)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._has_begun = True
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

    def _begin(self) -> None:
        """The first schedule is the best until an individual has built a better one, however soon the run ends."""
        individuals, (schedules, values, _) = (
            self.individuals,
            first_schedule(self.problem, self.backend, self._priority),
        )
        if self.defaults.can_build:
            individuals.seed_first(self.key(0), schedules, int(values[0]))
        elif individuals.seeded < individuals.size:
            count = individuals.size - individuals.seeded
            individuals.load(slice(individuals.seeded, individuals.size), np.repeat(schedules, count, axis=0))

    def advance(self, control: Control) -> bool:
        if not self._has_begun and self.generation < 0:
            self._begin()
        self._has_begun = True
        individuals, defaults, generation = self.individuals, self.defaults, self.generation + 1
        timed = self.options.timed and control.time_limit is not None
        progress = min(1.0, control.elapsed / (control.time_limit or 1)) if timed else cycle_progress(generation)
        threads = self.backend.teams if self.backend.device is None else 1
        active = defaults.active(individuals.size, threads if timed else 1, progress if generation else 0)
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
