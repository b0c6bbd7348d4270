"""Makes schedules from less than a whole one, such as a plain order of the parts."""

import heapq
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpucms.errors import InputError, located, quoted
from gpucms.model.instance import Instance
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.names import index_of
from gpucms.model.numbers import refuse_masked
from gpucms.model.remarks import warn

_MOST_STEPS = 2_000_000  # of the search for cells


class NoCellFits(InputError):
    def __init__(self, instance: Instance, parts: Sequence[int], position: int) -> None:
        name = quoted(instance.parts[parts[position]])
        super().__init__(f"the cell of part {name} has run already; a cell's parts run together")
        self.position = position


def cells_for(instance: Instance, parts: Sequence[int], given: Sequence[int | None] | None = None) -> list[int]:
    """A cell for each position, with each cell's parts together, at the least move cost that a beam search finds."""
    width = max(1, _MOST_STEPS // (len(parts) * len(instance.cells)))
    # By the current cell and the bits of those used: the cost, and the cells so far as a linked list.
    states: dict[tuple[int, int], tuple[int, Any]] = {(-1, 0): (0, None)}
    for position, part in enumerate(parts):
        costs, stated = instance.placement_costs[part].tolist(), given[position] if given else None
        choices = [cell for cell, cost in enumerate(costs) if cost >= 0 and stated in (None, cell)]
        following: dict[tuple[int, int], tuple[int, Any]] = {}
        for (current, used), (cost, chosen) in states.items():
            for cell in choices:
                key, total = (cell, used | 1 << cell), cost + costs[cell]
                if (cell == current or not used >> cell & 1) and (key not in following or total < following[key][0]):
                    following[key] = total, (cell, chosen)
        if not following:
            raise NoCellFits(instance, parts, position)
        states = dict(heapq.nsmallest(width, following.items(), key=lambda state: state[1][0]))
    cells, link = [], next(iter(states.values()))[1]
    while link:
        cell, link = link
        cells.append(cell)
    return cells[::-1]


def _from_part_order(instance: Instance, order: Sequence[Any]) -> LineSchedule:
    names = {name: index for index, name in enumerate(instance.parts)}
    parts = []
    for position, entry in enumerate(order):
        with located(f"position {position}"):
            is_index = isinstance(entry, int | np.integer) and not isinstance(entry, bool)
            parts.append(int(entry) if is_index else index_of(entry, names, "part"))
    LineSchedule(tuple(parts), ()).check_parts(instance)
    if (instance.allowed.sum(axis=1) > 1).any():
        warn("the order names no cells, so the parts get those that keep it at the least move cost")
    return LineSchedule(tuple(parts), tuple(cells_for(instance, parts)))


def as_schedule(instance: Instance, given: Any) -> LineSchedule:
    """From a result, a mapping with a "sequence", the sequence itself, or the parts in order by name or index."""
    if isinstance(given, LineSchedule):
        return given
    if isinstance(given, Mapping) and "sequence" not in given:
        raise InputError('there is no "sequence"')
    sequence = given["sequence"] if isinstance(given, Mapping) else getattr(given, "sequence", given)
    refuse_masked(sequence, "the order")
    if hasattr(sequence, "tolist") or isinstance(sequence, range):
        sequence = list(sequence) if isinstance(sequence, range) else sequence.tolist()
    if isinstance(sequence, list | tuple) and sequence and isinstance(sequence[0], str | int | np.integer):
        return _from_part_order(instance, sequence)
    return LineSchedule.from_sequence(instance, sequence)
