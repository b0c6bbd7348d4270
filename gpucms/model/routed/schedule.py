"""The decisions: the order of the steps, each one's machine, and each part's cell."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpucms.errors import InputError, quoted
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids, Ints
from gpucms.model.plans import some
from gpucms.model.routed.timeline import routed_timeline
from gpucms.model.routed.work import routes_of
from gpucms.model.schedule import Schedule, check_range
from gpucms.model.timeline import Timeline

Place = Callable[[int], str]  # words a step's position for a message


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def operations_in(instance: Instance, parts: Ints, place: Place) -> Ints:
    """The operation of each step, from its part. Raises InputError unless each stands once, and not too early."""
    work, names = routes_of(instance), instance.parts
    counts, needed = np.bincount(parts, minlength=len(names)), np.diff(work.first_operations)
    if (counts > needed).any():
        part = int((counts > needed).argmax())
        extra = int(np.flatnonzero(parts == part)[needed[part]])
        raise InputError(f"{place(extra)}: part {quoted(names[part])} has only {_counted(needed[part], 'operation')}")
    if (counts < needed).any():
        part = int((counts < needed).argmax())
        steps, route = _counted(counts[part], "step"), _counted(needed[part], "operation")
        raise InputError(f"part {quoted(names[part])} has {steps}, but its route has {route}")
    positions = np.argsort(parts, kind="stable")
    firsts, lasts = positions[work.first_operations[:-1]].tolist(), positions[work.first_operations[1:] - 1].tolist()
    for part, components in enumerate(work.components):
        for component in components:
            if lasts[component] > firsts[part]:
                raise InputError(
                    f"{place(firsts[part])}: part {quoted(names[part])} comes after {quoted(names[component])}, "
                    f"but starts ahead of that one's last step ({place(lasts[component])})"
                )
    operations = np.empty(len(parts), np.int64)
    operations[positions] = np.arange(len(parts))
    return operations


class RoutedSchedule(Schedule):
    """For each step, the index of the part, of its cell and of the machine. A part's k-th is its k-th operation."""

    def __init__(self, array: Any) -> None:
        self._array: Ids = np.array(array, np.uint16).reshape(3, -1)
        firsts = np.sort(np.unique(self._array[0], return_index=True)[1])
        self.parts, self.cells = (tuple(row[firsts].tolist()) for row in self._array[:2])

    @classmethod
    def from_array(cls, array: Any) -> "RoutedSchedule":
        """From three rows: the parts, their cells and the machines."""
        return cls(array)

    def to_array(self) -> Ids:
        return self._array

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RoutedSchedule) and np.array_equal(self._array, other._array)

    def __hash__(self) -> int:
        return hash(self._array.tobytes())

    def modes(self, instance: Instance, place: Place = "steps[{}]".format) -> Ints:
        """Of the steps. Raises InputError unless the schedule is valid for the instance."""
        for row, names, what in zip(
            self._array, (instance.parts, instance.cells, instance.machines), ("part", "cell", "machine"), strict=True
        ):
            check_range([int(row.max(initial=0))], len(names), what)
        work, (parts, cells, machines) = routes_of(instance), self._array.astype(np.int64)
        operations = operations_in(instance, parts, place)
        self._check_cells(instance, parts, cells, place)
        modes = work.find_modes(operations, machines)
        if (modes < 0).any():
            at = int((modes < 0).argmax())
            route, machine = work.operations_of(parts[at]), quoted(instance.machines[machines[at]])
            able = some([quoted(instance.machines[work.machines[mode]]) for mode in work.modes_of(operations[at])])
            is_of_another = bool((work.find_modes(np.array(route), machines[at]) >= 0).any())
            raise InputError(
                f"{place(at)}: operation {route.index(operations[at]) + 1} of part {quoted(instance.parts[parts[at]])} "
                f"runs on {able}, not on {machine}" + "; a part's steps stand in the order of its route" * is_of_another
            )
        return modes

    def _check_cells(self, instance: Instance, parts: Ints, cells: Ints, place: Place) -> None:
        homes = np.zeros(len(instance.parts), np.int64)
        homes[list(self.parts)] = self.cells
        is_fit = instance.allowed[parts, cells] & (cells == homes[parts])
        if is_fit.all():
            return
        at = int(is_fit.argmin())
        part, cell = quoted(instance.parts[parts[at]]), quoted(instance.cells[cells[at]])
        if not instance.allowed[parts[at], cells[at]]:
            raise InputError(f"{place(at)}: part {part} is not allowed in cell {cell}")
        first = f"{quoted(instance.cells[homes[parts[at]]])} ({place(int((parts == parts[at]).argmax()))})"
        raise InputError(f"{place(at)}: part {part} is in cell {cell}, but was in {first}; a part has one cell")

    def timeline(self, instance: Instance) -> Timeline:
        return routed_timeline(instance, self.modes(instance), self._array[1].astype(np.int64))

    def in_order_of_time(self, timeline: Timeline) -> tuple["RoutedSchedule", Timeline]:
        order = np.argsort(timeline.starts, kind="stable")
        return RoutedSchedule(self._array[:, order]), timeline.reordered(order)

    def steps(self, instance: Instance) -> list[dict[str, Any]]:
        return [
            {"part": instance.parts[part], "cell": instance.cells[cell], "machine": instance.machines[machine]}
            for part, cell, machine in self._array.T.tolist()
        ]
