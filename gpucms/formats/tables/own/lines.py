"""Reads the tables Parts, Cells and Setups where they carry a format version. Here no role is ever guessed."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.own.conventions import Names, Settings, Table, role_of
from gpucms.formats.tables.sheet import Moment, Row, Sheet, as_text
from gpucms.model.instance import Instance, as_kind, line_with_listings
from gpucms.model.limits import check_size
from gpucms.model.listings import Listings
from gpucms.model.remarks import warn
from gpucms.model.rules import Rules, changed_rules

SUMMARY = r"(grand |sub ?)?totals?|sum|summe|gesamt|average|mean"
_NO_MACHINE = re.compile(
    rf"({SUMMARY}|due|deadline|release|date|priority|qty|quantity|demand|weight|notes?|comments?|remarks?|customer|"
    r"description|order|price|cost|status|material|family|batch|lot|index|unnamed|row|no|nr)"
    r"( (date|time|times|size|no|number|hours|minutes|min|h|s|pcs|kg|days?|\d{1,3}(?<=unnamed \d)))*|#"
)
_MARK_HELP = (
    "remove the row 'Format version' to have all columns read by their headings, or if it is a machine, head it "
)
MACHINE_MARK = "machine: "
PART_MARK = "part: "
INFO_MARK = "info: "  # from version 3 on
FACT_HEADINGS = {"quantity": "Quantity", "release": "Release", "due": "Due", "weight": "Weight"}  # from version 2 on
FactReader = Callable[[Table, list[dict[str, str]]], dict[str, Any]]


def looks_like_no_machine(heading: str) -> bool:
    return _NO_MACHINE.fullmatch(" ".join(re.findall(r"[^\W_]+|^#$", heading.casefold()))) is not None


def machine_name(heading: str) -> str:
    return heading[len(MACHINE_MARK) :] if heading.casefold().startswith(MACHINE_MARK) else heading


def _numbers(table: Table, row: Row, columns: list[int]) -> list[Any]:
    """A row with nothing but names is more likely a note or a gap than all zeros."""
    if row.entries.keys().isdisjoint(columns):
        raise table.sheet.error(row, columns[0], "the row has no number; fill it in, write 0, or remove the row")
    return [table.sheet.number(row, column) for column in columns]


def _machines(parts: Table) -> list[str]:
    first_columns: dict[str, int] = {}
    for column, heading in parts.machines.items():
        if looks_like_no_machine(heading) or role_of("parts", heading):
            cause = f"{quoted(heading)} looks like no machine; {_MARK_HELP}{quoted(MACHINE_MARK + heading)}"
            raise parts.sheet.error(parts.header, column, cause)
        if first_columns.setdefault(machine_name(heading), column) != column:
            raise parts.sheet.error(parts.header, column, f"the machine {quoted(heading)} also stands further left")
    if min(parts.machines) < parts.roles["name"]:
        route = " > ".join(list(first_columns)[:5]) + " ..." * (len(first_columns) > 5)
        cause = "machines stand left of the parts' names"
        warn(f"{parts.sheet.place}: {cause}; the route is read from left to right: {route}")
    return list(first_columns)


def _refuse_sums(parts: Table, names: list[str], times: NDArray[Any], vouched: bool) -> None:
    """A total, whatever its language, would otherwise be scheduled as a machine or a part."""
    sheet, (rows, columns) = parts.sheet, times.shape
    last_column, heading = list(parts.machines.items())[-1]
    is_sum: Any = (
        np.allclose(times[:, :-1].sum(axis=1), times[:, -1], rtol=1e-12) and np.count_nonzero(times[:, :-1]) > 5
    )
    if is_sum and columns > 2 and not vouched and machine_name(heading) == heading:
        cause = f"{quoted(heading)} is the sum of the other columns; {_MARK_HELP}{quoted(MACHINE_MARK + heading)}"
        raise sheet.error(parts.header, last_column, cause)
    for at in {0, rows - 1}:
        is_sum = rows > 1 and times[at].any() and np.allclose(times.sum(axis=0), 2 * times[at], rtol=1e-12)
        named = re.fullmatch(SUMMARY, names[at].casefold().rstrip(":")) is not None
        if (named or (is_sum and np.count_nonzero(times) > 12 and rows > 3)) and not _is_marked(parts, at):
            cause = f"{quoted(names[at])} looks like a total; remove the row, or if it is a part, write 'part: ' ahead"
            raise sheet.error(parts.rows[at], parts.roles["name"], cause)


def _is_marked(parts: Table, at: int) -> bool:
    return parts.sheet.name(parts.rows[at], parts.roles["name"]).casefold().startswith(PART_MARK)


def name_lists(table: Table, role: str, names: Names) -> list[list[int]]:
    if role not in table.roles:
        return [[] for _ in table.rows]
    return [table.sheet.at(row, table.roles[role], lambda entry: names.indices(as_text(entry))) for row in table.rows]


def read_setups(table: Table, machines: list[str], cells: list[str], source: str = "Parts") -> NDArray[Any]:
    sheet, header = table.sheet, table.header
    machine_names, cell_names = Names(machines, "machine", source), Names(cells, "cell", "Cells")
    columns: dict[int, int] = {}
    for column, heading in table.machines.items():
        machine = sheet.at(header, column, lambda _, h=heading: machine_names.index(machine_name(h)))  # type: ignore[misc]
        if columns.setdefault(machine, column) != column:
            raise sheet.error(header, column, f"the machine {quoted(heading)} also stands further left")
    if missing := set(range(len(machines))) - columns.keys():
        raise sheet.error(
            header, None, f"there is no column for {quoted(machines[min(missing)])}, a machine in {source}"
        )

    def cell_in(row: Row, role: str) -> int:
        name = sheet.name(row, table.roles[role])
        return sheet.at(row, table.roles[role], lambda _: cell_names.index(name))

    rows: dict[tuple[int, int], Row] = {}
    for row in table.rows:
        if (earlier := rows.setdefault((cell_in(row, "from"), cell_in(row, "to")), row)) is not row:
            raise sheet.error(row, table.roles["from"], f"row {earlier.number} has the same two cells")
    pairs = [(before, cell) for before in range(len(cells)) for cell in range(len(cells))]
    if len(rows) < len(pairs):
        before, cell = next(pair for pair in pairs if pair not in rows)
        first = " (its first setup)" if before == cell else ""
        raise InputError(f"{sheet.place}: there is no row from {quoted(cells[before])} to {quoted(cells[cell])}{first}")
    in_order = [columns[machine] for machine in range(len(machines))]
    return np.array([_numbers(table, rows[pair], in_order) for pair in pairs]).reshape(len(cells), len(cells), -1)


def take_info(table: Table) -> list[dict[str, str]]:
    """Each row's texts, from the columns that are marked as such. It takes these out of the machines."""
    columns: dict[str, int] = {}
    for column, heading in list(table.machines.items()):
        if marked := re.fullmatch(r"info: ?(.+)", heading, re.IGNORECASE):
            if columns.setdefault(marked[1], column) != column:
                raise table.sheet.error(table.header, column, f"the heading {quoted(heading)} also stands further left")
            del table.machines[column]

    def text(row: Row, column: int) -> str:
        entry = row.entries[column]
        return (
            str(entry.value).removesuffix(" 00:00:00") if isinstance(entry, Moment) else table.sheet.text(row, column)
        )

    return [{name: text(row, at) for name, at in columns.items() if at in row.entries} for row in table.rows]


