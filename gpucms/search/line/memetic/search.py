"""The default search: NEH seeds, iterated greedy on each individual, crossover, and a shrinking population."""

from collections.abc import Callable

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Kernel
from gpucms.backends.pacer import ShouldStop
from gpucms.evaluation.line.layout import Score
from gpucms.model.features import BASIC_LINE, CORE_OBJECTIVE
from gpucms.model.numbers import Ids, Ints
from gpucms.search.base import Problem, State
from gpucms.search.control import Control
from gpucms.search.cycles import is_timed, progress_of
from gpucms.search.front.subproblems import GoalSearch
from gpucms.search.goals import Goal, Goals, goal_of, goal_rows
from gpucms.search.line.beam.choice import rounds_for
from gpucms.search.line.beam.rounds import NO_ROUNDS
from gpucms.search.line.exact.proof import proof_obstacle
from gpucms.search.line.exact.prover import Prover
from gpucms.search.line.memetic.defaults import Defaults
from gpucms.search.line.memetic.first_schedule import first_schedule
from gpucms.search.line.memetic.layout import Improve, Recombine, Seed
from gpucms.search.line.memetic.population import MemeticPopulation
from gpucms.search.line.memetic.priorities import priority
from gpucms.search.options import Options

_LOADS_A_TEAM = 16  # between two looks at the clock


class MemeticSearch(GoalSearch):
    individuals: MemeticPopulation
    supported = BASIC_LINE | CORE_OBJECTIVE
    needs_kernels = True

    def __init__(self, problem: Problem, backend: Backend, options: Options) -> None:
        super().__init__(problem, backend, options)
        factors = problem.objective.factors
        goal = goal_of(problem.instance, factors)
        self.defaults = Defaults(backend, options, goal.tick_value)
        size = self.defaults.population
        self._priority = priority(problem.instance, factors)
        self.individuals = MemeticPopulation(backend, size, goal, self._priority)
        rounds = rounds_for(problem, backend)
        self.beams = rounds(problem, backend, goes_first=not self.defaults.can_build) if rounds else None
        self.active = size
        self._has_begun = False
        self.work = 0  # of all individuals together

    @staticmethod
    def kernels(problem: Problem, backend: Backend) -> list[type[Kernel]]:
        rounds = rounds_for(problem, backend)
        return [Improve, Score, Seed, Recombine, *([rounds.kernel] if rounds else [])]

    def side_work(self, control: Control) -> Callable[[], object] | None:
        # On a GPU, the branch and bound would first have to be compiled.
        is_provable = self.backend.device is None and not proof_obstacle(self.problem, self.backend)
        return Prover(self, control).take_turn if is_provable else None

    def subproblems(self, size: int) -> MemeticPopulation:
        self._subproblems = MemeticPopulation(self.backend, size, Goal(1, 1))
        return self._subproblems

    def pursue(self, starts: Ids, wishes: Goals, effort_share: int, progress: float, should_stop: ShouldStop) -> bool:
        goals = goal_rows(self.problem.instance, wishes)
        share, count = self.defaults.work // effort_share, len(starts)
        work = range(self.generation * share, (self.generation + 1) * share)
        self._subproblems.load(slice(0, count), starts, goals)
        self._subproblems.set_work(work.start)
        tuning = self.defaults.tuning(progress, int(goals[:, Goal._fields.index("tick_value")].max()))
        return self._subproblems.improve(count, self.key(-1), tuning, work, should_stop)

    @property
    def is_building(self) -> bool:
        return self.individuals.is_building(self.active)

    def state(self) -> State:
        rounds = self.beams.state() if self.beams else NO_ROUNDS
        return {**super().state(), "effort": np.array([self.work, *rounds], np.int64)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._has_begun = self.defaults.can_build  # otherwise, some may still lack the first schedule
        self.work, *rounds = state["effort"].tolist()
        if self.beams:
            self.beams.restore(rounds)

    def adopt(self, schedules: Ids, values: Ints) -> None:
        individuals = self.individuals
        if len(schedules) > 1 and not individuals.seeded:
            count = min(len(schedules), individuals.size)
            individuals.load(slice(0, count), schedules[:count])
            return
        place, worst = individuals.worst_place(among=2)  # the first two places are never idle
        if values[0] < worst:
            individuals.load(slice(place, place + 1), schedules[:1])

    def _begin(self, should_stop: ShouldStop) -> bool:
        """The first schedule is the best until an individual has built a better one, however soon the run ends."""
        individuals = self.individuals
        schedules, values, _ = first_schedule(self.problem, self.backend, self._priority)
        if self.defaults.can_build:
            individuals.seed_first(self.key(0), schedules, int(values[0]))
            return True
        while count := min(individuals.size - individuals.seeded, _LOADS_A_TEAM * self.backend.teams):
            individuals.load(slice(individuals.seeded, individuals.seeded + count), np.repeat(schedules, count, axis=0))
            if individuals.seeded < individuals.size and should_stop():
                return False
        return True

    def _copies(self, active: int, timed: bool) -> int:
        """On a GPU, the teams of retired individuals search from the survivors too. It changes the result, so only
        where the clock steers anyway."""
        return (
            min(self.individuals.size, self.backend.teams) // active if timed and self.backend.device is not None else 1
        )

    def advance(self, control: Control) -> bool:
        if not self._has_begun and self.generation < 0 and not self._begin(control.should_stop):
            return False
        self._has_begun = True
        individuals, defaults, generation = self.individuals, self.defaults, self.generation + 1
        timed, progress = is_timed(self.options, control), progress_of(self.options, control, generation)
        threads = self.backend.teams if self.backend.device is None else 1
        active = defaults.active(individuals.size, threads if timed else 1, progress if generation else 0)
        work = defaults.work_in(generation)
        individuals.set_work(work.start)
        if (copies := max(1, self._copies(active, timed))) > 1:
            individuals.clone(active, copies)
        if not individuals.improve(active * copies, self.key(0), defaults.tuning(progress), work, control.should_stop):
            return False
        if copies > 1:
            individuals.keep_best_clones(active, copies)

        found, total_work = None, self.work + active * len(work)
        if active > 1 and self.beams and self.beams.due(total_work, control, timed):
            found = self.beams.run(individuals, control)
            if found is None:
                return False
        individuals.rank(among=active if copies > 1 else None)
        if renewed := defaults.renewed(active, generation):
            individuals.recombine(active - renewed, active, self.key(generation + 1))
        if self.beams and found is not None and len(found):
            individuals.load(slice(active - 1, active), np.stack((found, np.zeros_like(found)), axis=1))
            self.beams.judge(individuals.value_at(active - 1))
        self.generation, self.work, self.active = generation, total_work, active
        return True
