"""Scores whole populations."""

from dataclasses import dataclass

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Array
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.evaluation.encoding import Encoding
from gpucms.evaluation.packing import Packed
from gpucms.evaluation.population import Population, encoding_of, packed_for, packed_of
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids, Ints
from gpucms.model.objective import Objective, Terms

_TRANSFER_BYTES = 2**28  # a population that is too large for a GPU's memory goes through in pieces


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


def _score_arrays(backend: Backend, instance: Instance, schedules: Ids, weighted: bool) -> dict[str, Array]:
    encoding = encoding_of(instance)
    packed = tuple(map(backend.to_device, encoding.from_rows(encoding.rows_of_schedules(instance, schedules), np)))
    return _score_packed(backend, encoding, len(schedules), packed, weighted)


def score_schedules(backend: Backend, instance: Instance, objective: Objective, schedules: Ids) -> Ints:
    """The values of some arrays of `Schedule.to_array`."""
    terms = _score_arrays(backend, instance, schedules, objective.needs_completions)
    return backend.to_host(values_of(objective, terms))


def terms_of_schedules(backend: Backend, instance: Instance, schedules: Ids, weighted: bool) -> Ints:
    """[schedule][term]; without `weighted`, the tardiness and the flow time are left 0."""
    terms = np.zeros((len(schedules), len(Terms._fields)), np.int64)
    for column, values in enumerate(_score_arrays(backend, instance, schedules, weighted).values()):
        terms[:, column] = backend.to_host(values)
    return terms


def score_population(backend: Backend, population: Population, weighted: bool, completions: bool) -> dict[str, Array]:
    """The terms in ticks and the completions; on the host unless the population is on the backend's GPU."""
    encoding = encoding_of(population.instance)
    score_bytes = 8 * (len(Terms._fields) + completions * backend.tables.parts)  # for each individual
    if (packed := packed_for(population, backend, len(population) * score_bytes)) is None:
        arrays, pieces = packed_of(population), []
        group_bytes = sum(array[0].nbytes for array in arrays) + encoding.group * score_bytes
        # One piece is still there while the next one arrives.
        step = max(1, min(_TRANSFER_BYTES, backend.free_bytes() // 4) // group_bytes)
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
