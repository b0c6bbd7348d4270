"""The tables of shifts, days off and downtime: the shop's calendar, and when single machines do no work."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.building.context import Context
from gpucms.formats.tables.building.dates import read_moments
from gpucms.formats.tables.building.machines import Plant, is_switched_on
from gpucms.formats.tables.mapping import Holds, Role
from gpucms.formats.tables.sheet import Entry, Row, Sheet
from gpucms.formats.tables.table import Table, holding
from gpucms.formats.tables.values import DateReader, is_blank, kind_of, plain_value, seconds_of, weekdays_in
from gpucms.formats.tables.words import key_of, meaning_in, meaning_within, phrases
from gpucms.model.calendar import Calendar
from gpucms.model.choices import TIME_UNITS
from gpucms.model.numbers import Number

Shift = tuple[str, datetime.time, datetime.time]
Span = tuple[Number, Number]
Place = tuple[Table, Row]
_LONGEST_SHUTDOWN = 1_000  # days
_DAY = datetime.timedelta(days=1)


def _clock_times(sheet: Sheet, entry: Entry) -> list[datetime.time]:
    times = []
    for piece in re.split(r"\s*[-–,;]\s*", entry) if type(entry) is str else [entry]:
        match = re.fullmatch(r"(.*\d)\s*([AaPp])[Mm]", str(piece))
        clock, half = (match[1], match[2].lower()) if match else (piece, "")
        is_hour = re.fullmatch(r"\d\d?", str(clock))
        seconds = seconds_of(sheet, clock) if kind_of(clock) == "duration" else 3600 * int(clock) if is_hour else -1
        if not 0 <= seconds <= 86_400:
            raise InputError(f"{quoted(entry)} is no time of day like 07:00")
        seconds = seconds % 43_200 + 43_200 * (half == "p") if half else seconds
        times.append((datetime.datetime.min + datetime.timedelta(seconds=round(seconds))).time())
    return times


def _times_of_day(table: Table, row: Row, *roles: Role) -> list[datetime.time]:
    times = []
    for one in table.with_role(*roles):
        entry = one.entry(row)
        says_closed = meaning_in("answers", entry) == "no" or meaning_within("sheets", str(entry)) == "holidays"
        if not is_blank(entry) and not (kind_of(entry) == "text" and (says_closed or not re.search(r"\d", str(entry)))):
            times += one.read(lambda entry: _clock_times(table.sheet, entry), [row])[0]
    return times


def _shifts_in(table: Table, row: Row) -> list[Shift]:
    days = weekdays_in(table.needed(Role.DAYS).text(row))
    times = _times_of_day(table, row, Role.FROM, Role.TO, Role.HOURS)
    if times and not days:
        raise table.sheet.error(row, None, "a shift needs its days, as in Mon-Fri, then its start and its end")
    if len(times) % 2 or any(after < before for before, after in zip(times[1::2], times[2::2], strict=False)):
        cause = "a shift needs a start and an end; write a break as two shifts, one after the other"
        raise table.sheet.error(row, None, cause)
    return [(day, start, end) for day in days for start, end in zip(times[::2], times[1::2], strict=True)]


def _date_reader(table: Table, context: Context) -> DateReader:
    entries = (one.entry(row) for one in table.with_role(Role.FROM, Role.TO) for row in table.rows)
    return DateReader.of(entries, context.options.date_order)


def _days_in(table: Table, row: Row, reader: DateReader) -> list[datetime.date]:
    begin, end, length = table.needed(Role.FROM), table.only(Role.TO), table.only(Role.LENGTH)
    with located(f"{table.sheet.place}, {table.sheet.where(row)}"):
        if is_blank(begin.entry(row)):
            raise InputError("there is no date in this row")
        first, count = reader.read(begin.entry(row)).date(), 1.0
        if end and not is_blank(end.entry(row)):
            count = (reader.read(end.entry(row)).date() - first).days + 1
        elif length and not is_blank(length.entry(row)):
            count = plain_value(table.sheet, length.entry(row))
        if not 1 <= count <= _LONGEST_SHUTDOWN or count != int(count) or first.year > 9_990:
            raise InputError("a row has one date, the first and the last day of a shutdown, or a date and whole days")
    return [first + step * _DAY for step in range(int(count))]


def _is_for_all(table: Table, row: Row) -> bool:
    named = table.only(Role.MACHINE)
    return (
        named is None
        or is_blank(named.entry(row))
        or key_of(named.entry(row)) in {"", *phrases("calendar", "everyone")}
    )


def _overlap(shift: Shift, other: Shift) -> bool:
    (start, end), (other_start, other_end) = (
        (one[1], one[2] if one[2] > one[1] else datetime.time.max) for one in (shift, other)
    )
    return shift[0] == other[0] and start < other_end and other_start < end


@dataclass
class Hours:
    """By the row that states it, where something is not for the whole shop."""

    shifts: list[Shift] = field(default_factory=list)
    holidays: list[datetime.date] = field(default_factory=list)
    own_shifts: list[tuple[Place, list[Shift]]] = field(default_factory=list)
    own_holidays: list[tuple[Place, list[datetime.date]]] = field(default_factory=list)

    @classmethod
    def of(cls, tables: Sequence[Table], context: Context) -> "Hours":
        hours = cls()
        for table in holding(tables, Holds.SHIFTS):
            found = [(row, _shifts_in(table, row)) for row in table.rows if is_switched_on(table, row)]
            if not any(shifts for _, shifts in found):
                raise InputError(f"{table.sheet.place}: there is no shift here; write rows like Mon-Fri, 07:00, 15:00")
            hours.shifts += [shift for row, shifts in found if _is_for_all(table, row) for shift in shifts]
            hours.own_shifts += [((table, row), shifts) for row, shifts in found if not _is_for_all(table, row)]
        for table in holding(tables, Holds.HOLIDAYS):
            reader = _date_reader(table, context)
            days = [(row, _days_in(table, row, reader)) for row in table.rows if is_switched_on(table, row)]
            hours.holidays += [day for row, own in days if _is_for_all(table, row) for day in own]
            hours.own_holidays += [((table, row), own) for row, own in days if not _is_for_all(table, row)]
        return hours

    def calendar(self, context: Context) -> Calendar | None:
        """It is open whenever any machine's shifts are."""
        shifts = self.shifts + [shift for _, own in self.own_shifts for shift in own]
        if context.unit is None and (context.start or shifts or self.holidays):
            lacking = "--time-unit" + " and --start-date" * (context.start is None)
            raise InputError(f"{context.place}: a calendar needs a start, and the unit of the times; pass {lacking}")
        with located(context.place):
            return Calendar(context.unit, context.start, shifts, self.holidays) if context.unit else None

    def shifts_by_machine(self, machines: list[str], plant: Plant) -> dict[str, tuple[Shift, ...]]:
        """A machine's own add to the shop's, but replace those that they overlap."""
        own: dict[str, list[Shift]] = defaultdict(list)
        for (table, row), shifts in self.own_shifts:
            for machine in plant.named_in(table.needed(Role.MACHINE), row):
                own[machine] += shifts
        found = {}
        for machine in machines if self.own_shifts else ():
            kept = [shift for shift in self.shifts if not any(_overlap(shift, other) for other in own[machine])]
            found[machine] = (*kept, *own[machine])
            if not found[machine]:
                table = self.own_shifts[0][0][0]
                raise InputError(f"{table.sheet.place}: {quoted(machine)} has no shift; add one for it, or one for All")
        return found


