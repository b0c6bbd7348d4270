"""Lets a proof take turns with a search."""

from gpucms.search.base import Search, Start
from gpucms.search.control import Control
from gpucms.search.line.exact.proof import Proof

_SMALL_SHARE = 0.04  # of the time, for a proof that may never come
_LARGE_SHARE = 0.6  # while it looks like closing
LONGEST_TURN = 0.1  # seconds
_MOST_A_TURN = 0.02  # of the time, as the first rounds make many a hopeless proof look near


class Prover:
    """Gives a proof its share of a search's time."""

    def __init__(self, search: Search, control: Control, least_share: float = _SMALL_SHARE) -> None:
        self.search, self.control, self._least_share = search, control, least_share
        self._proof: Proof | None = None
        self._began = control.elapsed

    def work(self, seconds: float) -> None:
        search, individuals = self.search, self.search.individuals
        self._proof = self._proof or Proof(search.problem, search.backend)
        if found := self._proof.run(individuals.best_value(), seconds, self.control):
            start = Start.of(*found)
            search.adopt(start.schedules, start.values)
        search.raise_bound(self._proof.bound(individuals.best_value()), self.control)

    def take_turn(self) -> None:
        proof, control, share = self._proof, self.control, self._least_share
        if proof and proof.seconds_to_close(self.search.best_value) < (control.search_seconds - control.elapsed) / 2:
            share = max(share, _LARGE_SHARE)
        spent = proof.seconds if proof else 0
        owed = share / (1 - share) * (control.elapsed - self._began - spent) - spent
        if owed > 0.001 and self.search.best_value > self.search.problem.bound:
            self.work(min(owed, LONGEST_TURN, _MOST_A_TURN * control.search_seconds))
