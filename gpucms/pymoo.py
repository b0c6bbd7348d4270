"""An instance as a problem for pymoo, which is imported only here."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem as PymooProblem

from gpucms.evaluation.population import Population
from gpucms.model.choices import CRITERIA
from gpucms.model.instance import Instance
from gpucms.model.names import check_choice
from gpucms.runs.evaluator import Evaluator

__all__ = ["Problem"]


class Problem(PymooProblem):  # type: ignore[misc]
    """The variables are the random keys of `Population.from_keys`, and a whole generation is scored at once.

    Parameters
    ----------
    criteria
        Any of "makespan", "move-cost", "tardiness" and "flow-time", for as many objectives. By default there is
        one, the instance's objective.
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
        names = [word.strip().replace("_", "-") for word in words]
        for name in names:
            check_choice("a criterion", name, CRITERIA)
        if names:  # an evaluator gives the sums that its objective weighs
            options |= {"tardiness_weight": int("tardiness" in names), "flow_weight": int("flow-time" in names)}
            options["makespan_weight"] = 0
        self.instance, self.evaluator = instance, Evaluator(instance, **options)
        self._columns, self._threads = (
            [name.replace("-", "_") for name in names] or ["objective"],
            options.get("threads"),
        )
        super().__init__(n_var=Population.key_count(instance), n_obj=len(self._columns), xl=0.0, xu=1.0, vtype=float)

    def _evaluate(self, keys: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        scores = self.evaluator.evaluate(Population.from_keys(self.instance, keys, threads=self._threads))
        out["F"] = np.column_stack([scores[name] for name in self._columns]).astype(float)

    def sequence(self, keys: NDArray[Any]) -> list[dict[str, Any]]:
        """A line's schedule for one row of variables, as `gpucms.evaluate` takes it."""
        return Population.from_keys(self.instance, np.atleast_2d(keys)).sequence(0)

    def steps(self, keys: NDArray[Any]) -> list[dict[str, Any]]:
        """The same for a routed shop."""
        return Population.from_keys(self.instance, np.atleast_2d(keys)).steps(0)
