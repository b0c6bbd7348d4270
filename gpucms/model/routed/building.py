"""Checks the routes and other facts that are given by name, and makes a routed shop's work of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.model.info import Texts, checked_texts
from gpucms.model.limits import MAX_MACHINES, check_routed_size, check_size
from gpucms.model.listings import Listings
from gpucms.model.lots import PART_KEYS, lot_times
from gpucms.model.names import by_index, check_name, checked_names, index_of, indices_of, numbered
from gpucms.model.numbers import Number, checked_number, common_scale, in_finer_ticks, to_ticks
from gpucms.model.routed.assemblies import components_first
from gpucms.model.routed.downtime import checked_spans, merged
from gpucms.model.routed.work import NO_CELL, RoutedWork, firsts_of, owners_of
from gpucms.model.work import Shop

_OPERATION_KEYS = ("times", "wait", "info")
_SURELY_FIT = 10**12  # whole numbers below this need no closer look, which saves most of the time


def _number(value: object) -> Number:
    return value if type(value) is int and 0 <= value < _SURELY_FIT else checked_number(value)


def _is_number(machine: object) -> bool:
    """A float may stand for one, as an array of pairs has one type for machines and times."""
    is_integer = isinstance(machine, int | np.integer) and not isinstance(machine, bool)
    return is_integer or (isinstance(machine, float | np.floating) and float(machine).is_integer())


def _plain(values: object) -> object:
    return values.tolist() if isinstance(values, np.ndarray) else values


def _in_full(operation: object) -> Mapping[str, Any]:
    """From a pair of a machine and a time, from times by machine, or from such `times` with a `wait` and `info`."""
    match _plain(operation):
        case [machine, time] if isinstance(machine, str) or _is_number(machine):
            return {"times": {machine: time}}
    if not isinstance(operation, Mapping):
        raise InputError(f"expected ('Saw', 2), or {{'Lathe 1': 5, 'Lathe 2': 6}}, not {quoted(operation)}")
    if not isinstance(operation.get("times"), Mapping):
        return {"times": operation}
    for key in operation:
        if key not in _OPERATION_KEYS:
            raise InputError(f"unknown key {quoted(key)}{suggestion(str(key), _OPERATION_KEYS)}")
    return operation


@dataclass
class _Routes:
    """Gathers the operations, part by part."""

    machine_numbers: dict[str, int]
    takes_new_machines: bool
    has_numbers: bool = False  # of machines, for which it has made up the names
    operation_counts: list[int] = field(default_factory=list)
    mode_counts: list[int] = field(default_factory=list)
    machines: list[int] = field(default_factory=list)
    times: list[Number] = field(default_factory=list)
    waits: list[Number] = field(default_factory=list)
    info: dict[tuple[int, int], Texts] = field(default_factory=dict)

    def add_route(self, name: str, route: object) -> None:
        if isinstance(route, str) or not isinstance(route, Sequence):
            raise InputError(f"the route of part {quoted(name)} must be a list of operations, not {quoted(route)}")
        if not route:
            raise InputError(f"the route of part {quoted(name)} is empty; it needs at least one operation")
        for step, operation in enumerate(route):
            try:
                self._add_operation(step, _in_full(operation))
            except InputError as error:
                raise InputError(f"part {quoted(name)}, operation {step + 1}: {error}") from None
        self.operation_counts.append(len(route))

    def _add_operation(self, step: int, operation: Mapping[str, Any]) -> None:
        modes = sorted(self._mode(machine, time) for machine, time in operation["times"].items())
        if not modes:
            raise InputError("no machine can do it; give it a time on at least one")
        if len(modes) > 1 and len({machine for machine, _ in modes}) < len(modes):
            raise InputError("a machine stands twice, by its name and by its number")
        self.mode_counts.append(len(modes))
        self.machines += [machine for machine, _ in modes]
        self.times += [time for _, time in modes]
        try:
            self.waits.append(0 if operation.get("wait") is None else _number(operation["wait"]))
        except InputError as error:
            raise InputError(f"its wait: {error}") from None
        if texts := checked_texts(operation.get("info")):
            self.info[len(self.operation_counts), step] = texts

    def _numbered_machine(self, number: int) -> int:
        known = self.machine_numbers
        if self.takes_new_machines and known and not self.has_numbers:
            raise InputError(f"machine {number} is a number, but earlier ones are names; to mix them, pass `machines`")
        count = MAX_MACHINES if self.takes_new_machines else len(known)
        if not 0 <= number < count:
            raise InputError(f"there is no machine {number}; their numbers go from 0 to {count - 1}")
        self.has_numbers = self.takes_new_machines
        known |= {f"M{new + 1}": new for new in range(len(known), number + 1)}
        return number

    def _named_machine(self, name: str) -> int:
        if self.has_numbers:
            raise InputError(f"{quoted(name)} is no number, as earlier machines are; to mix them, pass `machines`")
        if self.takes_new_machines and name not in self.machine_numbers:
            check_name(name)
            self.machine_numbers[name] = len(self.machine_numbers)
        return index_of(name, self.machine_numbers, "machine")

    def _mode(self, machine: Any, time: object) -> tuple[int, Number]:
        is_number = type(machine) is not str and _is_number(machine)
        number = self._numbered_machine(int(machine)) if is_number else self._named_machine(machine)
        try:
            return number, _number(time)
        except InputError as error:
            raise InputError(f"its time on {quoted(machine)}: {error}") from None


def _lists(given: object, owners: Sequence[str], what: str, key: str, of: tuple[Sequence[str], str]) -> list[Any]:
    """For each of the owners a list of indices, or None. `of` has the names that may be listed, and their noun."""
    lists: list[Any] = [None] * len(owners)
    known = numbered(of[0])
    for owner, names in by_index(given, numbered(owners), what, key).items():
        with located(f"{key!r} of {what} {quoted(owners[owner])}"):
            lists[owner] = None if names is None else indices_of(names, known, of[1])
    return lists


def _entries(given: Any, names: Sequence[str], what: str, key: str, default: object) -> Any:
    """A mapping by name becomes a list with an entry for each. Any other argument is one already."""
    if not isinstance(given, Mapping):
        return given
    entries = by_index(given, numbered(names), what, key)
    return [entries.get(index, default) for index in range(len(names))]


def _work(shop: Shop, routes: _Routes, after: object, downtime: object, set_up_for: object) -> RoutedWork:
    """The shop needs only its names and quantities."""
    parts, machines = shop.parts, shop.machines
    spans = [np.zeros((0, 2), np.int64)] * len(machines)
    for machine, given in by_index(downtime, routes.machine_numbers, "machine", "downtime").items():
        with located(f"the downtime of {quoted(machines[machine])}"):
            spans[machine] = checked_spans(given)
    first_cells, cell_numbers = np.full(len(machines), NO_CELL), numbered(shop.cells)
    for machine, cell in by_index(set_up_for, routes.machine_numbers, "machine", "set_up_for").items():
        with located(f"'set_up_for' of {quoted(machines[machine])}"):
            first_cells[machine] = NO_CELL if cell is None else index_of(cell, cell_numbers, "cell")
    components = tuple(tuple(own or ()) for own in _lists(after, parts, "part", "after", (parts, "part")))

    first_operations, first_modes = firsts_of(routes.operation_counts), firsts_of(routes.mode_counts)
    pieces, waits = np.array(routes.times), np.array(routes.waits)
    owners = owners_of(first_operations)[owners_of(first_modes)]
    lots, lot_scale = lot_times(pieces[:, None], shop.quantity, owners, parts)
    fine_scale = max(lot_scale, common_scale(waits, *spans))
    fine_spans = [merged(to_ticks(own, fine_scale)) for own in spans]
    # A span that has merged into another may have had the most decimals.
    scale = max(lot_scale, common_scale(waits, *(own / fine_scale for own in fine_spans)))
    return RoutedWork(
        first_operations=first_operations,
        first_modes=first_modes,
        resources=np.array(routes.machines, np.int64)[:, None],
        times=in_finer_ticks(lots[:, 0], lot_scale, scale),
        waits=to_ticks(waits, scale),
        components=components,
        components_first=np.array(components_first(components, parts)),
        downtime=tuple(own // (fine_scale // scale) for own in fine_spans),
        set_up_for=first_cells,
        scale=scale,
        piece_times=pieces if (shop.quantity != 1).any() else None,
    )


class CheckedRoutes(NamedTuple):
    """All that an instance is made of."""

    parts: tuple[str, ...]
    machines: tuple[str, ...]
    work: Callable[[Shop], RoutedWork]
    listings: Listings
    operation_info: dict[tuple[int, int], Texts]
    options: dict[str, Any]  # those that a line has too


def checked_routes(
    routes: Any,
    *,
    machines: Sequence[str] | None = None,
    cells: Mapping[str, Sequence[str]] | None = None,
    allowed: object = None,
    after: object = None,
    downtime: object = None,
    set_up_for: object = None,
    **shared: Any,
) -> CheckedRoutes:
    """`Instance.from_routes` explains the arguments."""
    if "cell_machines" in shared:
        raise TypeError("from_routes takes no cell_machines, but cells, as in {'Shafts': ['Saw', 'Lathe']}")
    routes = _plain(routes)
    if isinstance(routes, str) or not isinstance(routes, Mapping | Sequence):
        raise InputError(f"routes must be like {{'Axle': [('Saw', 2), ('Lathe', 5)]}}, not {quoted(routes)}")
    if cells is not None and not isinstance(cells, Mapping):
        raise InputError(f"cells must be like {{'Shafts': ['Saw', 'Lathe']}}, not {quoted(cells)}")
    check_routed_size(len(routes), 1 if machines is None else len(machines))
    parts = checked_names(list(routes) if isinstance(routes, Mapping) else None, len(routes), "parts")
    known = () if machines is None else checked_names(machines, len(machines), "machines")
    gathered = _Routes(numbered(known), takes_new_machines=machines is None)
    for name, route in zip(parts, routes.values() if isinstance(routes, Mapping) else routes, strict=True):
        gathered.add_route(name, _plain(route))
    machines = tuple(map(str, gathered.machine_numbers))
    check_routed_size(len(parts), len(machines), len(gathered.waits), len(gathered.times))

    cells = {"C1": machines} if cells is None else cells
    check_size(1, 1, len(cells))
    cell_names = checked_names(list(cells), len(cells), "cells")
    listings = Listings(
        [own or [] for own in _lists(cells, cell_names, "cell", "machines", (machines, "machine"))],
        _lists(allowed, parts, "part", "cells", (cell_names, "cell")),
    )
    shared |= {key: _entries(shared.get(key), parts, "part", key, None) for key in PART_KEYS}
    shared["move_costs"] = _entries(shared.get("move_costs"), cell_names, "cell", "move_costs", 0)
    shared |= {"cells": cell_names, **listings.flags(len(machines))}
    work = partial(_work, routes=gathered, after=after, downtime=downtime, set_up_for=set_up_for)
    return CheckedRoutes(parts, machines, work, listings, gathered.info, shared)
