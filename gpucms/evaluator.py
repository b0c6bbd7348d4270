"""Scores and improves a user's own populations."""

from collections.abc import Mapping, Sequence
from typing import Any

from gpucms.backends.base import Backend
from gpucms.backends.select import open_backend
from gpucms.errors import InputError
from gpucms.evaluation.arrays import on_device, untraced
from gpucms.evaluation.population import (
    Population,
    check_fits_instance,
    check_population,
    key_of,
)
from gpucms.evaluation.scoring import Scores, check_exact, score_population, values_of
from gpucms.forks import ProcessLock
from gpucms.model.instance import Instance, check_instance
from gpucms.model.names import check_choice
from gpucms.model.numbers import Number, check_whole
from gpucms.model.objective import Objective, Weights, term_scales
from gpucms.model.terms import PLAIN_TERMS, TERM_NAMES, TERMS

_COMPLETION_OUTPUTS = ("tardiness", "flow_time", "completions")


class Evaluator:
    """Scores populations of one instance. Every backend gives the same numbers.

    Parameters
    ----------
    backend
        "cuda", "native", "numpy", or "auto" for the first of these that works. The attribute of the
        same name tells which it is.
    threads
        For the native backend; by default all cores.
    device
        Which GPU, counted from 0. By default the one that holds the population, or else CuPy's current one.
    objective, weights, makespan_weight, move_weight, tardiness_weight, flow_weight
        As for `solve`.

    Examples
    --------
    >>> shop = gpucms.Instance([[4, 5], [6, 1]], due=[9, 10])
    >>> population = gpucms.Population.from_arrays(shop, [[0, 1], [1, 0]])
    >>> scores = gpucms.Evaluator(shop, objective="tardiness").evaluate(population, completions=True)
    >>> scores.tardiness.tolist(), scores.completions.tolist()
    ([1, 6], [[9, 11], [15, 7]])
    """

    def __init__(
        self,
        instance: Instance,
        backend: str = "auto",
        *,
        threads: int | None = None,
        device: int | None = None,
        objective: str | None = None,
        makespan_weight: Number | None = None,
        move_weight: Number | None = None,
        tardiness_weight: Number | None = None,
        flow_weight: Number | None = None,
        weights: Mapping[str, Number] | None = None,
    ) -> None:
        check_instance(instance)
        self.__setstate__((instance, backend, threads, device, Weights.among(locals())))

    def __getstate__(self) -> tuple[Any, ...]:
        """The hardware is found anew where it is unpickled."""
        return self._arguments

    def __setstate__(self, arguments: tuple[Any, ...]) -> None:
        self._arguments = arguments
        instance, backend, self._threads, self._device, weights = arguments
        self.instance: Instance = instance
        self._objective = Objective.of(instance, weights)
        weighted = self._objective.needs_completions
        opened = open_backend(instance, backend, self._threads, self._device, weighted=weighted)
        self.backend, self._usual_device = opened.name, opened.device
        self._opened = {(opened.device, weighted): opened}
        self._scales = {
            **dict(zip(TERM_NAMES, term_scales(instance), strict=True)),
            "completions": instance.scale,
            "objective": self._objective.scale,
        }
        self._usual_outputs = [term.name for term in TERMS if term in (*PLAIN_TERMS, *self._objective.terms)]
        # Weighed, but always 0. The default objective has tardiness only where there are due dates.
        is_default = weights.makespan and not instance.has_due.any()
        weighed = (term for term, weight in weights.pairs() if weight and not (term.default_weight and is_default))
        self._zero_outputs = [term.name for term in weighed if term.name not in self._usual_outputs]
        self._lock = ProcessLock()

    def _backend_for(self, population: Population, weighted: bool) -> Backend:
        device = self._usual_device
        if device is not None and population.device is not None:
            if self._device not in (None, population.device):
                raise InputError(f"the population is on GPU {population.device}, but the evaluator on GPU {device}")
            device = population.device
        if (device, weighted) not in self._opened:
            opened = open_backend(self.instance, self.backend, self._threads, device, weighted=weighted)
            self._opened[device, weighted] = opened
        return self._opened[device, weighted]

    @untraced
    def evaluate(self, population: Population, *, completions: bool = False, outputs: Sequence[str] = ()) -> Scores:
        """Score each individual. For a population on a GPU, the call only queues work on CuPy's current stream.

        Parameters
        ----------
        outputs
            What is wanted beside the objective and its terms: any term by its name, or "completions".
        completions
            Short for the outputs "completions", "tardiness" and "flow_time".
        """
        check_population(population, "evaluate")
        check_fits_instance(population, self.instance)
        names = [*self._usual_outputs, *_COMPLETION_OUTPUTS * completions, *self._checked_outputs(outputs)]
        terms, has_completions = [term for term in TERMS if term.name in names], "completions" in names
        with self._lock.own():
            backend = self._backend_for(population, has_completions or len(terms) > len(PLAIN_TERMS))
            with backend.active():
                found = score_population(backend, population, terms, has_completions)
                found = {name: found[name] for name in names} | {"objective": values_of(self._objective, found)}
                for name in self._zero_outputs:
                    found.setdefault(name, found["makespan"] * 0)
                scales = self._scales
                return Scores(
                    **{name: ticks if scales[name] == 1 else ticks / scales[name] for name, ticks in found.items()}
                )

    def _checked_outputs(self, outputs: Sequence[str]) -> list[str]:
        names = [str(name).replace("-", "_") for name in ([outputs] if isinstance(outputs, str) else outputs)]
        for name in names:
            check_choice("an output", name, (*TERM_NAMES, "completions"))
        check_exact(self.instance, [term for term in TERMS if term.name in names])
        return names

    @untraced
    def improve(self, population: Population, steps: int = 20, seed: int | None = None) -> Population:
        """Give each individual a local search of its own on the objective. None comes back worse.

        It is the search that `solve` uses for this kind of shop, and a step weighs some tens of moves. One seed
        gives one result on `cuda` and `native`; `numpy` has a simpler search. The result is where the population is.

        Examples
        --------
        >>> shop = gpucms.Instance([[4, 5], [6, 1], [1, 3]])
        >>> evaluator, poor = gpucms.Evaluator(shop), gpucms.Population.from_arrays(shop, [[1, 0, 2]])
        >>> [int(evaluator.evaluate(one).objective[0]) for one in (poor, evaluator.improve(poor, seed=1))]
        [18, 12]
        """
        # Scoring alone should not wait for the searches to load.
        from gpucms.search.base import Problem
        from gpucms.search.local_search import improved

        check_population(population, "improve")
        check_fits_instance(population, self.instance)
        check_whole("steps", steps, least=0, most=2**30)
        key = key_of(seed, "improve")
        if not steps or not len(population):
            return population
        with self._lock.own():
            backend = self._backend_for(population, self._objective.needs_completions)
            with on_device(population.device), backend.active():
                return improved(Problem(self.instance, self._objective, 0), backend, population, int(steps), key)

    def __repr__(self) -> str:
        described = next(iter(self._opened.values())).describe()
        return f"<Evaluator for {self.instance.name!r} on {self.backend}: {described}>"
