"""A plan as a person left it: parts by name, in order, perhaps with cells. It becomes a schedule, or says why not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from gpucms.errors import InputError, quoted, suggestion
from gpucms.model.instance import Instance
from gpucms.model.limits import MOST_NAMED
from gpucms.model.line.part_orders import NoCellFits, as_schedule, cells_for
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.names import numbered
from gpucms.model.plans import Plan, some
from gpucms.model.remarks import inform
from gpucms.model.result import Result

Runs = dict[int, list[int]]  # each cell's parts, with the cells in order


@dataclass(frozen=True)
class Placement:
    part: str
    cell: str | None
    place: str  # where the file has it


def _schedule(runs: Runs) -> LineSchedule:
    return LineSchedule(
        tuple(part for parts in runs.values() for part in parts),
        tuple(cell for cell, parts in runs.items() for _ in parts),
    )


def _gathered(parts: Sequence[int], cells: Sequence[int]) -> Runs:
    """Each cell stands where its longest run does."""
    stretches = [(cell, len(list(run))) for cell, run in groupby(cells)]
    longest: dict[int, int] = {}
    for at, (cell, length) in enumerate(stretches):
        if length > stretches[longest.setdefault(cell, at)][1]:
            longest[cell] = at
    runs: Runs = {cell: [] for cell in sorted(longest, key=longest.__getitem__)}
    for part, cell in zip(parts, cells, strict=True):
        runs[cell].append(part)
    return runs


def _insert(instance: Instance, runs: Runs, part: int) -> None:
    """Into its cheapest cell, an open one if that costs no more, and ahead of the last parts that are due later."""
    costs = instance.placement_costs[part].tolist()
    cell = min((cell for cell, cost in enumerate(costs) if cost >= 0), key=lambda cell: (costs[cell], cell not in runs))
    run = runs.setdefault(cell, [])
    at = len(run)
    while (
        at
        and instance.has_due[part]
        and (not instance.has_due[run[at - 1]] or instance.due[run[at - 1]] > instance.due[part])
    ):
        at -= 1
    run.insert(at, part)


@dataclass
class LinePlan(Plan):
    placements: list[Placement]
    mistakes: list[str] = field(default_factory=list)  # that the reader has found
    keeps_its_order: bool = False  # it is known that no row was moved, so a stray cell was typed in on purpose

    @classmethod
    def of(cls, sequence: object) -> "LinePlan | None":
        """From a well-formed sequence, or a list of names."""
        if not isinstance(sequence, list | tuple):
            return None
        if all(isinstance(name, str) for name in sequence):
            return cls([Placement(name, None, f"name {number}") for number, name in enumerate(sequence, 1)])
        placements = []
        for number, run in enumerate(sequence):
            parts = run.get("parts") if isinstance(run, Mapping) else None
            if not isinstance(parts, list | tuple) or not all(
                isinstance(name, str) for name in (run.get("cell"), *parts)
            ):
                return None
            placements += [Placement(name, run["cell"], f"sequence[{number}]") for name in parts]
        return cls(placements)

    def part_names(self) -> set[str]:
        return {row.part for row in self.placements}

    def _known(self, instance: Instance, is_old: bool, mistakes: list[str]) -> dict[int, Placement]:
        """The placements of the parts that the instance has, in order. An old plan may name others."""
        numbers = numbered(instance.parts)
        kept: dict[int, Placement] = {}
        gone, moved = [], []
        for row in self.placements:
            part = numbers.get(row.part)
            if part is None and is_old:
                gone.append(row.part)
            elif part is None:
                hint = suggestion(row.part, numbers) if len(mistakes) < MOST_NAMED else ""
                mistakes.append(f"{row.place}: there is no part {quoted(row.part)}{hint}")
            elif kept.setdefault(part, row) is not row:
                mistakes.append(
                    f"{row.place}: part {quoted(row.part)} is scheduled more than once, first in {kept[part].place}"
                )
            elif row.cell is not None and _stated_cell(instance, part, row) is None:
                if is_old:
                    moved.append(row.part)
                else:
                    mistakes.append(_wrong_cell(instance, row))
        if is_old and not kept:
            raise InputError("it has none of this instance's parts")
        if gone:
            inform(f"dropped from the old plan, as they are gone: {some(gone)}")
        if moved:
            inform(f"given another cell, as theirs is no longer allowed: {some(moved)}")
        return kept

    def schedule(self, instance: Instance, *, is_old: bool = False) -> LineSchedule:
        mistakes = list(self.mistakes)
        kept = self._known(instance, is_old, mistakes)
        parts, rows = list(kept), list(kept.values())
        stated = [_stated_cell(instance, part, row) for part, row in kept.items()]
        missing = [part for part in range(len(instance.parts)) if part not in kept]
        # A part with no operation has no row in a table of operations.
        lacking = [instance.parts[part] for part in missing if instance.times[part].any()]
        cells, misfits = _all_cells(instance, kept, stated)
        returns = _returns(cells)
        if not is_old:
            mistakes += [f"part {quoted(name)} is not scheduled" for name in lacking] + misfits
        if not is_old and not self.keeps_its_order:
            mistakes += [
                f"{rows[at].place}: cell {quoted(instance.cells[cells[at]])} runs twice; a cell's parts run together"
                for at in returns
                if stated[at] is not None
            ]
        if mistakes:
            raise InputError(some(mistakes, "; "))

        _say_what_was_mended(instance, rows, [cells[at] for at in returns], lacking)
        runs = _gathered(parts, cells)
        for part in missing:
            _insert(instance, runs, part)
        return _schedule(runs)


def _stated_cell(instance: Instance, part: int, row: Placement) -> int | None:
    """None unless the row names a cell in which the part is allowed."""
    cell = instance.cells.index(row.cell) if row.cell in instance.cells else None
    return cell if cell is not None and instance.allowed[part, cell] else None


def _wrong_cell(instance: Instance, row: Placement) -> str:
    if row.cell not in instance.cells:
        return f"{row.place}: there is no cell {quoted(row.cell)}"
    return f"{row.place}: part {quoted(row.part)} is not allowed in cell {quoted(row.cell)}"


def _all_cells(instance: Instance, kept: dict[int, Placement], stated: list[int | None]) -> tuple[list[int], list[str]]:
    """A cell for each part, and the mistake if a bare order of parts fits no cells."""
    if None not in stated:
        return [cell or 0 for cell in stated], []
    try:
        return cells_for(instance, list(kept), stated), []
    except NoCellFits as error:
        cheapest = np.where(instance.allowed, instance.placement_costs, np.inf).argmin(axis=1).tolist()
        cells = [cheapest[part] if cell is None else cell for part, cell in zip(kept, stated, strict=True)]
        is_bare = all(cell is None for cell in stated)
        return cells, [f"{list(kept.values())[error.position].place}: {error}"] * is_bare


def _returns(cells: list[int]) -> list[int]:
    """The positions at which a cell starts that has run before."""
    starts = [at for at, cell in enumerate(cells) if at == 0 or cell != cells[at - 1]]
    first_starts = {cells[at]: at for at in reversed(starts)}
    return [at for at in starts if first_starts[cells[at]] != at]


def _say_what_was_mended(instance: Instance, rows: list[Placement], gathered: list[int], new: list[str]) -> None:
    if gathered:
        names = list(dict.fromkeys(instance.cells[cell] for cell in gathered))
        inform(f"a cell's parts run together, so they were gathered, in {some(names)}")
    if any(row.cell is None for row in rows) and instance.allowed.sum() > len(instance.parts):
        inform("parts with no cell got those that keep their order at the least move cost")
    if new:
        inform(f"inserted into the old plan, as they are new: {some(new)}")


def refuse_steps(given: Any) -> None:
    """A routed shop's result has a sequence too, but that is not its schedule."""
    if isinstance(given, Mapping):
        has_steps = "steps" in given and ("sequence" not in given or given.get("version") in (3, 4))
    else:
        has_steps = isinstance(given, Result) and given.instance.kind == "routed"
    if has_steps:
        raise InputError("these are the steps of a routed shop, which a line cannot follow; pass --shop routed")


def given_schedule(instance: Instance, given: Any, is_old: bool) -> LineSchedule:
    """From whatever `as_schedule` takes. An old plan is mended where the orders have changed since."""
    refuse_steps(given)
    sequence = given.get("sequence") if isinstance(given, Mapping) else getattr(given, "sequence", given)
    old_plan = LinePlan.of(sequence) if is_old else None
    return old_plan.schedule(instance, is_old=True) if old_plan else as_schedule(instance, given)
