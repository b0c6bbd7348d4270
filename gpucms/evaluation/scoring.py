"""Scores whole populations."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Array
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.errors import InputError
from gpucms.evaluation.packing import Packed
from gpucms.evaluation.population import Population, encoding_of, packed_for, packed_of
from gpucms.model.instance import Instance, work_of
from gpucms.model.numbers import Ids, Ints
from gpucms.model.objective import Objective, term_limit
from gpucms.model.terms import CORE_TERMS, FURTHER_TERMS, PLAIN_TERMS, TERM_NAMES, Term

_TRANSFER_BYTES = 2**28  # a population that is too large for a GPU's memory goes through in pieces


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Scores(dict[str, Array]):
    """Arrays with an entry for each individual: int64 where the instance and the weights are whole, else float64.

    They are CuPy arrays for a population on a GPU, and otherwise NumPy's. Each term is an attribute. All but `makespan`
    and `move_cost` are None unless the objective weighs them or they were asked for, and so is `completions`, which is
    ``[individual][part]``.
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

    def __init__(
        self,
        makespan: Array,
        move_cost: Array,
        objective: Array,
        tardiness: Array = None,
        flow_time: Array = None,
        completions: Array = None,
        **further: Array,
    ) -> None:
        arrays = {"makespan": makespan, "move_cost": move_cost, "objective": objective, "tardiness": tardiness}
        vars(self).update(arrays, flow_time=flow_time, completions=completions, **further)
        self.update((name, array) for name, array in vars(self).items() if array is not None and array.ndim == 1)

    def __getattr__(self, name: str) -> Array:
        if name not in TERM_NAMES:
            raise AttributeError(f"scores have no {name!r}")
        return None

    def __repr__(self) -> str:
        names = ", ".join(name for name, array in vars(self).items() if array is not None)
        return f"<Scores of {len(self.objective):,} individuals: {names}>"


def score_packed(
    backend: Backend, instance: Instance, size: int, packed: Packed, terms: Collection[Term], completions: bool = False
) -> dict[str, Array]:
    """These terms in ticks by their names, perhaps with other core terms, and the completions.

    They stay on the backend's device. All but the plain terms need weighted tables.
    """
    xp, lanes = backend.xp, tile_count(size) * TEAM
    core = CORE_TERMS if completions or any(term not in PLAIN_TERMS for term in terms) else PLAIN_TERMS
    found = {term.name: xp.empty(lanes, np.int64) for term in core}
    if completions:
        found["completions"] = xp.empty((lanes, backend.tables.parts), np.int64)
    wanted = {number: term for number, term in enumerate(FURTHER_TERMS) if term in terms}
    further = xp.empty((len(wanted), lanes), np.int64) if wanted else None
    for term, totals in zip(wanted.values(), () if further is None else further, strict=True):
        totals[:] = getattr(work_of(instance).reached, term.name)
        found[term.name] = totals
    kernel = encoding_of(instance).score_kernel(
        size,
        packed,
        makespans=found["makespan"],
        move_costs=found["move_cost"],
        tardiness=found.get("tardiness"),
        flow_times=found.get("flow_time"),
        completions=found.get("completions"),
        wanted=sum(1 << number for number in wanted),
        further=further,
    )
    backend.launch_all(kernel, tile_count(size))
    return {name: array[:size] for name, array in found.items()}


def _score_arrays(backend: Backend, instance: Instance, schedules: Ids, terms: Collection[Term]) -> dict[str, Array]:
    encoding = encoding_of(instance)
    packed = tuple(map(backend.to_device, encoding.from_rows(encoding.rows_of_schedules(instance, schedules), np)))
    return score_packed(backend, instance, len(schedules), packed, terms)


def score_schedules(backend: Backend, instance: Instance, objective: Objective, schedules: Ids) -> Ints:
    """The values of some arrays of `Schedule.to_array`."""
    return backend.to_host(values_of(objective, _score_arrays(backend, instance, schedules, objective.terms)))


def terms_of_schedules(backend: Backend, instance: Instance, schedules: Ids, terms: Collection[Term]) -> Ints:
    """[schedule][term], for all terms. Those that are not asked for may be left 0."""
    table = np.zeros((len(schedules), len(TERM_NAMES)), np.int64)
    for name, values in _score_arrays(backend, instance, schedules, terms).items():
        table[:, TERM_NAMES.index(name)] = backend.to_host(values)
    return table


def check_exact(instance: Instance, terms: Collection[Term]) -> None:
    """For terms that are wanted beside the objective's. The tables see to the core terms."""
    for term in terms:
        if term in FURTHER_TERMS and term_limit(instance, term) >= 2**62:
            raise InputError(f"the {term.title.lower()} could be more than can be kept exact; use a larger unit")


def score_population(
    backend: Backend, population: Population, terms: Collection[Term], completions: bool = False
) -> dict[str, Array]:
    """As `score_packed`, but on the host unless the population is on the backend's GPU."""
    encoding = encoding_of(population.instance)
    score_bytes = 8 * (len({*CORE_TERMS, *terms}) + completions * backend.tables.parts)  # for each individual
    if (packed := packed_for(population, backend, len(population) * score_bytes)) is None:
        arrays, pieces = packed_of(population), []
        group_bytes = sum(array[0].nbytes for array in arrays) + encoding.group * score_bytes
        # One piece is still there while the next one arrives.
        step = max(1, min(_TRANSFER_BYTES, backend.free_bytes() // 4) // group_bytes)
        for start in range(0, len(arrays[0]), step):
            piece = tuple(backend.to_device(array[start : start + step]) for array in arrays)
            size = min(len(population) - start * encoding.group, step * encoding.group)
            found = score_packed(backend, population.instance, size, piece, terms, completions)
            pieces.append({name: backend.to_host(array) for name, array in found.items()})
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    found = score_packed(backend, population.instance, len(population), packed, terms, completions)
    if backend.device is not None and population.device is None:
        return {name: backend.to_host(array) for name, array in found.items()}
    return found


def values_of(objective: Objective, terms: dict[str, Array]) -> Array:
    weighed = [
        terms[name] if factor == 1 else factor * terms[name]
        for name, factor in zip(TERM_NAMES, objective.factors, strict=True)
        if factor
    ]
    return sum(weighed[1:], weighed[0]) if len(weighed) > 1 else weighed[0].copy() if weighed else terms["makespan"] * 0
