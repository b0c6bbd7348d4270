"""The parts of tables that have a row for each part, or a column for each machine."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import repeat

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.building.context import Context
from gpucms.formats.tables.building.facts import add_facts, add_info, filled_down, info_columns, names_in
from gpucms.formats.tables.building.steps import in_route_order, parts_and_steps, read_runs, read_setups, read_waits
from gpucms.formats.tables.building.work import Mode, Part, Step
from gpucms.formats.tables.lists import machine_time_pairs, split_list, split_route
from gpucms.formats.tables.mapping import NAMING, Holds, Role
from gpucms.formats.tables.own.layout import Names
from gpucms.formats.tables.own.lines import PART_MARK
from gpucms.formats.tables.sheet import Row, loose, name_of
from gpucms.formats.tables.table import Field, Table
from gpucms.formats.tables.units import LOT
from gpucms.formats.tables.values import is_blank, plain_value
from gpucms.model.limits import check_routed_size, check_size


def _row_names(table: Table) -> list[str]:
    naming = table.with_role(*NAMING)
    if not naming:
        return [f"P{number}" for number in range(1, len(table.rows) + 1)]
    names = [
        name[len(PART_MARK) :] if name.casefold().startswith(PART_MARK) else name
        for name in names_in(naming, table.rows)
    ]
    first_rows: dict[str, Row] = {}
    for name, row in zip(names, table.rows, strict=True):
        if first_rows.setdefault(name, row) is not row:
            raise naming[0].error(row, f"the part {quoted(name)} also stands in {table.sheet.where(first_rows[name])}")
    return names


def _new_parts(table: Table, context: Context) -> list[Part]:
    with located(table.sheet.place):
        check_routed_size(len(table.rows), 1)
    parts = [Part(name, table, row) for name, row in zip(_row_names(table), table.rows, strict=True)]
    add_facts(table, parts, table.rows, context)
    add_info(parts, info_columns(table, table.rows))
    return parts


def _aligned_rows(main: Table, other: Table) -> list[Row]:
    """For each row of the main table, that of the same part in another grid."""
    if other is main or not (main.with_role(*NAMING) and other.with_role(*NAMING)):
        if len(other.rows) != len(main.rows):
            raise InputError(
                f"{other.sheet.place}: it has {len(other.rows)} rows, but {main.block.name} has {len(main.rows)}"
            )
        return other.rows
    names, rows = Names(_row_names(other), "part", other.block.name), []
    for name, row in zip(_row_names(main), main.rows, strict=True):
        with located(f"{main.sheet.place}, {main.sheet.where(row)}"):
            rows.append(other.rows[names.index(name)])
    return rows


def _columns(tables: Sequence[Table], role: Role) -> list[tuple[Field, list[Row]]]:
    """Of all the grids, each with its rows in the order of the first grid's."""
    rows = {table: _aligned_rows(tables[0], table) for table in tables if table.with_role(role)}
    timed = (table for table in rows if role != Role.MACHINE or table.map.holds == Holds.TIMES)
    return [(field, rows[table]) for table in timed for field in table.with_role(role)]


def _modes_by_machine(
    tables: Sequence[Table], context: Context, rows: list[Row] | None = None
) -> Iterator[tuple[Field, list[Mode | None]]]:
    """For each column of a machine's times: its mode in each row, or None where it has no time."""
    setups = {loose(field.map.machine or ""): (field, own) for field, own in _columns(tables, Role.SETUP)}
    for field, own in _columns(tables, Role.MACHINE):
        name, is_for_lot = str(field.map.machine), field.map.per == LOT
        runs, (setup, setup_rows) = read_runs(field, rows or own, context), setups.get(loose(name), (None, own))
        own_setups = read_setups(setup, rows or setup_rows, context) if setup else [0.0] * len(runs)
        for row, own_setup in zip(rows or own, own_setups, strict=True) if setup else ():
            if own_setup and field.index not in row.entries:
                raise field.error(row, "there is a setup, but no run time; fill it in, or write 0")
        modes = {
            pair: Mode(name, *pair, is_for_lot) if any(pair) else None
            for pair in set(zip(runs, own_setups, strict=True))
        }
        yield field, [modes[pair] for pair in zip(runs, own_setups, strict=True)]


