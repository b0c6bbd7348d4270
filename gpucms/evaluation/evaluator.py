"""Scores whole populations."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Array
from gpucms.backends.select import open_backend
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.errors import InputError
from gpucms.evaluation.encoding import Encoding
from gpucms.evaluation.packing import Packed
from gpucms.evaluation.population import Population, check_fits_instance, encoding_of, packed_for, packed_of
from gpucms.model.instance import Instance, check_instance
from gpucms.model.numbers import Ids, Ints, Number
from gpucms.model.objective import Objective, Terms, Weights, term_scales

_TRANSFER_BYTES = 2**27  # a population that is too large for a GPU's memory goes through in pieces


@dataclass(frozen=True, eq=False, repr=False)
class Scores(dict[str, Array]):
    """Arrays with an entry for each individual: int64 where the instance and the weights are whole, else float64.

    They are CuPy arrays for a population on a GPU, and otherwise NumPy's. `tardiness` and `flow_time` are None unless
    the objective weighs them or completions were asked for. `completions` is ``[individual][part]``, or None.
    As a dict it has the one-dimensional arrays by name, so ``pandas.DataFrame(scores)`` takes it.

    Examples
    --------
    >>> shop = gpucms.Instance([[4, 5], [6, 1]])
    >>> scores = gpucms.Evaluator(shop).evaluate(gpucms.Population.from_arrays(shop, [[0, 1], [1, 0]]))
    >>> scores.objective.tolist(), list(scores)
    ([11, 15], ['makespan', 'move_cost', 'objective'])
    """

    makespan: Array
    move_cost: Array
    objective: Array
    tardiness: Array = None
    flow_time: Array = None
    completions: Array = None

    __eq__ = object.__eq__
    __ne__ = object.__ne__
    __hash__ = object.__hash__  # type: ignore[assignment]

    def __post_init__(self) -> None:
        self.update((name, array) for name, array in vars(self).items() if array is not None and array.ndim == 1)

    def __repr__(self) -> str:
        names = ", ".join(name for name, array in vars(self).items() if array is not None)
        return f"<Scores of {len(self.objective):,} individuals: {names}>"


def _score_packed(
    backend: Backend, encoding: Encoding, size: int, packed: Packed, weighted: bool, completions: bool = False
) -> dict[str, Array]:
    """The terms in ticks, by their names, and the completions. They stay on the backend's device."""
    xp, lanes = backend.xp, tile_count(size) * TEAM
    found = {name: xp.empty(lanes, np.int64) for name in Terms._fields[: 4 if weighted else 2]}
    if completions:
        found["completions"] = xp.empty((lanes, backend.tables.parts), np.int64)
    kernel = encoding.score_kernel(
        size,
        packed,
        makespans=found["makespan"],
        move_costs=found["move_cost"],
        tardiness=found.get("tardiness"),
        flow_times=found.get("flow_time"),
        completions=found.get("completions"),
    )
    backend.launch_all(kernel, tile_count(size))
    return {name: array[:size] for name, array in found.items()}


def score_schedules(backend: Backend, instance: Instance, objective: Objective, schedules: Ids) -> Ints:
    """The values of some arrays of `Schedule.to_array`."""
    encoding = encoding_of(instance)
    packed = tuple(map(backend.to_device, encoding.from_rows(encoding.rows_of_schedules(instance, schedules), np)))
    terms = _score_packed(backend, encoding, len(schedules), packed, objective.needs_completions)
    return backend.to_host(values_of(objective, terms))


def score_population(backend: Backend, population: Population, weighted: bool, completions: bool) -> dict[str, Array]:
    """The terms in ticks and the completions; on the host unless the population is on the backend's GPU."""
    encoding = encoding_of(population.instance)
    if (packed := packed_for(population, backend)) is None:
        arrays, pieces = packed_of(population), []
        step = max(1, _TRANSFER_BYTES // arrays[0][0].nbytes)
        for start in range(0, len(arrays[0]), step):
            piece = tuple(backend.to_device(array[start : start + step]) for array in arrays)
            size = min(len(population) - start * encoding.group, step * encoding.group)
            found = _score_packed(backend, encoding, size, piece, weighted, completions)
            pieces.append({name: backend.to_host(array) for name, array in found.items()})
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    found = _score_packed(backend, encoding, len(population), packed, weighted, completions)
    if backend.device is not None and population.device is None:
        return {name: backend.to_host(array) for name, array in found.items()}
    return found


def values_of(objective: Objective, terms: dict[str, Array]) -> Array:
    weighed = [
        terms[name] if factor == 1 else factor * terms[name]
        for name, factor in zip(Terms._fields, objective.factors, strict=True)
        if factor
    ]
    return sum(weighed[1:], weighed[0]) if len(weighed) > 1 else weighed[0].copy() if weighed else terms["makespan"] * 0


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
        Which GPU, counted from 0. By default the one that holds the population, or else the first.
    objective, makespan_weight, move_weight, tardiness_weight, flow_weight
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
    ) -> None:
        check_instance(instance)
        weights = Weights.of(objective, makespan_weight, move_weight, tardiness_weight, flow_weight)
        self.__setstate__((instance, backend, threads, device, weights))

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
            **term_scales(instance)._asdict(),
            "completions": instance.scale,
            "objective": self._objective.scale,
        }
        self._lock = threading.Lock()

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

    def evaluate(self, population: Population, *, completions: bool = False) -> Scores:
        """Score each individual. With `completions`, also give each part's completion time, and all four terms.

        For a population on a GPU, the work goes onto CuPy's current stream, and the call does not wait for it.
        """
        if not isinstance(population, Population):
            raise InputError("evaluate takes a Population; make one with Population.from_arrays")
        check_fits_instance(population, self.instance)
        objective = self._objective
        weighted = completions or objective.needs_completions
        with self._lock:
            backend = self._backend_for(population, weighted)
            with backend.active():
                found = score_population(backend, population, weighted, completions)
                found["objective"] = values_of(objective, found)
                if not completions:
                    self._keep_weighed(found)
                scales = self._scales
                return Scores(
                    **{name: ticks if scales[name] == 1 else ticks / scales[name] for name, ticks in found.items()}
                )

    def _keep_weighed(self, found: dict[str, Array]) -> None:
        weights = self._objective.weights
        if not weights.flow_weight:
            found.pop("flow_time", None)
        # The default objective weighs tardiness only where there are due dates.
        if not weights.tardiness_weight or not (self.instance.has_due.any() or not weights.makespan_weight):
            found.pop("tardiness", None)
        elif "tardiness" not in found:  # no part can be late
            found["tardiness"] = found["makespan"] * 0

    def __repr__(self) -> str:
        described = next(iter(self._opened.values())).describe()
        return f"<Evaluator for {self.instance.name!r} on {self.backend}: {described}>"
