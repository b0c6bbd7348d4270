"""The rounds of the forward beam search. Where it keeps up with the population, it gets most of the time."""

import math

from gpucms.backends.base import Backend
from gpucms.backends.sizes import TEAM
from gpucms.model.numbers import Ids
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.line.beam.forward import WINDOW, forward_beam_search, forward_node_bytes
from gpucms.search.line.beam.layout import ExpandForward
from gpucms.search.line.beam.levels import widest_beam
from gpucms.search.line.beam.rounds import LAST_MOMENT, BeamRounds
from gpucms.search.line.memetic.population import MemeticPopulation

_FIRST_WORK = 10_000_000
_LONGEST_FIRST_ROUND = 100_000_000  # that does not wait for its turn
_ROUNDS_AT_FULL_WIDTH = 3  # later ones get the least share
_GROWTH = 1.6  # of the width, from round to round
_NODE_OVERHEAD = 60
_LEVEL_OVERHEAD = 50_000
_LEAST_RATIO, _MOST_RATIO = 0.25, 12  # of the population's work to the beams'
_RATIO_A_SETBACK = 1.6
_FAR_BEHIND = 3  # setbacks, for a round that ends above the best by more than a short delay would cost
_SHORT_DELAY = 0.1  # in mean operations
_TRIALS = (0, -1, 1)  # steps from the best boldness so far
_BOLDNESS_A_STEP = 1.25


class ForwardRounds(BeamRounds):
    """Each round takes its guide from the best schedule so far. The memo counts the setbacks since one last beat it."""

    kernel = ExpandForward

    def __init__(self, problem: Problem, backend: Backend, goes_first: bool) -> None:
        super().__init__(problem, backend, goes_first)
        parts, machines, _ = problem.instance.shape
        self._widest = widest_beam(forward_node_bytes(parts, machines))
        self._node_work = parts * (min(parts // 2, WINDOW) * machines // 20 + _NODE_OVERHEAD)
        self._round_work = parts * _LEVEL_OVERHEAD
        self._width = TEAM
        self._to_beat, self._margin = 0, 0.0
        self._seconds_for_work = 0.0  # as the last round took; only for timed runs

    def due(self, population_work: int, control: Control, timed: bool) -> bool:
        first = max(TEAM, _FIRST_WORK / self._node_work)
        rounds_to_widest = math.log(max(1, self._widest / first), _GROWTH)
        self._width = min(self._widest, round(first * _GROWTH ** min(self.rounds, rounds_to_widest)))
        work, behind = self._width * self._node_work + self._round_work, self._memo >= _FAR_BEHIND
        if self.rounds == 0:
            return work <= _LONGEST_FIRST_ROUND or self._goes_first or population_work >= _LEAST_RATIO * work
        ratio = min(_MOST_RATIO, _LEAST_RATIO * _RATIO_A_SETBACK ** min(self._memo, 20))
        if self.rounds > rounds_to_widest + _ROUNDS_AT_FULL_WIDTH:
            ratio = _MOST_RATIO
        if population_work < ratio * (self.work + work * behind):
            return False
        if not timed or not self._seconds_for_work:
            return True
        # The last round takes all the time that is left for them, as one wide beam finds more than two narrow ones.
        room = (LAST_MOMENT * control.search_seconds - control.elapsed) / self._seconds_for_work
        if room < work * (1 if behind else 1 + _GROWTH):
            self._width = min(self._widest, int((room - self._round_work) / self._node_work))
        return room > work / 2 and self._width > 0

    def run(self, individuals: MemeticPopulation, control: Control) -> Ids | None:
        instance, began = self._problem.instance, control.elapsed
        step = self.best_step + _TRIALS[self.rounds % len(_TRIALS)]
        known_order, factors = individuals.best_schedule().to_array()[0], self._problem.objective.factors
        orders = forward_beam_search(
            self._backend, instance, factors, known_order, self._width, control.should_stop, _BOLDNESS_A_STEP**step
        )
        if orders is not None:
            work = self._width * self._node_work + self._round_work
            self.rounds, self.work, self._step = self.rounds + 1, self.work + work, step
            self._seconds_for_work = (control.elapsed - began) / work
            self._to_beat = individuals.best_value()
            self._margin = _SHORT_DELAY * float(instance.times.mean()) * individuals.best_tick_value()
        return orders

    def judge(self, value: int) -> None:
        super().judge(value)
        if value < self._to_beat:
            self._memo = 0
        else:
            self._memo += _FAR_BEHIND if value - self._to_beat > self._margin else 1
