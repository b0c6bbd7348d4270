"""An instance as a problem for pymoo, and our operators in its terms. pymoo is imported only here."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover as PymooCrossover
from pymoo.core.duplicate import DuplicateElimination as PymooDuplicateElimination
from pymoo.core.mutation import Mutation as PymooMutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.sampling import Sampling as PymooSampling

from gpucms import operators
from gpucms.evaluation.population import Population
from gpucms.evaluator import Evaluator
from gpucms.model.instance import Instance
from gpucms.model.objective import term_named
from gpucms.search.variations import VARIATIONS

__all__ = ["Crossover", "DuplicateElimination", "Mutation", "Problem", "Sampling"]


class Problem(PymooProblem):  # type: ignore[misc]
    """The variables are the random keys of `Population.from_keys`, and a whole generation is scored at once.

    Parameters
    ----------
    criteria
        Any terms, such as "makespan" and "flow-time", for as many objectives. By default there is one,
        the instance's objective.
    **options
        Those of `Evaluator`.

    Examples
    --------
    >>> from pymoo.algorithms.soo.nonconvex.ga import GA
    >>> from pymoo.optimize import minimize
    >>> problem = gpucms.pymoo.Problem(gpucms.Instance([[4, 5], [6, 1], [1, 3]]))
    >>> problem.sequence(minimize(problem, GA(), ("n_gen", 5), seed=1).X)
    [{'cell': 'C1', 'parts': ['P3', 'P1', 'P2']}]
    """

    def __init__(self, instance: Instance, criteria: str | Sequence[str] | None = None, **options: Any) -> None:
        words = criteria.split(",") if isinstance(criteria, str) else criteria or ()
        self._terms = [term_named("a criterion", word).name for word in words]
        self.instance, self.evaluator = instance, Evaluator(instance, **options)
        self._columns, self._threads = self._terms or ["objective"], options.get("threads")
        super().__init__(n_var=Population.key_count(instance), n_obj=len(self._columns), xl=0.0, xu=1.0, vtype=float)

    def _decoded(self, keys: NDArray[Any]) -> Population:
        return Population.from_keys(self.instance, keys, threads=self._threads)

    def _evaluate(self, keys: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        scores = self.evaluator.evaluate(self._decoded(keys), outputs=self._terms)
        out["F"] = np.column_stack([scores[name] for name in self._columns]).astype(float)

    def sequence(self, keys: NDArray[Any]) -> list[dict[str, Any]]:
        """A line's schedule for one row of variables, as `gpucms.evaluate` takes it."""
        return Population.from_keys(self.instance, np.atleast_2d(keys)).sequence(0)

    def steps(self, keys: NDArray[Any]) -> list[dict[str, Any]]:
        """The same for a routed shop."""
        return Population.from_keys(self.instance, np.atleast_2d(keys)).steps(0)


def _seed(random_state: np.random.Generator | None) -> int:
    """An older pymoo seeds NumPy's global generator, and passes none."""
    return int(np.random.randint(2**31) if random_state is None else random_state.integers(2**31))  # noqa: NPY002


class Sampling(PymooSampling):  # type: ignore[misc]
    """The individuals of `Population.random`."""

    def _do(self, problem: Problem, n_samples: int, *_: Any, random_state: Any = None, **__: Any) -> Any:
        return Population.random(problem.instance, n_samples, _seed(random_state), threads=problem._threads).to_keys()


class Crossover(PymooCrossover):  # type: ignore[misc]
    """`gpucms.operators.crossover`, at a chance of `prob`. Each parent is the mother of one of the two children."""

    def __init__(self, kind: str = "order", prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)
        self.kind = kind

    def _do(self, problem: Problem, keys: NDArray[Any], *_: Any, random_state: Any = None, **__: Any) -> Any:
        parents = problem._decoded(keys.reshape(-1, problem.n_var))
        mothers = np.arange(len(parents))
        fathers = np.roll(mothers, len(parents) // 2)
        children = operators.crossover(
            parents, mothers, fathers, self.kind, _seed(random_state), threads=problem._threads
        )
        return children.to_keys().reshape(keys.shape)


class Mutation(PymooMutation):  # type: ignore[misc]
    """`gpucms.operators.mutate` at this `rate`, for each of `kinds` in turn. By default those are all but "swap"."""

    def __init__(self, kinds: str | Sequence[str] | None = None, rate: float = 0.3) -> None:
        super().__init__(prob=1.0)
        self.kinds, self.rate = [kinds] if isinstance(kinds, str) else kinds, rate

    def _do(self, problem: Problem, keys: NDArray[Any], *_: Any, random_state: Any = None, **__: Any) -> Any:
        population = problem._decoded(keys)
        usual = [kind for kind in VARIATIONS[problem.instance.kind].mutations if kind != "swap"]
        for kind in usual if self.kinds is None else self.kinds:
            population = operators.mutate(population, self.rate, kind, _seed(random_state), threads=problem._threads)
        return population.to_keys()


class DuplicateElimination(PymooDuplicateElimination):  # type: ignore[misc]
    """`gpucms.operators.distinct`: keys that give one schedule are duplicates, however far apart they are."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem = problem

    def _do(self, individuals: Any, others: Any, is_duplicate: NDArray[np.bool_]) -> NDArray[np.bool_]:
        groups = [individuals] if others is None else [others, individuals]
        everyone = self.problem._decoded(np.concatenate([group.get("X") for group in groups]))
        is_copy = np.ones(len(everyone), bool)
        is_copy[operators.distinct(everyone, threads=self.problem._threads)] = False
        return is_duplicate | is_copy[-len(individuals) :]
