"""Reads what a table says of each part besides its times: names, quantities, dates, weights and families."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

from gpucms.errors import InputError, quoted
from gpucms.formats.tables.columns import FACT_ROLES, Column, only, with_role
from gpucms.formats.tables.context import Context
from gpucms.formats.tables.grid import NAME_ROLES
from gpucms.formats.tables.headings import meaning_in, words_of
from gpucms.formats.tables.sheet import Entry, Moment, Row, Sheet, as_text
from gpucms.formats.tables.values import DateReader, is_blank, kind_of, plain_value
from gpucms.model.calendar import Calendar

_ROLE_WORDS = {
    "due": "due dates",
    "release": "release dates",
    "quantity": "quantities",
    "weight": "weights",
    "family": "families, a cell for each",
    "allowed": "allowed cells",
}
_SERIAL_ZERO = datetime.datetime(1899, 12, 30)
_SERIAL_DAYS = (40_000, 60_000)  # as which a spreadsheet stores the dates of this century's first half


@dataclass
class Fact:
    """A column's entry for each part, with the row that it stands in."""

    column: Column
    rows: list[Row]


def names_in(sheet: Sheet, rows: list[Row], columns: list[Column]) -> list[str]:
    """With several columns, their entries joined."""
    known: dict[tuple[Entry, ...], str] = {}
    keys = [tuple(row.entries.get(column.index, "") for column in columns) for row in rows]
    for row, key in zip(rows, keys, strict=True):
        if key not in known:
            known[key] = " ".join(sheet.name(row, column.index) for column in columns)
    return [known[key] for key in keys]


def name_columns(columns: list[Column], rows: list[Row]) -> list[Column]:
    """The first column that tells all rows apart, or two that do so together; else the likeliest."""
    candidates = sorted(
        with_role(columns, *NAME_ROLES),
        key=lambda column: (not column.is_given, column.role == "index", column.role == "id" and column.kind != "text"),
    )
    if not candidates:
        candidates = [
            column for column in with_role(columns, "ignore") if column.kind == "text" and not column.is_given
        ][:1]
        candidates = [
            column for column in candidates if len({row.entries.get(column.index) for row in rows}) == len(rows)
        ]
    pair = with_role(candidates, "order")[:1] + with_role(candidates, "part")[:1]
    strong = [column for column in candidates if column.role in ("order", "part") or column.is_given]
    for chosen in (*([column] for column in strong or candidates), pair):
        if chosen and len({tuple(row.entries.get(column.index) for column in chosen) for row in rows}) == len(rows):
            return chosen
    return candidates[:1]


def facts_in(columns: list[Column], rows: list[Row]) -> dict[str, Fact]:
    found = {role: only(columns, role) for role in FACT_ROLES}
    return {role: Fact(column, rows) for role, column in found.items() if column and column.kind != "blank"}


def holds_dates(column: Column) -> bool:
    stated = [entry for entry in column.sample if not is_blank(entry)]
    is_compact = bool(stated) and all(re.fullmatch(r"20\d\d[01]\d[0-3]\d", str(entry)) for entry in stated)
    return is_compact or any(kind_of(entry) == "date" for entry in stated)


def read_dates(
    sheet: Sheet, rows: list[Row], index: int, role: str, calendar: Calendar | None, context: Context
) -> list[Any]:
    """As working time from the start."""
    reader = DateReader.of({row.entries.get(index, "") for row in rows}, context.options.date_order)
    known: dict[Entry, float | None] = {}
    for row in rows:
        if (entry := row.entries.get(index, "")) in known:
            continue
        try:
            moment = None if is_blank(entry) else reader.read(entry, end_of_day=role == "due")
            if moment and (calendar is None or calendar.start is None):
                lacking = ["--start-date"] * (context.start is None) + ["--time-unit"] * (context.unit is None)
                raise InputError(
                    "this is a date, which needs the plan's start and the unit of the times; "
                    f"pass {' and '.join(lacking)}"
                )
            time = calendar.working_time(moment) if moment and calendar else None
            known[entry] = time and context.exact(time if role == "due" else max(0, time), signed=True)
        except InputError as error:
            raise sheet.error(row, index, error) from None
    return [known[row.entries.get(index, "")] for row in rows]


def _read_numbers(fact: Fact, role: str, names: list[str], context: Context) -> list[Any]:
    column, sheet, values = fact.column, fact.column.grid.sheet, []
    if role in ("due", "release") and column.unit == "days" and context.unit != "days":
        raise column.refusal("is in days, which could be 24 hours or a working day; write dates or hours, or", "ignore")
    if (
        role in ("due", "release")
        and column.values
        and all(_SERIAL_DAYS[0] < v < _SERIAL_DAYS[1] for v in column.values if v)
        and any(column.values)
        and not column.is_given
    ):
        raise column.refusal(
            "could hold dates that have lost their format; format them as dates, or for plain times", role
        )
    for name, row in zip(names, fact.rows, strict=True):
        entry = row.entries.get(column.index, "")
        try:
            if is_blank(entry) and role == "quantity":
                raise InputError("it is missing")
            value = context.time(sheet, entry, column.unit) if role in ("due", "release") else plain_value(sheet, entry)
            values.append(None if is_blank(entry) else context.exact(value, signed=role == "due"))
            if role == "quantity" and not value:
                raise InputError("a quantity must be more than 0")
        except InputError as error:
            what = f"{role} date" if role in ("due", "release") else role
            raise sheet.error(row, column.index, f"the {what} of part {quoted(name)}: {error}") from None
    return values


def _with_serial_dates(fact: Fact, context: Context) -> list[Row] | None:
    """A spreadsheet's day numbers as dates, where the heading speaks of dates and they lie near the plan's start."""
    column = fact.column
    says_date = any(meaning_in("roles", word) == "date" for word in words_of(column.title))
    if context.start is None or not says_date or column.kind != "number" or column.is_given:
        return None
    if any(value and abs(value - (context.start - _SERIAL_ZERO).days) > 1_000 for value in column.values):
        return None
    context.remarks.append(f"{quoted(column.title)} was read as a spreadsheet's day numbers")
    rows = []
    for row in fact.rows:
        days = column.grid.sheet.at(row, column.index, lambda entry: plain_value(column.grid.sheet, entry))
        moment = _SERIAL_ZERO + datetime.timedelta(seconds=round(86_400 * min(max(days, 0), 1e6)))
        rows.append(Row(row.number, {column.index: Moment.of(moment)} if days else {}))
    return rows


def read_fact(fact: Fact, role: str, names: list[str], calendar: Calendar | None, context: Context) -> list[Any]:
    column, sheet = fact.column, fact.column.grid.sheet
    context.read.append(f"{quoted(column.title)}{context.within(sheet)} as {_ROLE_WORDS[role]}")
    if role == "family":
        return names_in(sheet, fact.rows, [column])
    if role == "allowed":
        return [as_text(row.entries.get(column.index, "")) for row in fact.rows]
    if role in ("due", "release") and (rows := _with_serial_dates(fact, context)):
        return read_dates(sheet, rows, column.index, role, calendar, context)
    if role in ("due", "release") and holds_dates(column):
        return read_dates(sheet, fact.rows, column.index, role, calendar, context)
    return _read_numbers(fact, role, names, context)
