"""A shop and the parts that it has to make."""

import copy
import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpucms.errors import InputError, quoted
from gpucms.model.calendar import Calendar
from gpucms.model.choices import SETUP_RULES, SKIP_RULES
from gpucms.model.labelled import aligned, labels
from gpucms.model.limits import check_size
from gpucms.model.line.work import LineWork
from gpucms.model.lots import part_values
from gpucms.model.names import check_choice, check_name, checked_names
from gpucms.model.numbers import Ints, Number, checked_array, checked_number, common_scale, listed, shaped, to_ticks
from gpucms.model.work import Work


@dataclass(frozen=True)
class Rules:
    """How setups and skipped machines behave. The defaults are the paper's.

    `setup` is "attached", where a setup waits for its part, or "anticipatory". `skipped` is "pass-through", where a
    part keeps its place in line at a machine that it does not need, or "bypass".

    Examples
    --------
    >>> shop = gpucms.Instance([[5, 0], [0, 3]], rules=gpucms.Rules(skipped="bypass"))
    >>> gpucms.evaluate(shop, [0, 1]).makespan
    5
    """

    setup: str = "attached"
    skipped: str = "pass-through"

    def __post_init__(self) -> None:
        check_choice("the setup rule", self.setup, SETUP_RULES)
        check_choice("the skipped rule", self.skipped, SKIP_RULES)

    @property
    def anticipatory(self) -> bool:
        return self.setup == "anticipatory"

    @property
    def bypass(self) -> bool:
        return self.skipped == "bypass"


def _flags(values: ArrayLike | None, shape: tuple[int, int], what: str) -> NDArray[np.bool_]:
    array = np.ones(shape, bool) if values is None else shaped(values, shape, what)
    if array.dtype != bool and not np.isin(array, (0, 1)).all():
        raise InputError(f"{what} must hold only true and false, or 1 and 0")
    return array.astype(bool)


def _length(values: Any, what: str) -> int:
    try:
        return len(values)
    except TypeError:
        raise InputError(f"{what} must be an array, not {quoted(values)}") from None


def _cell_names(
    given: Sequence[str] | None, cell_machines: Any, move_costs: Any, setups: Any, allowed: Any, machines: int
) -> tuple[str, ...]:
    """The first table that has an entry for each cell tells how many there are, and its labels their names."""
    if given is None:
        given = labels(cell_machines, 0) or labels(move_costs, 0) or labels(allowed, 1)
    by_cell = [table for table in (given, cell_machines, move_costs, setups) if table is not None]
    if not by_cell and allowed is not None and np.ndim(allowed) == 2:
        by_cell = [np.transpose(allowed)]
    count = _length(by_cell[0], "each table of the cells") if by_cell else 1
    check_size(1, machines, count, setups=setups is not None)
    return checked_names(given, count, "cells")


