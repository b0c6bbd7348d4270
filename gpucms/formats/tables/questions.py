"""What is open in a reading, all in one message: a refusal if two readings are plausible, and else a proposal."""

import os
from collections.abc import Iterator, Sequence

from gpucms.errors import InputError, quoted, shell_word
from gpucms.formats.first_parts import first_parts, route_text
from gpucms.formats.tables.lists import listing
from gpucms.formats.tables.mapping import Holds, Role
from gpucms.formats.tables.options import TableOptions
from gpucms.formats.tables.settings import setting_in
from gpucms.formats.tables.table import Field, Table
from gpucms.formats.tables.values import kind_of
from gpucms.model.instance import Instance

PROPOSAL = "this reading is only a proposal"
_MOST_QUESTIONS = 12
_SHOWN_PARTS, _SHOWN_STEPS = 2, 6
_WITH_DATES = (Role.DUE, Role.RELEASE, Role.FREE_FROM, Role.BACK, Role.FROM, Role.DATE)


def doubts_in(tables: Sequence[Table]) -> Iterator[str]:
    """These keep it from being read."""
    for table in tables:
        yield from table.map.doubts
        yield from (
            str(field.refusal(field.map.doubt, *field.map.choices)) for field in table.fields if field.map.doubt
        )


def _warning_for(fields: list[Field]) -> str:
    """Of columns with the same cause and the same ways out."""
    first, titles = fields[0], listing((quoted(field.title) for field in fields), most=10)
    text = f"{first.table.sheet.place}: {'left out ' * (first.map.role is None)}{titles}: {first.map.warning}"
    if not first.map.choices:
        return text
    options = " or ".join(map(first.option, first.map.choices))
    return f"{text}. To settle it, pass {options}" + ", and so for the others" * (len(fields) > 1)


def warnings_in(table: Table) -> Iterator[str]:
    """These make its reading a proposal."""
    yield from table.map.warnings
    alike: dict[object, list[Field]] = {}
    for field in (field for field in table.fields if field.map.warning):
        alike.setdefault((field.map.warning, field.map.role, field.map.choices), []).append(field)
    yield from map(_warning_for, alike.values())
    if rows := [row for row in table.map.skipped if not row.is_harmless]:
        where = (
            f"{table.sheet.where(table.block.row(row.number))} {quoted(row.label)} ({row.because})" for row in rows[:10]
        )
        more = f" and {len(rows) - 10:,} more" * (len(rows) > 10)
        advice = "a mapping can list them in skip_rows or keep_rows"
        yield f"{table.sheet.place}: left out {listing(where)}{more}: the plan ignores what stands there; {advice}"


def _lacks_a_start(tables: Sequence[Table], options: TableOptions) -> bool:
    rows = (
        row for one in tables for row in (one.block.all_rows if one.map.holds == Holds.SETTINGS else one.block.above)
    )
    if options.start_date or any((setting_in(row) or [""])[0] == "start" for row in rows):
        return False
    dated = (field for table in tables for field in table.with_role(*_WITH_DATES))
    has_dates = any(kind_of(field.entry(row)) == "date" for field in dated for row in field.table.rows[:50])
    return has_dates or any(table.map.holds == Holds.SHIFTS for table in tables)


def problems_in(place: object, tables: Sequence[Table], options: TableOptions) -> list[str]:
    """The doubts; and with any, what building would ask next."""
    doubts = list(doubts_in(tables))
    if doubts and _lacks_a_start(tables, options):
        doubts.append(f"{place}: its dates need the plan's start; pass --start-date")
    return doubts


def _numbered(place: object, questions: list[str], first_number: int) -> str:
    texts = (text.removeprefix(str(place)).lstrip(f",: {os.sep}") for text in questions[:_MOST_QUESTIONS])
    more = f" And {len(questions) - _MOST_QUESTIONS} more." * (len(questions) > _MOST_QUESTIONS)
    return " ".join(f"[{number}] {text}." for number, text in enumerate(texts, first_number)) + more


def _way_out(place: object) -> str:
    command = f"gpucms inspect {shell_word(str(place))} -o shop.toml"
    return f"[>] With the same options, `{command}` writes a mapping with each open question marked"


def refusal(place: object, problems: list[str], tables: Sequence[Table]) -> InputError:
    others = problems[1:] + [text for table in tables for text in warnings_in(table)]
    also = f" Also in question: {_numbered(place, others, 2)}" if others else ""
    return InputError(f"{problems[0]}.{also} {_way_out(place)}")


def proposal(place: object, tables: Sequence[Table], instance: Instance | None) -> str | None:
    """The warning for a reading that is not sure."""
    if not (questions := [text for table in tables for text in warnings_in(table)]):
        return None
    parts = first_parts(instance, _SHOWN_PARTS) if instance else []
    unit = f", in {instance.calendar.time_unit}" if instance and instance.calendar else ""
    routes = "; ".join(f"{part['name']}: {route_text(part['route'], _SHOWN_STEPS)}" for part in parts)
    understood = f" [=] The first orders were understood as {routes}{unit}." if parts else ""
    return f"{place}: {PROPOSAL}. {_numbered(place, questions, 1)}{understood} {_way_out(place)}"
