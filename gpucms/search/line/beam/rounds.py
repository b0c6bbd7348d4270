"""When a flow shop's memetic search runs a beam search, how wide, and with which guide."""

from abc import ABC, abstractmethod

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Kernel
from gpucms.backends.sizes import TEAM
from gpucms.model.line.bounds import least_makespan
from gpucms.model.numbers import NEVER, Ids
from gpucms.model.terms import Terms
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.line.beam.both_ends import beam_search, node_bytes, window_of
from gpucms.search.line.beam.layout import Expand
from gpucms.search.line.beam.levels import widest_beam
from gpucms.search.line.memetic.population import MemeticPopulation

_FIRST_WORK = 30_000_000
_NODE_OVERHEAD = 300
_WORK_RATIO = 0.3  # of the population's work to the beams', while they take turns
LAST_MOMENT = 0.7  # of the time limit; the rest is left for improving what they found
_HEADROOM = 0.01  # a beam may end this far above the best, so that its guide can still be judged
_LEAST_LOOSENESS = 0.025  # at 50 parts; the bound of a half-built schedule is looser than the root's gap shows
_TRIALS = (0, 1, -1)  # steps from the best weight so far, each a factor of the square root of 3
_ROUNDS_AT_FULL_WIDTH = 3
NO_ROUNDS = [0, 0, 0, 0, NEVER]  # the state of a search that has had none


class BeamRounds(ABC):
    """Rounds of rising width. No one weight of idleness suits all shops, so each tries one near the best so far."""

    kernel: type[Kernel]

    def __init__(self, problem: Problem, backend: Backend, goes_first: bool) -> None:
        """With `goes_first`, the first round does not wait for its turn."""
        self._problem, self._backend, self._goes_first = problem, backend, goes_first
        self.rounds = self.work = self.best_step = 0
        self.best_value = NEVER
        self._memo = 0  # one more number that a subclass needs in a checkpoint
        self._step = 0

    def state(self) -> list[int]:
        return [self.rounds, self.work, self.best_step, self._memo, self.best_value]

    def restore(self, state: list[int]) -> None:
        self.rounds, self.work, self.best_step, self._memo, self.best_value = state

    @abstractmethod
    def due(self, population_work: int, control: Control, timed: bool) -> bool: ...

    @abstractmethod
    def run(self, individuals: MemeticPopulation, control: Control) -> Ids | None:
        """The order that it finds, as one row or none. None if it was stopped. It follows a `due` that was true."""

    def judge(self, value: int) -> None:
        """Tell what the last round's schedule came to."""
        if value < self.best_value:
            self.best_value, self.best_step = value, self._step


class BothEndsRounds(BeamRounds):
    kernel = Expand

    def __init__(self, problem: Problem, backend: Backend, goes_first: bool) -> None:
        super().__init__(problem, backend, goes_first)
        tables = backend.tables
        self._widest = widest_beam(node_bytes(tables))
        self._node_work = tables.parts * (window_of(tables) * tables.machines // 5 + _NODE_OVERHEAD)

    def _width(self, rounds: int) -> int:
        first = max(TEAM, _FIRST_WORK // self._node_work)
        return int(first * 2 ** max(0, rounds - 2))

    def due(self, population_work: int, control: Control, timed: bool) -> bool:
        if self._width(self.rounds - _ROUNDS_AT_FULL_WIDTH) > self._widest:
            return False
        work = min(self._width(self.rounds), self._widest) * self._node_work
        if self.rounds == 0 and self._goes_first:
            return True
        if population_work < _WORK_RATIO * (self.work + work):
            return False
        ends_at = control.elapsed * (1 + work / (population_work + self.work))
        return not timed or ends_at < LAST_MOMENT * control.search_seconds

    def run(self, individuals: MemeticPopulation, control: Control) -> Ids | None:
        instance, objective = self._problem.instance, self._problem.objective
        width = min(self._width(self.rounds), self._widest)
        step = _TRIALS[self.rounds % len(_TRIALS)] + (self.best_step if self.rounds > 2 else 0)
        moves = objective.value(Terms(0, instance.move_cost_limit))
        makespan = (individuals.best_value() - moves) // objective.factors.makespan
        first_makespan = self._memo or max(1, makespan)
        # The looser the lower bound, the less it tells, and the more idleness has to.
        looseness = 1 - least_makespan(instance) / first_makespan + _LEAST_LOOSENESS * (50 / len(instance.parts)) ** 0.7
        idle_share = 3 * looseness**2 * 3 ** (step / 2)
        upper_bound = int(makespan * (1 + _HEADROOM)) + 1
        orders = beam_search(self._backend, width, upper_bound, idle_share, control.should_stop)
        if orders is not None:
            self.rounds, self.work = self.rounds + 1, self.work + width * self._node_work
            self._memo, self._step = first_makespan, step
        return orders
