"""Checks of the tables that have an entry for each cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpucms.errors import InputError, quoted
from gpucms.model.labelled import aligned, labels
from gpucms.model.limits import check_size
from gpucms.model.names import checked_names
from gpucms.model.numbers import checked_array, shaped


def checked_flags(values: ArrayLike | None, shape: tuple[int, int], what: str) -> NDArray[np.bool_]:
    array = np.ones(shape, bool) if values is None else shaped(values, shape, what)
    if array.dtype != bool and not np.isin(array, (0, 1)).all():
        raise InputError(f"{what} must hold only true and false, or 1 and 0")
    return array.astype(bool)


def length_of(values: Any, what: str) -> int:
    try:
        return len(values)
    except TypeError:
        raise InputError(f"{what} must be an array, not {quoted(values)}") from None


def cell_names(
    given: Sequence[str] | None, cell_machines: Any, move_costs: Any, setups: Any, allowed: Any, machines: int
) -> tuple[str, ...]:
    """The first table that has an entry for each cell tells how many there are, and its labels their names."""
    if given is None:
        given = labels(cell_machines, 0) or labels(move_costs, 0) or labels(allowed, 1)
    by_cell = [table for table in (given, cell_machines, move_costs, setups) if table is not None]
    if not by_cell and allowed is not None and np.ndim(allowed) == 2:
        by_cell = [np.transpose(allowed)]
    count = length_of(by_cell[0], "each table of the cells") if by_cell else 1
    check_size(1, machines, count, setups=setups is not None)
    return checked_names(given, count, "cells")


def checked_costs_and_setups(
    machines: Sequence[str], cells: Sequence[str], move_costs: Any, setups: ArrayLike | None
) -> list[NDArray[Any]]:
    def setup_place(before: int, cell: int, machine: int) -> str:
        return f"the setup of {quoted(machines[machine])} from {quoted(cells[before])} to {quoted(cells[cell])}"

    costs = [0] * len(cells) if move_costs is None else aligned(move_costs, "move_costs", cells)
    tables = [checked_array(costs, (len(cells),), "move_costs", lambda cell: f"the move cost of {quoted(cells[cell])}")]
    if setups is not None:
        tables.append(checked_array(setups, (len(cells), len(cells), len(machines)), "setups", setup_place))
    return tables
