"""What a front needs of a kind of shop's default search."""

from abc import abstractmethod
from typing import ClassVar, Protocol

from gpucms.backends.pacer import ShouldStop
from gpucms.model.numbers import Ids, Ints
from gpucms.search.base import Individuals, Search
from gpucms.search.goals import Goals


class Scored(Protocol):
    def best_terms(self) -> Ints:
        """[individual][the value, then all terms or the core ones]; the value is NEVER if there is none yet."""

    def best_of(self, individuals: Ints) -> Ids: ...


class ScoredIndividuals(Individuals, Scored, Protocol): ...


class GoalSearch(Search):
    """Beside its own population, it can keep one whose individuals each have a goal of their own."""

    individuals: ScoredIndividuals
    needs_kernels: ClassVar[bool] = False  # then the general search stands in for it on NumPy
    active: int  # how many of its own had a turn in the last generation

    @abstractmethod
    def subproblems(self, size: int) -> Scored:
        """Makes that second population."""

    @abstractmethod
    def pursue(self, starts: Ids, goals: Goals, effort_share: int, progress: float, should_stop: ShouldStop) -> bool:
        """Improve each start for its goal, with one in `effort_share` of an individual's work in a generation.

        `progress` is from 0 to 1, and sets the temperatures as it does in a run. False if it was stopped.
        """
