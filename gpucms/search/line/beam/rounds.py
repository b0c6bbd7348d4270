"""When a flow shop's memetic search runs a beam search, how wide, and with which guide."""

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.sizes import TEAM
from gpucms.model.line.bounds import least_makespan
from gpucms.model.numbers import NEVER, Ids
from gpucms.model.objective import Terms
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.line.beam.search import beam_search, forward_beam_search, widest_beam, window_of

_FIRST_WORK = 30_000_000
_NODE_OVERHEAD = 300
_WORK_RATIO = 0.5  # of the population's work to the beams', while they take turns
_LAST_MOMENT = 0.7  # of the time limit; the rest is left for improving what they found
_HEADROOM = 0.01  # a beam may end this far above the best, so that its guide can still be judged
_TRIALS = (0, -2, 2, 0, -1, 1)  # steps from the best weight so far, each a factor of the square root of 3
_ROUNDS_AT_FULL_WIDTH = 3


class BeamRounds:
    """Rounds of rising width. No one weight of idleness suits all shops, so each tries one near the best so far."""

    def __init__(self, problem: Problem, backend: Backend, goes_first: bool) -> None:
        """With `goes_first`, the first round does not wait for its turn."""
        self._goes_first = goes_first
        self._problem, self._backend, self._forward = problem, backend, problem.objective.needs_completions
        # The search from both ends knows nothing of release dates.
        suits = self._forward or (problem.objective.factors.makespan > 0 and not backend.tables.dated)
        self._widest = widest_beam(backend) if suits else 0
        tables = backend.tables
        self._node_work = tables.parts * (window_of(tables) * tables.machines // 5 + _NODE_OVERHEAD)
        self.rounds = self.work = self.best_step = self.first_makespan = 0
        self.best_value = NEVER
        self._step = 0

    def state(self) -> list[int]:
        return [self.rounds, self.work, self.best_step, self.first_makespan, self.best_value]

    def restore(self, state: list[int]) -> None:
        self.rounds, self.work, self.best_step, self.first_makespan, self.best_value = state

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
        return not timed or ends_at < _LAST_MOMENT * control.search_seconds

    def run(self, best_value: int, control: Control) -> Ids | None:
        """[found][parts, cells][position] with one schedule or none. None if it was stopped."""
        instance, objective = self._problem.instance, self._problem.objective
        width = min(self._width(self.rounds), self._widest)
        step = _TRIALS[self.rounds % len(_TRIALS)] + (self.best_step if self.rounds > 2 else 0)
        first_makespan = self.first_makespan
        if self._forward:
            idle_weight = 0.25 * 2.0**step if objective.factors.tardiness else 0.18 * 2 ** (step / 4)
            orders = forward_beam_search(
                self._backend, instance, objective.factors, width, idle_weight, control.should_stop
            )
        else:
            makespan = (best_value - objective.value(Terms(0, instance.move_cost_limit))) // objective.factors.makespan
            first_makespan = first_makespan or max(1, makespan)
            # The looser the lower bound, the less it tells, and the more idleness has to.
            idle_share = 3 * (1 - least_makespan(instance) / first_makespan) ** 2 * 3 ** (step / 2)
            upper_bound = int(makespan * (1 + _HEADROOM)) + 1
            orders = beam_search(self._backend, width, upper_bound, idle_share, control.should_stop)
        if orders is None:
            return None
        self.rounds += 1
        self.work += width * self._node_work
        self.first_makespan = first_makespan
        self._step = step
        return np.stack((orders, np.zeros_like(orders)), axis=1)

    def judge(self, value: int) -> None:
        """Tell what the last round's schedule came to."""
        if value < self.best_value:
            self.best_value, self.best_step = value, self._step
