"""Rows that state a setting, on a sheet of them or above a table's header."""

import datetime

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.own.conventions import Settings
from gpucms.formats.tables.sheet import Entry, Row, Sheet, text_of
from gpucms.formats.tables.units import unit_in
from gpucms.formats.tables.values import DateReader, kind_of
from gpucms.formats.tables.words import key_of, meaning_in
from gpucms.model.choices import SHOP_KINDS, TIME_UNITS

_URGENT_ENDS = {"lowest": "lowest", "low": "lowest", "1": "lowest", "highest": "highest", "high": "highest"}


def time_unit(word: object) -> str:
    if (unit := unit_in(str(word))) not in TIME_UNITS:
        raise InputError(f"the time unit is {quoted(word)}, but must be one of {', '.join(TIME_UNITS)}")
    return str(unit)


def start_date(given: object, order: str | None) -> datetime.datetime:
    text = given.isoformat() if isinstance(given, datetime.date) else given if isinstance(given, str) else str(given)
    return DateReader.of([text], order).read(text)


def setting_in(row: Row) -> tuple[str, Entry] | None:
    """A key of the vocabulary's settings, and its value."""
    first, *others = row.entries.values()
    key, _, value = text_of(first).replace("=", ":", 1).partition(":")
    setting, stated = meaning_in("settings", key), others[0] if others and not value.strip() else value.strip()
    fits = {
        "unit": len(others) < 2 and bool(unit_in(str(stated)) or "time" in key.casefold()),
        "start": kind_of(stated) == "date",
        "shop": key_of(stated) in SHOP_KINDS,
        "priority": len(others) < 2,
    }
    return (setting, stated) if setting and fits[setting] else None


class ShopSettings(Settings):
    """The rules, and also "unit", "start", "shop" and "priority"."""

    def __init__(self, date_order: str | None) -> None:
        self._date_order = date_order

    def read(self, sheet: Sheet, row: Row) -> bool:
        if (found := setting_in(row)) is None:
            return super().read(sheet, row)
        with located(f"{sheet.place}, {sheet.where(row)}"):
            value = self._value(*found)
            if self.setdefault(found[0], value) != value and found[0] != "start":
                raise InputError(f"{quoted(value)} contradicts {quoted(self[found[0]])}, stated before")
        return True

    def _value(self, setting: str, stated: Entry) -> str:
        if setting == "unit":
            return time_unit(stated)
        if setting == "start":
            return start_date(stated, self._date_order).isoformat()
        if setting == "priority" and key_of(stated) not in _URGENT_ENDS:
            raise InputError(f"the most urgent priority is {quoted(stated)}, but must be lowest or highest")
        return _URGENT_ENDS[key_of(stated)] if setting == "priority" else key_of(stated)
