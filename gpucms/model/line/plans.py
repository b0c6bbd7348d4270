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

    def _known(self, instance: Instance, is_old: bool) -> tuple[dict[int, Placement], list[int | None], list[str]]:
        """The parts that the instance has, in order, their cells, and the mistakes. An old plan may name others."""
        part_numbers, cell_numbers = (
            {name: n for n, name in enumerate(names)} for names in (instance.parts, instance.cells)
        )
        kept: dict[int, Placement] = {}
        cells: list[int | None] = []
        mistakes, gone, moved = list(self.mistakes), [], []
        for row in self.placements:
            part, cell = part_numbers.get(row.part), cell_numbers.get(row.cell or "")
            if part is None and is_old:
                gone.append(row.part)
            elif part is None:
                hint = suggestion(row.part, part_numbers) if len(mistakes) < MOST_NAMED else ""
                mistakes.append(f"{row.place}: there is no part {quoted(row.part)}{hint}")
            elif kept.setdefault(part, row) is not row:
                mistakes.append(
                    f"{row.place}: part {quoted(row.part)} is scheduled more than once, first in {kept[part].place}"
                )
            elif row.cell is None or (cell is not None and instance.allowed[part, cell]):
                cells.append(cell)
            else:
                cells.append(None)
                moved.append(row.part)
                cause = (
                    f"there is no cell {quoted(row.cell)}"
                    if cell is None
                    else f"part {quoted(row.part)} is not allowed in cell {quoted(row.cell)}"
                )
                mistakes += [] if is_old else [f"{row.place}: {cause}"]
        if is_old and not kept:
            raise InputError("it has none of this instance's parts")
        if is_old and gone:
            inform(f"dropped from the old plan, as they are gone: {some(gone)}")
        if is_old and moved:
            inform(f"given another cell, as theirs is no longer allowed: {some(moved)}")
        return kept, cells, mistakes

    def schedule(self, instance: Instance, *, is_old: bool = False) -> LineSchedule:
        kept, stated, mistakes = self._known(instance, is_old)
        parts, rows = list(kept), list(kept.values())
        missing = [part for part in range(len(instance.parts)) if part not in kept]
        # A part with no operation has no row in a table of operations.
        lacking = [instance.parts[part] for part in missing if instance.times[part].any()]
        mistakes += [] if is_old else [f"part {quoted(name)} is not scheduled" for name in lacking]
        try:
            cells = cells_for(instance, parts, stated) if None in stated else [cell or 0 for cell in stated]
        except NoCellFits as error:
            cheapest = np.where(instance.allowed, instance.placement_costs, np.inf).argmin(axis=1).tolist()
            cells = [cheapest[part] if cell is None else cell for part, cell in zip(parts, stated, strict=True)]
            mistakes += (
                [] if is_old or any(cell is not None for cell in stated) else [f"{rows[error.position].place}: {error}"]
            )
        starts = [at for at, cell in enumerate(cells) if at == 0 or cell != cells[at - 1]]
        first_starts = {cells[at]: at for at in reversed(starts)}
        again = [at for at in starts if first_starts[cells[at]] != at]
        if not is_old and not self.keeps_its_order:
            mistakes += [
                f"{rows[at].place}: cell {quoted(instance.cells[cells[at]])} runs twice; a cell's parts run together"
                for at in again
                if stated[at] is not None
            ]
        if mistakes:
            raise InputError(some(mistakes, "; "))

        if again:
            inform(
                "a cell's parts run together, so they were gathered, "
                f"in {some(list(dict.fromkeys(instance.cells[cells[at]] for at in again)))}"
            )
        if any(row.cell is None for row in rows) and instance.allowed.sum() > len(instance.parts):
            inform("parts with no cell got those that keep their order at the least move cost")
        if lacking:
            inform(f"inserted into the old plan, as they are new: {some(lacking)}")
        runs = _gathered(parts, cells)
        for part in missing:
            _insert(instance, runs, part)
        return _schedule(runs)


def refuse_steps(given: Any) -> None:
    """A routed shop's result has a sequence too, but that is not its schedule."""
    if isinstance(given, Mapping):
        is_routed = "steps" in given and ("sequence" not in given or given.get("version") == 3)
    else:
        is_routed = isinstance(given, Result) and given.instance.kind == "routed"
    if is_routed:
        raise InputError("these are the steps of a routed shop, which a line cannot follow; pass --shop routed")


def given_schedule(instance: Instance, given: Any, is_old: bool) -> LineSchedule:
    """From whatever `as_schedule` takes. An old plan is mended where the orders have changed since."""
    refuse_steps(given)
    sequence = given.get("sequence") if isinstance(given, Mapping) else getattr(given, "sequence", given)
    old_plan = LinePlan.of(sequence) if is_old else None
    return old_plan.schedule(instance, is_old=True) if old_plan else as_schedule(instance, given)