def _check_filled(table: Table, machines: list[Field]) -> None:
    if not machines:
        raise table.lacks(Role.MACHINE)
    indices = {field.index for field in machines}
    for row in table.rows:
        if not table.block.has_header and (missing := indices - row.entries.keys()):
            cause = "a number is missing, and there is no header to tell the machines by"
            raise table.sheet.error(row, min(missing), cause)
        if indices.isdisjoint(row.entries):
            raise machines[0].error(row, "the row has no times; fill them in, write 0, or remove the row")


@cache
def _step_of(*modes: Mode) -> Step:
    """Shared, as a large table has few that differ."""
    return Step(modes)


def _add_waits(table: Table, parts: list[Part], context: Context) -> None:
    """A column of them follows the last machine to its left that the part needs."""
    places = {field.map.machine: field.index for field in table.with_role(Role.MACHINE)}
    for field in table.with_role(Role.WAIT):
        for part, wait in zip(parts, read_waits(field, table.rows, context), strict=True):
            before = [at for at, step in enumerate(part.steps) if places[step.modes[0].machine] < field.index]
            if wait and before:
                part.steps[before[-1]] = part.steps[before[-1]]._replace(wait=part.steps[before[-1]].wait + wait)
            elif wait:
                part.delay += wait


def _parts_by_row(tables: Sequence[Table], context: Context) -> list[Part]:
    table, parts = tables[0], _new_parts(tables[0], context)
    stages: dict[int, list[list[Mode | None]]] = {}
    for field, modes in _modes_by_machine(tables, context):
        step = 0 if table.map.machines == "alternatives" else field.map.step
        stages.setdefault(-1 - field.index if step is None else step, []).append(modes)
    for key in sorted(stages) if min(stages) >= 0 else stages:  # unless all are numbered, they go from left to right
        for part, *modes in zip(parts, *stages[key], strict=True):
            if any(modes):
                part.steps.append(_step_of(*filter(None, modes)))
    _step_of.cache_clear()
    _add_waits(table, parts, context)
    return parts


def _parts_by_operation(tables: Sequence[Table], context: Context) -> list[Part]:
    table = tables[0]
    rows = filled_down(table.with_role(*NAMING), table.rows)
    names, labels = parts_and_steps(table, rows)
    found = {name: Part(name, table, row) for name, row in reversed(list(zip(names, rows, strict=True)))}
    parts = [found[name] for name in names]
    add_facts(table, parts, rows, context)
    info = add_info(parts, info_columns(table, rows))
    columns = [modes for _, modes in _modes_by_machine(tables, context, rows)]
    waits = [read_waits(field, rows, context) for field in table.with_role(Role.WAIT)]
    for at, (part, row, label) in enumerate(zip(parts, rows, labels, strict=True)):
        if not (modes := tuple(filter(None, (column[at] for column in columns)))):
            raise table.sheet.error(row, None, "no machine can do this operation; give it a time on at least one")
        if any(step.label == label for step in part.steps):
            raise table.sheet.error(row, None, f"step {label} of {quoted(part.name)} also stands further up")
        texts = {heading: own[at] for heading, own in info.items()}
        part.steps.append(Step(modes, label, sum(own[at] for own in waits), info=texts))
    for part in found.values():
        part.steps = [part.steps[at] for at in in_route_order([step.label for step in part.steps])]
    return [found[name] for name in dict.fromkeys(names)]


def _listed_routes(table: Table, context: Context) -> list[list[tuple[str, float | None]]]:
    """For each row, each step's machines as text, and its time if that stands with them."""

    def steps_in(field: Field, row: Row) -> list[tuple[str, float | None]]:
        text = field.text(row)
        if pairs := machine_time_pairs(text):
            with located(f"{table.sheet.place}, {table.sheet.where(row, field.index)}"):
                return [(name, context.time(table.sheet, time, field.map.unit)) for name, time in pairs]
        return [(name, None) for name in split_route(text)]

    if route := table.only(Role.ROUTE):
        return [steps_in(route, row) for row in table.rows]
    if positions := table.with_role(Role.POSITION):
        columns = [
            field.read(lambda entry: None if is_blank(entry) else plain_value(table.sheet, entry))
            for field in positions
        ]
        is_from_zero = all(row.count(0) == 1 for row in zip(*columns, strict=True))
        routes = []
        for row, *places in zip(table.rows, *columns, strict=True):
            own = sorted(
                (place, str(field.map.machine or field.title))
                for place, field in zip(places, positions, strict=True)
                if place or (place == 0 and is_from_zero)
            )
            if len(dict(own)) < len(own):
                raise table.sheet.error(row, None, "two machines have the same place in this route")
            routes.append([(name, None) for _, name in own])
        return routes  # type: ignore[return-value]
    fields = table.with_role(Role.MACHINE, Role.MACHINE_TIME)
    names = zip(*(field.read(lambda entry: "" if is_blank(entry) else name_of(entry)) for field in fields), strict=True)
    return [[(name, None) for name in own] for own in names]


