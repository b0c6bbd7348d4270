"""Checks a saved state before the kernels, which trust their arrays, get to see it."""

import numpy as np

from gpucms.backends.brood import NEVER
from gpucms.backends.records import BEST, DESCEND, KEPT, WORKING, Field
from gpucms.errors import InputError
from gpucms.model.instance import Instance
from gpucms.model.population import Population, take
from gpucms.search.base import Search, State


def _is_permutation(rows: np.ndarray) -> bool:
    return bool((np.sort(rows, axis=-1) == np.arange(rows.shape[-1])).all())


def _brood_is_sound(instance: Instance, state: State) -> bool:
    genes = state["genes"]
    rows, in_order = genes >> 16, np.sort(genes, axis=1)
    if rows.max() >= len(instance.cells) or (genes & 0xFFFF).max() >= len(instance.parts):
        return False
    allowed = instance.allowed[np.arange(len(instance.parts)), rows].all()
    return bool(allowed and (in_order[:, 1:] != in_order[:, :-1]).all()) and _is_permutation(state["orders"])


def _colony_is_sound(instance: Instance, state: State) -> bool:
    seeded, ranking, parts = int(state["seeded"]), state["ranking"], len(instance.parts)
    if not (0 < seeded <= len(ranking) and _is_permutation(ranking)):
        return False
    sequences, records = state["sequences"][ranking[:seeded]], state["records"][ranking[:seeded]]
    if not _is_permutation(sequences[:, :, 0]) or sequences[:, :, 1].max() >= len(instance.cells):
        return False
    for copy in (KEPT, BEST):
        order, cells = sequences[:, copy, 0], sequences[:, copy, 1]
        Population.from_arrays(instance, order, take(cells, np.argsort(order, axis=1)))
    # The working sequence may have parts waiting at its end, so only those before them keep their cells together.
    placed = np.where(records[:, Field.FRESH] == 1, parts, records[:, Field.PLACED])
    for row, count in zip(sequences[:, WORKING, 1], placed.tolist(), strict=True):
        if count > 0 and np.count_nonzero(np.diff(row[:count])) >= len(np.unique(row[:count])):
            return False
    limits = {Field.PLACED: parts, Field.CURSOR: parts - 1, Field.PHASE: DESCEND, Field.STEPS: NEVER}
    in_range = all(((records[:, field] >= 0) & (records[:, field] <= most)).all() for field, most in limits.items())
    return in_range and bool(instance.allowed[sequences[:, WORKING, 0], sequences[:, WORKING, 1]].all())


def check_state(search: Search, state: State) -> None:
    layout = {name: (array.shape, array.dtype) for name, array in search.state().items()}
    is_sound = _brood_is_sound if "genes" in layout else _colony_is_sound
    fits = layout == {name: (array.shape, array.dtype) for name, array in state.items()}
    if not fits or not is_sound(search.problem.instance, state):
        raise InputError("its arrays hold no valid population; it is left as it is")