def open_tables(sheets: dict[str, Sheet]) -> tuple[dict[str, Table], Settings]:
    """Both are by their kinds."""
    settings = Settings()
    if "settings" in sheets:
        settings.read_all(sheets["settings"])
    tables = {kind: Table.of(kind, sheet, settings) for kind, sheet in sheets.items() if kind != "settings"}
    if "setups" in tables and "cells" not in tables:
        raise InputError(f"{sheets['setups'].place}: setups are between cells, but there is no table Cells")
    return tables, settings


def read_cells(
    tables: dict[str, Table], machines: list[str], source: str
) -> tuple[list[str], Listings, list[Any] | None]:
    """Their names; their machines and each part's allowed cells; and their move costs. `source` has the machines."""
    cells = tables.get("cells")
    names, cell_machines, costs = ["C1"], [list(range(len(machines)))], None
    if cells is not None:
        with located(cells.sheet.place):
            check_size(1, len(machines), len(cells.rows), setups="setups" in tables)
        if cells.machines:
            column, heading = min(cells.machines.items())
            raise cells.sheet.error(cells.header, column, f"{quoted(heading)} is not Cell, Machines or Move cost")
        names = cells.unique_names([(row, cells.roles["name"]) for row in cells.rows], "cell")
        cell_machines = name_lists(cells, "machines", Names(machines, "machine", source))
        costs = [_numbers(cells, row, [cells.roles["cost"]])[0] for row in cells.rows]
    known = Names(names, "cell", "Cells") if cells else Names([], "cell", "a table Cells, which is missing")
    return names, Listings(cell_machines, [own or None for own in name_lists(tables["parts"], "allowed", known)]), costs


def instance_from_tables(
    sheets: dict[str, Sheet],
    default_name: str,
    read_facts: FactReader | None = None,
    has_info: bool = False,
    shop: str | None = None,
) -> Instance:
    """`sheets` has "parts", and may have "cells", "setups" and "settings". `read_facts` reads what version 2 adds."""
    tables, settings = open_tables(sheets)
    parts, cells = tables["parts"], tables.get("cells")
    info = take_info(parts) if has_info else [{} for _ in parts.rows]
    more = read_facts(parts, info) if read_facts else {}
    with located(parts.sheet.place):
        check_size(len(parts.rows), len(parts.machines))
    machines = _machines(parts)
    cell_names, listings, costs = read_cells(tables, machines, "Parts")
    names = parts.unique_names([(row, parts.roles["name"]) for row in parts.rows], "part")
    times = np.array([_numbers(parts, row, list(parts.machines)) for row in parts.rows])
    setups = read_setups(tables["setups"], machines, cell_names) if "setups" in tables else None
    vouched = setups is not None or (cells is not None and any(len(machines) - 1 in has for has in listings.machines))
    _refuse_sums(parts, names, times, vouched)
    names = [name[len(PART_MARK) :] if _is_marked(parts, at) else name for at, name in enumerate(names)]
    with located(parts.sheet.place):
        line = line_with_listings(
            listings,
            times,
            move_costs=costs,
            setups=setups,
            parts=names,
            info=dict(zip(names, info, strict=False)),
            machines=machines,
            cells=cell_names,
            rules=changed_rules(Rules(), settings),
            name=settings.get("name", default_name),
            **more,
        )
        return as_kind(line, shop or settings.get("shop"))