def _step_columns(tables: Sequence[Table], role: Role, context: Context) -> list[list[tuple[float | None, bool]]]:
    """For each row of the routes, each step's time or setup, None for a blank; and whether it is for the lot."""
    columns = [(field, rows) for field, rows in _columns(tables, role) if field.map.machine is None]
    read = read_runs if role == Role.TIME else read_setups
    if len(columns) == 1 and tables[0].with_role(Role.ROUTE):  # a list in one cell
        field, rows = columns[0]
        pieces = [[Row(row.number, {field.index: piece}) for piece in split_route(field.text(row))] for row in rows]
        return [list(zip(read(field, own, context), repeat(field.map.per == LOT))) for own in pieces]
    times = [
        [
            (None if is_blank(field.entry(row)) else time, field.map.per == LOT)
            for row, time in zip(rows, read(field, rows, context), strict=True)
        ]
        for field, rows in columns
    ]
    return [list(own) for own in zip(*times, strict=True)] if times else [[] for _ in tables[0].rows]


def _parts_with_routes(tables: Sequence[Table], context: Context) -> list[Part]:
    table, parts = tables[0], _new_parts(tables[0], context)
    by_machine = {loose(str(field.map.machine)): modes for field, modes in _modes_by_machine(tables, context)}
    for key in list(by_machine):  # a route of numbers, under headings like M1
        by_machine.setdefault(key.lstrip("abcdefghijklmnopqrstuvwxyz _-"), by_machine[key])
    has_lists = bool(table.only(Role.ROUTE)) or any(field.map.is_list for field in table.fields)
    runs, setups = (_step_columns(tables, role, context) for role in (Role.TIME, Role.SETUP))
    for at, (part, route) in enumerate(zip(parts, _listed_routes(table, context), strict=True)):
        for place in range(max(len(route), len(runs[at]))):
            text, time = route[place] if place < len(route) else ("", None)
            run, is_for_lot = runs[at][place] if place < len(runs[at]) else (time, False)
            setup = (setups[at][place][0] if place < len(setups[at]) else 0) or 0
            names = split_list(text) if has_lists else [text]
            if pairs := machine_time_pairs(text):
                modes = [Mode(name, context.time(table.sheet, one, None)) for name, one in pairs]
            elif not run and (not text or text in ("0", "-1")) and not (text and by_machine.get(text)):
                continue  # the route has ended
            elif not text:
                raise part.error(f"step {place + 1} of {quoted(part.name)} has a time, but no machine")
            elif run is not None:
                modes = [Mode(name, run, setup, is_for_lot) for name in names]
            else:
                modes = [mode for name in names if (own := by_machine.get(loose(name))) and (mode := own[at])]
            if not modes:
                raise part.error(f"step {place + 1} of {quoted(part.name)} is on {quoted(text)}, but has no time there")
            part.steps.append(Step(tuple(modes)))
        visited = {loose(mode.machine) for step in part.steps for mode in step.modes}
        if stray := next(
            (own[at] for own in by_machine.values() if own[at] and loose(own[at].machine) not in visited), None
        ):  # type: ignore[union-attr]
            raise part.error(f"{quoted(part.name)} has a time on {quoted(stray.machine)}, which is not in its route")
    return parts


def parts_of_grids(tables: Sequence[Table], context: Context) -> tuple[list[Part], list[str]]:
    """The first table names the parts. It also returns the machines that have columns, in their order."""
    table, machines = tables[0], [field for field, _ in _columns(tables, Role.MACHINE)]
    names = list(dict.fromkeys(str(field.map.machine) for field in machines))
    if table.map.holds == Holds.ROUTES or table.with_role(Role.ROUTE):
        return _parts_with_routes(tables, context), names
    is_by_operation = bool(table.with_role(Role.STEP, Role.PART_STEP))
    with located(table.sheet.place):
        check_size(1 if is_by_operation else len(table.rows), len(machines) or 1)
    _check_filled(table, table.with_role(Role.MACHINE))
    return (_parts_by_operation if is_by_operation else _parts_by_row)(tables, context), names
