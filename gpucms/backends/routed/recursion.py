"""The routed recursion for many schedules in step. kernels/routed/recursion.h is the same in C++."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpucms.backends.routed.layout import GATHERS, PART_SHIFT
from gpucms.backends.routed.tables import RoutedTables
from gpucms.model.numbers import NEVER, Ints

FIRST_TO_END = -1  # in place of a mode


@dataclass
class State:
    """[individual][machine], and `ready` is [individual][part]."""

    free: Ints
    last: Ints
    span: Ints  # the first of the machine's downtime that may still come
    ready: Ints


class Recursion:
    def __init__(self, tables: RoutedTables) -> None:
        self.tables = tables
        places, operations, self.times, self.waits = tables.modes.astype(np.int64).T
        self.machines, self.parts = places % 2**PART_SHIFT, places >> PART_SHIFT
        self.operations = operations % GATHERS
        self._gathers = operations[tables.first_modes[:-1]] >= GATHERS
        self._setups = tables.setups.astype(np.int64)
        self._down, self._up = np.minimum(tables.spans, np.uint64(NEVER)).astype(np.int64).T

    def initial_state(self, count: int) -> State:
        tables = self.tables
        rows = tables.first_free, tables.first_cells, tables.first_spans, tables.dates[:, 0]
        return State(*(np.tile(row.astype(np.int64), (count, 1)) for row in rows))

    def _work(self, begin: Ints, amount: Ints, span: Ints) -> Ints:
        """It moves `span` on."""
        while self.tables.has_downtime and (pauses := (amount > 0) & (begin + amount > self._down[span])).any():
            amount = amount - pauses * np.maximum(self._down[span] - begin, 0)
            begin = np.where(pauses, np.maximum(begin, self._up[span]), begin)
            span += pauses
        return begin + amount

    def _setups_after(self, last: Ints, cells: Ints, machines: Ints) -> Ints:
        return np.asarray(self._setups[(cells * (self.tables.cells + 1) + last) * self.tables.machines + machines])

    def _ends(self, state: State, rows: Ints, modes: Ints, cells: Ints, times: Any = None) -> tuple[Ints, Ints]:
        """If these were the next steps, perhaps with other times; and their machines' spans then."""
        tables, machines, times = self.tables, self.machines[modes], self.times[modes] if times is None else times
        free, ready, span = state.free[rows, machines], state.ready[rows, self.parts[modes]], state.span[rows, machines]
        if tables.has_setups:
            setups = self._setups_after(state.last[rows, machines], cells, machines)
            if tables.anticipatory:
                free = self._work(free, setups, span)
            else:
                times = times + setups
        return self._work(np.maximum(free, ready), times, span), span

    def _gather(self, state: State, operations: Ints) -> None:
        tables = self.tables
        for row in np.flatnonzero(self._gathers[operations]).tolist():
            ready, part = state.ready[row], int(tables.operation_parts[operations[row]])
            components = tables.components[tables.first_components[part] : tables.first_components[part + 1]]
            ready[part] = max(ready[part], ready[components].max())

    def advance(self, state: State, operations: Ints, modes: Ints, homes: Ints) -> tuple[Ints, Ints]:
        """One step in each schedule. Returns the modes, none of which is FIRST_TO_END, and the ends."""
        tables, rows = self.tables, np.arange(len(modes))
        parts = tables.operation_parts[operations]
        cells = homes[rows, parts]
        if tables.has_assemblies:
            self._gather(state, operations)
        if modes.min() == FIRST_TO_END:
            firsts, lasts = tables.first_modes[operations], tables.first_modes[operations + 1] - 1
            options = np.minimum(firsts + np.arange((lasts - firsts).max() + 1)[:, None], lasts)
            best = self._ends(state, rows, options, cells)[0].argmin(axis=0) if len(options) > 1 else 0
            modes = np.where(modes == FIRST_TO_END, firsts + best, modes)
        machines, (ends, span) = self.machines[modes], self._ends(state, rows, modes, cells)
        state.free[rows, machines], state.last[rows, machines], state.span[rows, machines] = ends, cells, span
        state.ready[rows, parts] = ends + self.waits[modes]
        return modes, ends

    def run(self, operations: Ints, modes: Ints, homes: Ints) -> tuple[Ints, Ints, Ints]:
        """Whole schedules, as [individual][step] and [individual][part]. Returns their modes, ends and completions."""
        state, homes = self.initial_state(len(modes)), homes.astype(np.int64)
        columns = (np.ascontiguousarray(array.T, np.int64) for array in (operations, modes))
        steps = np.array(
            [self.advance(state, operation, mode, homes) for operation, mode in zip(*columns, strict=True)]
        )
        return steps[:, 0].T, steps[:, 1].T, state.ready

    def trace(self, modes: Ints, homes: Ints) -> tuple[Ints, Ints, Ints]:
        """Whole schedules' starts and ends as [individual][operation], and their idle times by machine."""
        state, homes, rows = self.initial_state(len(modes)), homes.astype(np.int64), np.arange(len(modes))
        starts, ends = np.zeros((2, *modes.shape), np.int64)
        idle, has_worked = np.zeros_like(state.free), np.zeros(state.free.shape, bool)
        for mode in modes.T.astype(np.int64):
            operations, machines, cells = self.operations[mode], self.machines[mode], homes[rows, self.parts[mode]]
            self._gather(state, operations)
            first_tick = np.minimum(self.times[mode], 1)  # its end tells when the work starts
            starts[rows, operations] = start = self._ends(state, rows, mode, cells, first_tick)[0] - first_tick
            setups = self._setups_after(state.last[rows, machines], cells, machines) if self.tables.has_setups else 0
            idle[rows, machines] += (start - state.free[rows, machines] - setups) * has_worked[rows, machines]
            ends[rows, operations], has_worked[rows, machines] = self.advance(state, operations, mode, homes)[1], True
        return starts, ends, idle

    def setups(self, modes: Ints, homes: Ints) -> Ints:
        """[individual][step], with the steps machine by machine."""
        tables = self.tables
        if not tables.has_setups:
            return np.zeros(modes.shape, np.int64)
        modes = np.take_along_axis(modes, np.argsort(self.machines[modes], axis=1, kind="stable"), axis=1)
        machines, cells = self.machines[modes], np.take_along_axis(homes, self.parts[modes], axis=1).astype(np.int64)
        is_first = np.diff(machines, axis=1, prepend=-1) > 0
        last = np.where(is_first, tables.first_cells[machines], np.roll(cells, 1, axis=1))
        return self._setups_after(last, cells, machines)

    def terms(self, modes: Ints, homes: Ints, completions: Ints) -> Ints:
        """[individual][term]"""
        release, due, late_weight, weight = self.tables.dates.T
        costs = self.tables.costs[np.take_along_axis(homes, self.parts[modes], axis=1), self.machines[modes]]
        sums = np.maximum(completions - due, 0) @ late_weight, (completions - release) @ weight
        return np.column_stack((completions.max(axis=1), costs.sum(axis=1), *sums))
