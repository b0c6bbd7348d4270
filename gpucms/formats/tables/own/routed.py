"""Reads a routed shop's tables where they carry a format version. Here no role is ever guessed."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.formats.tables.own.conventions import Names, Table
from gpucms.formats.tables.own.lines import (
    FACT_HEADINGS,
    INFO_MARK,
    FactReader,
    name_lists,
    open_tables,
    read_cells,
    read_setups,
    take_info,
)
from gpucms.formats.tables.sheet import DASHES, Row, Sheet, keyword
from gpucms.model.instance import Instance
from gpucms.model.numbers import Number
from gpucms.model.rules import Rules, changed_rules

TimeReader = Callable[[Table, int, str], list[Any]]  # a column of numbers or dates, read as releases or as due dates
_HEADINGS = ("Allowed cells", "After", "Wait", *FACT_HEADINGS.values())


def refuse_other_columns(table: Table, can_be_shown: bool = False) -> None:
    for column, heading in table.machines.items():
        cause = f"gpucms reads no column {quoted(heading)} here{suggestion(heading, _HEADINGS)}; remove it"
        shown = f", or to have it shown in the outputs, head it {quoted(INFO_MARK + heading)}" * can_be_shown
        raise table.sheet.error(table.header, column, cause + shown)


def _find(table: Table, row: Row, role: str, names: Names) -> int:
    name = table.sheet.name(row, table.roles[role])
    return table.sheet.at(row, table.roles[role], lambda _: names.index(name))


def _number(table: Table, row: Row, role: str) -> Number:
    """A blank would be read as 0, which is a real operation."""
    if row.entries.get(table.roles[role], "-") in DASHES:
        raise table.sheet.error(row, table.roles[role], f"the {role} is missing; fill it in, or remove the row")
    return table.sheet.number(row, table.roles[role])


def _routes(table: Table, parts: list[str], machines: list[str]) -> list[list[dict[str, Any]]]:
    """Rows with the same part and step are the machines that can do one operation."""
    sheet, info, wait_column = table.sheet, take_info(table), table.roles.get("wait", -1)
    refuse_other_columns(table, can_be_shown=True)
    part_names, machine_names = Names(parts, "part", "Parts"), Names(machines, "machine", "Machines")
    routes: list[dict[Number, dict[str, Any]]] = [{} for _ in parts]
    for row, texts in zip(table.rows, info, strict=True):
        route, step = routes[_find(table, row, "part", part_names)], _number(table, row, "step")
        operation = route.setdefault(step, {"times": {}, "info": {}})
        machine = machines[_find(table, row, "machine", machine_names)]
        if machine in operation["times"]:
            raise sheet.error(row, table.roles["machine"], "an earlier row has the same part, step and machine")
        operation["times"][machine] = _number(table, row, "time")
        if wait_column in row.entries and operation.setdefault("wait", wait := sheet.number(row, wait_column)) != wait:
            raise sheet.error(row, wait_column, f"an earlier row of this operation has the wait {operation['wait']}")
        for heading, text in texts.items():
            if operation["info"].setdefault(heading, text) != text:
                raise sheet.error(row, None, f"an earlier row of this operation has another {quoted(heading)}")
    return [[route[step] for step in sorted(route)] for route in routes]


def _downtime(table: Table, machines: list[str], read_times: TimeReader) -> dict[str, list[Any]]:
    refuse_other_columns(table)
    names, downtime = Names(machines, "machine", "Machines"), dict[str, list[Any]]()
    begins, ends = read_times(table, table.roles["from"], "release"), read_times(table, table.roles["to"], "due")
    for row, begin, end in zip(table.rows, begins, ends, strict=True):
        if begin is None or end is None:
            raise table.sheet.error(row, table.roles["from" if begin is None else "to"], "the time is missing")
        if max(end, 0) < begin:
            raise table.sheet.error(row, table.roles["to"], "the downtime ends before it begins")
        downtime.setdefault(machines[_find(table, row, "machine", names)], []).append((begin, max(end, 0)))
    return downtime


def routed_instance_from_tables(
    sheets: dict[str, Sheet], default_name: str, read_facts: FactReader, read_times: TimeReader
) -> Instance:
    """`sheets` has "parts", "routes" and "machines", and may have "cells", "setups", "downtime" and "settings"."""
    tables, settings = open_tables(sheets)
    parts, machine_table = tables["parts"], tables["machines"]
    info = take_info(parts)
    for column in [column for column, heading in parts.machines.items() if keyword(heading) == "after"][:1]:
        parts.roles["after"] = column
        del parts.machines[column]
    facts = read_facts(parts, info)
    refuse_other_columns(parts, can_be_shown=True)
    refuse_other_columns(machine_table)
    names, machines = (
        table.unique_names([(row, table.roles["name"]) for row in table.rows], what)
        for table, what in ((parts, "part"), (machine_table, "machine"))
    )
    if not machines:
        raise InputError(f"{machine_table.sheet.place}: there are no machines")
    cells, listings, costs = read_cells(tables, machines, "Machines")
    routes = _routes(tables["routes"], names, machines)
    for row, name, route in zip(parts.rows, names, routes, strict=True):
        if not route:
            raise parts.sheet.error(row, parts.roles["name"], f"part {quoted(name)} has no row in Routes")

    def by_name(owners: list[str], lists: list[Any], members: list[str]) -> dict[str, Any]:
        return {owner: own and [members[at] for at in own] for owner, own in zip(owners, lists, strict=True)}

    cell_of = partial(_find, machine_table, role="cell", names=Names(cells, "cell", "Cells"))
    rows = zip(machines, machine_table.rows, strict=True)
    arguments = {
        "cells": by_name(cells, listings.machines, machines),
        "allowed": by_name(names, listings.cells, cells),
        "after": by_name(names, name_lists(parts, "after", Names(names, "part", "Parts")), names),
        "setups": read_setups(tables["setups"], machines, cells, "Machines") if "setups" in tables else None,
        "downtime": _downtime(tables["downtime"], machines, read_times) if "downtime" in tables else None,
        "set_up_for": {name: cells[cell_of(row)] for name, row in rows if machine_table.roles["cell"] in row.entries},
    }
    with located(parts.sheet.place):
        return Instance.from_routes(
            dict(zip(names, routes, strict=True)),
            machines=machines,
            move_costs=costs,
            rules=changed_rules(Rules(), settings),
            name=settings.get("name", default_name),
            info=dict(zip(names, info, strict=True)),
            **arguments,
            **facts,
        )