def _span_by_the_clock(table: Table, row: Row, reader: DateReader, context: Context) -> Span:
    """From a date with times of day in columns of their own, or with a length."""
    begin, end, length = table.needed(Role.FROM), table.only(Role.TO), table.only(Role.LENGTH)
    times = _times_of_day(table, row, Role.HOURS)
    with located(f"{table.sheet.place}, {table.sheet.where(row)}"):
        first = reader.read(begin.entry(row))
        last = reader.read(end.entry(row), end_of_day=len(times) < 2) if end and not is_blank(end.entry(row)) else None
        first = datetime.datetime.combine(first, times[0]) if times else first
        if len(times) > 1:
            last = datetime.datetime.combine(last or first, times[-1])
            last += _DAY * (last <= first and last.date() == first.date())
        elif last is None and length and not is_blank(length.entry(row)):
            amount = (
                context.time(table.sheet, length.entry(row), length.map.unit) * TIME_UNITS[context.unit or "minutes"]
            )
            last = first + datetime.timedelta(seconds=min(amount, _LONGEST_SHUTDOWN * 86_400))
        elif last is None and first.time() != datetime.time():
            raise InputError("the downtime has no end")
        return context.exact(context.working_time(first), signed=True), context.exact(
            context.working_time(last or first + _DAY), signed=True
        )


def _spans_in(table: Table, rows: list[Row], context: Context) -> Iterator[tuple[Row, Span]]:
    begin, end, length = table.needed(Role.FROM), table.only(Role.TO), table.only(Role.LENGTH)
    reader, begins = _date_reader(table, context), read_moments(begin, rows, context)
    ends = read_moments(end, rows, context, is_end=True) if end else [None] * len(rows)
    for row, first, last in zip(rows, begins, ends, strict=True):
        if first and first.given and (last is None or table.with_role(Role.HOURS)):
            span = _span_by_the_clock(table, row, reader, context)
        elif first and last is None and length:
            span = (
                first.time,
                context.exact(
                    first.time + length.read(lambda entry: context.time(table.sheet, entry, length.map.unit), [row])[0]
                ),
            )
        elif last is None:
            raise table.sheet.error(row, None, "the downtime has no end")
        else:
            span = first.time if first else min(0, last.time), last.time
        if span[1] < span[0]:
            raise table.sheet.error(row, None, "the downtime ends before it begins")
        yield row, span


def stated_downtime(
    tables: Sequence[Table], hours: Hours, machines: list[str], plant: Plant, context: Context
) -> dict[str, list[Span]]:
    """All but that from shorter shifts."""
    found: list[tuple[list[str], Span]] = [
        ([machine], (0, time)) for machine, time in plant.free_from.items() if machine in machines
    ]
    for (table, row), days in hours.own_holidays:
        edges = (datetime.datetime.combine(day, datetime.time()) for day in (days[0], days[-1] + _DAY))
        with located(f"{table.sheet.place}, {table.sheet.where(row)}"):
            begin, end = (context.exact(context.working_time(edge), signed=True) for edge in edges)
        found.append((plant.named_in(table.needed(Role.MACHINE), row), (begin, end)))
    for table in holding(tables, Holds.DOWNTIME):
        for row, span in _spans_in(table, [row for row in table.rows if is_switched_on(table, row)], context):
            found.append(
                (machines if _is_for_all(table, row) else plant.named_in(table.needed(Role.MACHINE), row), span)
            )
    downtime: dict[str, list[Span]] = defaultdict(list)
    for own, (begin, end) in found:
        for machine in own if end > max(begin, 0) else ():
            downtime[machine].append((max(begin, 0), end))
    return downtime
