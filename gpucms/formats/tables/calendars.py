"""The tables Shifts and Holidays, and the start and the unit among the settings."""

import datetime
import re

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.context import Context
from gpucms.formats.tables.grid import text_of
from gpucms.formats.tables.headings import Heading, meaning_in, unit_in
from gpucms.formats.tables.sheet import Entry, Row, Sheet
from gpucms.formats.tables.values import DateReader, is_blank, kind_of, seconds_of
from gpucms.model.calendar import WEEKDAYS, Calendar
from gpucms.model.choices import TIME_UNITS

_LONGEST_SHUTDOWN = 1_000  # days
_ONE_CALENDAR = "gpucms has one calendar for the whole shop, and no {} for one machine"


def time_unit(word: object) -> str:
    if (unit := unit_in(str(word))) not in TIME_UNITS:
        raise InputError(f"the time unit is {quoted(word)}, but must be one of {', '.join(TIME_UNITS)}")
    return str(unit)


def start_date(given: object, order: str | None) -> datetime.datetime:
    text = given.isoformat() if isinstance(given, datetime.date) else given if isinstance(given, str) else str(given)
    return DateReader.of([text], order).read(text)


def _weekdays(text: str) -> list[str]:
    """From "Mon", "Mon-Fri" or "Mon, Wed"; none if it is anything else."""
    days: list[str] = []
    for piece in re.split(r"\s*[,;/+&]\s*", text):
        whole = meaning_in("weekdays", piece)
        ends = (
            [whole]
            if whole
            else [meaning_in("weekdays", end) for end in re.split(r"\s*[-–]\s*|\s+(?:to|bis|a|à|au|t/m)\s+", piece)]
        )
        if None in ends or len(ends) > 2:
            return []
        first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
        days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return days


def _clock_times(sheet: Sheet, entry: Entry) -> list[datetime.time]:
    times = []
    for piece in re.split(r"\s*[-–]\s*", entry) if type(entry) is str else [entry]:
        clock, half = (
            (match[1], match[2].lower())
            if (match := re.fullmatch(r"(.*\d)\s*([AaPp])[Mm]", str(piece)))
            else (piece, "")
        )
        if kind_of(clock) == "duration":
            seconds = seconds_of(sheet, clock)
        elif re.fullmatch(r"\d\d?", str(clock)):
            seconds = 3600 * int(clock)
        else:
            raise InputError(f"{quoted(entry)} is no time of day like 07:00")
        if not 0 <= seconds <= 86_400:
            raise InputError(f"{quoted(entry)} is no time of day like 07:00")
        seconds = seconds % 43_200 + 43_200 * (half == "p") if half else seconds
        times.append((datetime.datetime.min + datetime.timedelta(seconds=round(seconds))).time())
    return times


def _headed(sheet: Sheet, *roles: str) -> tuple[Row, int] | None:
    places = (
        (row, column, entry) for row in sheet.rows[:5] if len(row.entries) > 1 for column, entry in row.entries.items()
    )
    return next(((row, column) for row, column, entry in places if Heading.of(text_of(entry)).role in roles), None)


def _refuse_machines(sheet: Sheet, what: str) -> None:
    if header := _headed(sheet, "machine"):
        for row in sheet.rows:
            name = text_of(row.entries.get(header[1], ""))
            if row.number > header[0].number and not is_blank(name) and name.casefold() not in ("all", "alle", "*"):
                raise sheet.error(row, header[1], f"this is for {quoted(name)} alone, but {_ONE_CALENDAR.format(what)}")


def is_shift_table(sheet: Sheet) -> bool:
    return any(
        _weekdays(text_of(entry)) and len(text_of(entry)) > 2
        for row in sheet.rows[:10]
        for entry in row.entries.values()
    ) and bool(_headed(sheet, "day"))


def read_shifts(sheet: Sheet) -> list[tuple[str, datetime.time, datetime.time]]:
    """Each row has days, then one or more pairs of times."""
    _refuse_machines(sheet, "shifts")
    skipped = {
        column
        for row in sheet.rows[:5]
        for column, entry in row.entries.items()
        if (heading := Heading.of(text_of(entry))).role in ("time", "total", "id", "index", "ignore")
        or meaning_in("sheets", heading.name) == "shifts"
        if len(row.entries) > 2 and kind_of(entry) == "text"
    }
    shifts = []
    for row in sheet.rows:
        day_column = next((column for column, entry in row.entries.items() if _weekdays(text_of(entry))), None)
        entries = {
            column: entry
            for column, entry in row.entries.items()
            if column not in skipped and re.match(r"\d|this is a date", text_of(entry))
        }
        if day_column is None:
            if entries and len(row.entries) > 1:
                raise sheet.error(row, None, "a shift needs its days, as in Mon-Fri, then its start and its end")
            continue
        times = []
        for column, entry in entries.items():
            with located(f"{sheet.place}, {sheet.where(row, column)}"):
                times += _clock_times(sheet, entry)
        if len(times) % 2 or any(after < before for before, after in zip(times[1::2], times[2::2], strict=False)):
            raise sheet.error(
                row, None, "a shift needs a start and an end; write a break as two shifts, one after the other"
            )
        days = _weekdays(text_of(row.entries[day_column]))
        shifts += [(day, start, end) for day in days for start, end in zip(times[::2], times[1::2], strict=True)]
    if not shifts:
        raise InputError(f"{sheet.place}: there is no shift here; write rows like Mon-Fri, 07:00, 15:00")
    return shifts


def read_holidays(sheet: Sheet, order: str | None) -> list[datetime.date]:
    """Each row has a date, or the first and the last of several."""
    _refuse_machines(sheet, "holidays")
    reader = DateReader.of((entry for row in sheet.rows for entry in row.entries.values()), order)
    holidays: list[datetime.date] = []
    for row in sheet.rows:
        with located(f"{sheet.place}, {sheet.where(row)}"):
            days = [reader.read(entry).date() for entry in row.entries.values() if kind_of(entry) == "date"]
            if not days and holidays:
                raise InputError("there is no date in this row")
            if days and (len(days) > 2 or not 0 <= (days[-1] - days[0]).days < _LONGEST_SHUTDOWN):
                raise InputError("a row has one date, or the first and the last day of a shutdown")
        holidays += (
            [days[0] + datetime.timedelta(days=step) for step in range((days[-1] - days[0]).days + 1)] if days else []
        )
    return holidays


def read_calendar(shifts: Sheet | None, holidays: Sheet | None, context: Context) -> Calendar | None:
    weekly = read_shifts(shifts) if shifts else []
    closed = read_holidays(holidays, context.options.date_order) if holidays else []
    if context.unit is None and (context.start or weekly or closed):
        lacking = "--time-unit" + " and --start-date" * (context.start is None)
        raise InputError(f"{context.place}: a calendar needs a start, and the unit of the times; pass {lacking}")
    with located(context.place):
        return Calendar(context.unit, context.start, weekly, closed) if context.unit else None
