"""What the tables of one file share while they are read: the user's options, the unit, and what is to be said."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gpucms.errors import InputError, quoted
from gpucms.formats.tables.headings import key_of
from gpucms.formats.tables.sheet import Entry, Row, Sheet
from gpucms.formats.tables.values import kind_of, plain_value, seconds_of
from gpucms.formats.text import note
from gpucms.model.choices import TIME_UNITS
from gpucms.model.limits import MAX_DECIMALS
from gpucms.model.numbers import Number, checked_number
from gpucms.model.remarks import inform

_MOST_LISTED = 30


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """`gpucms.read` explains each."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    layout: str | None = None
    start_date: object = None
    time_unit: str | None = None
    date_order: str | None = None
    skipped: str | None = None
    for_many_files: bool = False  # then a file need not have the columns and the sheet


def listing(items: Iterable[str], separator: str = ", ") -> str:
    items = list(items)
    return separator.join(items[:_MOST_LISTED]) + f" and {len(items) - _MOST_LISTED:,} more" * (
        len(items) > _MOST_LISTED
    )


class Context:
    def __init__(self, place: object, options: TableOptions) -> None:
        self.place, self.options = place, options
        self.unit = options.time_unit  # of the instance, and of numbers that state none
        self.start: datetime.datetime | None = None
        self.read: list[str] = []
        self.left_out: list[str] = []
        self.remarks: list[str] = []
        self.rounded = 0
        self.has_several_sheets = False
        self.unused_columns = dict(options.columns)

    def given_role(self, *names: str) -> str | None:
        """What --column says of a column, by its heading as it stands, or else in any case and spacing."""
        for same in (str, key_of):
            for heading, role in self.options.columns.items():
                if same(heading) and same(heading) in map(same, names):
                    self.unused_columns.pop(heading, None)
                    return role
        return None

    def within(self, sheet: Sheet) -> str:
        return f" of {quoted(sheet.title)}" * self.has_several_sheets

    def settle_unit(self, units: Mapping[str, str | None]) -> None:
        """From the units of all columns of times, by their headings. Mixed ones become the smallest."""
        stated = {unit for unit in units.values() if unit}
        bare = [heading for heading, unit in units.items() if not unit]
        if self.unit is None and bare and stated:
            heading, unit = next((heading, unit) for heading, unit in units.items() if unit)
            raise InputError(
                f"{self.place}: {quoted(heading)} is in {unit}, but {quoted(bare[0])} has no unit; "
                "pass --time-unit for it"
            )
        self.unit = self.unit or min(stated, key=TIME_UNITS.__getitem__, default=None)

    def exact(self, value: float, *, signed: bool = False) -> Number:
        """Rounded to the decimals that the model keeps."""
        if math.isfinite(value) and abs(round(value, MAX_DECIMALS) - value) > 1e-12 * abs(value):
            self.rounded += 1
            if round(value, MAX_DECIMALS) == 0:
                raise InputError(f"{value} would round to 0; use a smaller unit")
        return checked_number(round(value, MAX_DECIMALS), signed=signed)

    def time(self, sheet: Sheet, entry: Entry, unit: str | None) -> float:
        """In the instance's unit, and not yet rounded."""
        if kind_of(entry) == "duration":
            return seconds_of(sheet, entry) / TIME_UNITS[self.unit or "minutes"]
        value = plain_value(sheet, entry)
        if unit == "clock" and value:
            raise InputError(f"{quoted(entry)} stands among durations like 1:30; write it like them")
        if unit in TIME_UNITS and self.unit and unit != self.unit:
            return value * TIME_UNITS[unit] / TIME_UNITS[self.unit]
        return value

    def times(
        self, sheet: Sheet, rows: list[Row], column: int, unit: str | None, *, signed: bool = False
    ) -> list[float]:
        """A column of them. Large tables repeat few values, so each is parsed once."""
        known: dict[Entry, float] = {}
        for row in rows:
            if (entry := row.entries.get(column, "")) not in known:
                try:
                    known[entry] = self.time(sheet, entry, unit)
                    checked_number(round(known[entry], MAX_DECIMALS), signed=signed)
                except InputError as error:
                    raise sheet.error(row, column, error) from None
        return [known[row.entries.get(column, "")] for row in rows]

    def tell(self, heading: str) -> None:
        inform(f"{self.place}: {heading}")
        if self.read:
            inform(f"{self.place}: read {listing(self.read, '; ')}")
        if self.left_out:
            note(self.place, f"left out {listing(self.left_out, '; ')}")
        if self.rounded:
            note(self.place, f"{self.rounded:,} numbers were rounded to {MAX_DECIMALS} decimal places")
        for remark in self.remarks:
            note(self.place, remark)