class Instance:
    """A scheduling problem. It does not change once made.

    Parameters
    ----------
    times
        ``[part][machine]``; 0 where the part does not need the machine. A pandas DataFrame gives its labels as
        names, and may have blanks; any other pandas argument is then matched by its labels.
    cell_machines
        ``[cell][machine]``, true where the machine stands in the cell. By default every cell has all.
    move_costs
        ``[cell]``, the cost of each operation outside the cell. By default 0.
    setups
        ``[from][to][machine]``, with first setups where from is to. By default none.
    allowed
        ``[part][cell]``, true where the part may be made in the cell. By default all.
    quantity
        ``[part]``, the size of its lot, by which its times are multiplied. By default 1.
    release, due
        ``[part]``, when it may start and when it should be complete. By default 0, and none. For a part with
        no due date, give None or NaN.
    weight
        ``[part]``, what its tardiness and its flow time count. By default 1.
    calendar
        The unit of all times, and the dates that they stand for. It changes no schedule, only how that is shown.
    parts, machines, cells
        Names. By default P1.., M1.. and C1...

    Notes
    -----
    The attributes `times` (for whole lots), `move_costs`, `setups`, `release` and `due` hold integers: the numbers
    given, times `scale`. That is the smallest power of ten that makes them all whole. `has_due` tells which parts
    have a due date, and `weight` is likewise multiplied by `weight_scale`.

    Examples
    --------
    >>> gpucms.Instance([[4, 5], [6, 0]], machines=["Saw", "Mill"], due=[9, None])
    <Instance '': 2 parts, 2 machines, 1 cell, with dates>
    """

    def __init__(
        self,
        times: ArrayLike,
        *,
        cell_machines: ArrayLike | None = None,
        move_costs: ArrayLike | None = None,
        setups: ArrayLike | None = None,
        allowed: ArrayLike | None = None,
        parts: Sequence[str] | None = None,
        machines: Sequence[str] | None = None,
        cells: Sequence[str] | None = None,
        rules: Rules | None = None,
        name: str = "",
        quantity: ArrayLike | Sequence[float | None] | None = None,
        release: ArrayLike | Sequence[float | None] | None = None,
        due: ArrayLike | Sequence[float | None] | None = None,
        weight: ArrayLike | Sequence[float | None] | None = None,
        calendar: Calendar | None = None,
    ) -> None:
        part_labels, machine_labels = labels(times, 0), labels(times, 1)
        rows: Any = aligned(times, "times", blank=0)
        part_count = _length(rows, "times")
        machine_count = _length(rows[0], "a row of times") if part_count else 0
        check_size(part_count, machine_count)
        self._set_up(
            lambda: LineWork.of(self, rows),
            checked_names(part_labels if parts is None else parts, part_count, "parts"),
            checked_names(machine_labels if machines is None else machines, machine_count, "machines"),
            (part_labels, machine_labels),
            cell_machines=cell_machines,
            move_costs=move_costs,
            setups=setups,
            allowed=allowed,
            cells=cells,
            rules=rules,
            name=name,
            quantity=quantity,
            release=release,
            due=due,
            weight=weight,
            calendar=calendar,
        )

    def _set_up(
        self,
        make_work: Callable[[], Work],
        parts: tuple[str, ...],
        machines: tuple[str, ...],
        keys: tuple[Sequence[str] | None, Sequence[str] | None] = (None, None),
        *,
        cell_machines: Any = None,
        move_costs: Any = None,
        setups: Any = None,
        allowed: Any = None,
        cells: Sequence[str] | None = None,
        rules: Rules | None = None,
        name: str = "",
        quantity: Any = None,
        release: Any = None,
        due: Any = None,
        weight: Any = None,
        calendar: Calendar | None = None,
    ) -> None:
        """All that both kinds of shop have. `keys` are the labels of parts and machines, if those are not the names."""
        if calendar is not None and not isinstance(calendar, Calendar):
            raise InputError(f"the calendar must be like gpucms.Calendar('minutes'), not {quoted(calendar)}")
        if rules is not None and not isinstance(rules, Rules):
            raise InputError(f"rules must be like gpucms.Rules(skipped='bypass'), not {quoted(rules)}")
        if name:
            check_name(name)
        self.name, self.calendar, self.rules = name, calendar, rules or Rules()
        self.parts, self.machines = parts, machines
        self.cells = _cell_names(cells, cell_machines, move_costs, setups, allowed, len(machines))
        self._listings: object = None  # see listings.py
        part_keys, machine_keys = keys[0] or parts, keys[1] or machines

        cell_machines = aligned(cell_machines, "cell_machines", self.cells, machine_keys, blank=0)
        allowed = aligned(allowed, "allowed", part_keys, self.cells, blank=0)
        self.cell_machines = _flags(cell_machines, (len(self.cells), len(machines)), "cell_machines")
        self.allowed = _flags(allowed, (len(parts), len(self.cells)), "allowed")
        has_a_cell = self.allowed.any(axis=1)
        if not has_a_cell.all():
            raise InputError(f"part {quoted(parts[has_a_cell.argmin()])} is allowed in no cell")

        self.quantity = part_values(aligned(quantity, "quantity", part_keys), "quantity", parts, 1)[0]
        work, tables = make_work(), self._checked_cell_tables(move_costs, setups)
        releases = part_values(aligned(release, "release", part_keys), "release", parts, 0)[0]
        dues, self.has_due = part_values(aligned(due, "due", part_keys), "due", parts, 0)
        weights = part_values(aligned(weight, "weight", part_keys), "weight", parts, 1)[0]

        self.scale = max(work.scale, common_scale(*tables, releases, dues))
        self._work = work.in_scale(self.scale)
        self.move_costs: Ints = to_ticks(tables[0], self.scale)
        self.setups: Ints | None = None if setups is None else to_ticks(tables[1], self.scale)
        self.release: Ints = to_ticks(releases, self.scale)
        self.due: Ints = to_ticks(dues, self.scale)
        self.weight_scale = common_scale(weights)
        self.weight: Ints = to_ticks(weights, self.weight_scale)
        for array in (*vars(self).values(), *vars(self._work).values()):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        if self.makespan_limit + self.move_cost_limit >= objective_room(self.scale):
            raise InputError("the times and costs add up to more than can be kept exact; use a larger unit")

    def _checked_cell_tables(self, move_costs: Any, setups: ArrayLike | None) -> list[NDArray[Any]]:
        machines, cells = self.machines, self.cells

        def setup_place(before: int, cell: int, machine: int) -> str:
            return f"the setup of {quoted(machines[machine])} from {quoted(cells[before])} to {quoted(cells[cell])}"

        costs = [0] * len(cells) if move_costs is None else aligned(move_costs, "move_costs", cells)
        tables = [
            checked_array(costs, (len(cells),), "move_costs", lambda cell: f"the move cost of {quoted(cells[cell])}")
        ]
        if setups is not None:
            tables.append(checked_array(setups, (len(cells), len(cells), len(machines)), "setups", setup_place))
        return tables

    @property
    def kind(self) -> str:
        """Either "line" or "routed"."""
        return self._work.kind

    @property
    def times(self) -> Ints:
        """[part][machine], for whole lots, in ticks. Only a line has such a table."""
        if not isinstance(self._work, LineWork):
            raise AttributeError("a routed shop has no table of times, but routes")
        return self._work.times

    @property
    def has_lots(self) -> bool:
        """Whether any part has a quantity other than 1."""
        return bool((self.quantity != 1).any())

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many parts, machines and cells there are."""
        return len(self.parts), len(self.machines), len(self.cells)

    @cached_property
    def has_dates(self) -> bool:
        """Whether any part has a release date, a due date or a weight of its own."""
        return bool(self.release.any() or self.has_due.any() or (self.weight != self.weight_scale).any())

    def with_rules(self, setup: str | None = None, skipped: str | None = None) -> "Instance":
        """A copy with one or both rules replaced."""
        changed = copy.copy(self)
        changed.rules = Rules(setup or self.rules.setup, skipped or self.rules.skipped)
        changed.__dict__.pop("fingerprint", None)
        return changed

    @property
    def outside_operations(self) -> Ints:
        """[part][cell]: how many of the part's operations no machine of the cell can do."""
        return self._work.outside_operations(self)

    @cached_property
    def placement_costs(self) -> Ints:
        """[part][cell]: the least move cost in ticks, or -1 where the part is not allowed."""
        costs = self.outside_operations
        costs *= self.move_costs
        costs[~self.allowed] = -1
        return costs

    @cached_property
    def makespan_limit(self) -> int:
        """No schedule, and no estimate made while searching, is longer than this many ticks."""
        return self._work.makespan_limit(self)

    @cached_property
    def move_cost_limit(self) -> int:
        return self._work.move_cost_limit(self)

    @cached_property
    def flow_time_limit(self) -> int:
        """No part is complete later than the makespan's limit. In ticks times `weight_scale`, as is the next."""
        return self.makespan_limit * int(sum(self.weight.tolist()))

    @cached_property
    def tardiness_limit(self) -> int:
        pairs = zip(self.weight[self.has_due].tolist(), self.due[self.has_due].tolist(), strict=True)
        return int(sum(weight * max(0, self.makespan_limit - due) for weight, due in pairs))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything but the instance's own name."""
        names = [self.parts, self.machines, self.cells, self.rules.setup, self.rules.skipped, self.scale]
        digest = hashlib.sha256(json.dumps(names).encode())
        digest.update(self._work.digest() + b"|")
        for ticks in (self.move_costs, self.setups):
            digest.update(b"" if ticks is None or not ticks.any() else ticks.astype("<i8").tobytes())
            digest.update(b"|")
        digest.update(self.cell_machines.tobytes() + self.allowed.tobytes())
        if self.has_dates or self.has_lots:  # others keep the digest that their checkpoints hold
            by_part = (self.release, self.due, self.has_due, self.weight, self.quantity.astype(float))
            digest.update(json.dumps([self.weight_scale, *(values.tolist() for values in by_part)]).encode())
        if self.calendar:
            digest.update(json.dumps(self.calendar.to_dict()).encode())
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.name, self.fingerprint) == (other.name, other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {size_text(self)}{', with dates' * self.has_dates}>"


def with_calendar(instance: Instance, calendar: Calendar) -> Instance:
    changed = instance.with_rules()
    changed.calendar = calendar
    return changed


def work_of(instance: Instance) -> Work:
    """Its arrays are no public interface, so this is no attribute."""
    return instance._work


def piece_times(instance: Instance) -> list[Any]:
    """For writers: the work's times as they were given, before any quantity."""
    work = instance._work
    if work.piece_times is None:
        return list(listed(work.times, work.scale))
    scale = common_scale(work.piece_times)
    return list(listed(to_ticks(work.piece_times, scale), scale))


def part_facts(instance: Instance) -> dict[str, list[Number | None]]:
    """For writers: of quantity, release, due and weight, each that any part has, in the user's unit."""
    facts: dict[str, Any] = {}
    if instance.has_lots:
        facts["quantity"] = [checked_number(quantity) for quantity in instance.quantity.tolist()]
    if instance.release.any():
        facts["release"] = listed(instance.release, instance.scale)
    if instance.has_due.any():
        dates = zip(listed(instance.due, instance.scale), instance.has_due, strict=True)
        facts["due"] = [due if has_due else None for due, has_due in dates]
    if (instance.weight != instance.weight_scale).any():
        facts["weight"] = listed(instance.weight, instance.weight_scale)
    return facts


def size_text(instance: Instance) -> str:
    counts = zip(instance.shape, ("part", "machine", "cell"), strict=True)
    return ", ".join(f"{count} {noun}{'s' * (count != 1)}" for count, noun in counts)


def objective_room(scale: int) -> int:
    """Values in ticks stay below this: whole ones fit in 64 bits, and decimals in a float's 15 digits."""
    return 2**62 if scale == 1 else 10**15


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; gpucms.read(path) makes one")
