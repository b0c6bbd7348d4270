"""The JSON instance format, and schedules in JSON."""

import json
import re
from collections import Counter
from dataclasses import asdict
from typing import Any, Literal

import msgspec
import numpy as np

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.model.calendar import Calendar
from gpucms.model.instance import Instance, Rules, part_facts, piece_times
from gpucms.model.limits import MAX_NESTING, check_size
from gpucms.model.listings import Listings
from gpucms.model.lots import PART_KEYS
from gpucms.model.names import index_of
from gpucms.model.numbers import listed
from gpucms.model.result import RESULT_FORMAT, RESULT_VERSION

INSTANCE_FORMAT = "gpucms-instance"
INSTANCE_VERSION = 2  # the newest; what version 1 can hold is written as that


class _Rules(msgspec.Struct, forbid_unknown_fields=True):
    setup: str = Rules.setup
    skipped: str = Rules.skipped


class _Cell(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    machines: list[str]
    move_cost: int | float


class _Part(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    times: list[int | float | None]
    cells: list[str] | None = None
    # Any, so that the instance's own message can name the part.
    quantity: Any = None
    release: Any = None
    due: Any = None
    weight: Any = None


class _Shift(msgspec.Struct, forbid_unknown_fields=True):
    day: str
    start: str = msgspec.field(name="from")
    end: str = msgspec.field(name="to")


class _Calendar(msgspec.Struct, forbid_unknown_fields=True):
    time_unit: str
    start: str | None = None
    shifts: tuple[_Shift, ...] = ()
    holidays: tuple[str, ...] = ()

    def checked(self) -> Calendar:
        with located("calendar"):
            return Calendar(self.time_unit, self.start, map(msgspec.structs.astuple, self.shifts), self.holidays)


class _Instance(msgspec.Struct, forbid_unknown_fields=True):
    format: Literal["gpucms-instance"]
    version: Literal[1, 2]
    machines: list[str]
    cells: list[_Cell]
    parts: list[_Part]
    name: str | None = None
    rules: _Rules | None = None
    calendar: _Calendar | None = None
    setups: list[list[list[int | float | None]]] | None = None


_KEYS = {key for struct in (_Rules, _Cell, _Part, _Calendar, _Instance) for key in struct.__struct_fields__}
_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            owner = dict(pairs).get("name")
            raise InputError(f"the key {quoted(key)} stands twice in {quoted(owner) if owner else 'one object'}")
        found[key] = value
    return found


def parse_json(text: str) -> Any:
    brackets = np.frombuffer(re.sub(r"[^][{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    if np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InputError(f"the JSON is nested deeper than the limit of {MAX_NESTING}")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None


def _check_version(data: dict[str, Any], newest: int) -> None:
    version = data.get("version")
    if isinstance(version, int | float) and version > newest:
        raise InputError(f"this is version {quoted(version)} of the format, and needs a newer gpucms")


def _indices(names: list[str], indices: dict[str, int], what: str, place: str) -> list[int]:
    with located(place):
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"the {what} {quoted(name)} is listed twice")
        return [index_of(name, indices, what) for name in names]


def _row(values: list[int | float | None], machines: int, place: str) -> list[int | float]:
    if len(values) != machines:
        raise InputError(f"{place}: {len(values)} numbers stand here, but there are {machines} machines")
    return [value or 0 for value in values]


def _validated(data: Any) -> _Instance:
    if not isinstance(data, dict):
        raise InputError(f'expected an object with "format": "{INSTANCE_FORMAT}"')
    if data.get("format") == RESULT_FORMAT or ("sequence" in data and "parts" not in data):
        raise InputError("this is a schedule, not an instance")
    _check_version(data, INSTANCE_VERSION)
    if isinstance(version := data.get("version"), float) and version.is_integer():
        data = {**data, "version": int(version)}
    try:
        return msgspec.convert(data, _Instance)
    except (msgspec.ValidationError, UnicodeError) as error:
        cause, _, path = str(error).partition(" - at `$")
        if unknown := re.search(r"unknown field `(.*)`", cause, re.DOTALL):
            cause = f"unknown key {quoted(unknown[1])}{suggestion(unknown[1], _KEYS)}"
        cause = cause[0].lower() + cause[1:200].replace("`", "'")
        raise InputError(f"{path.strip('.`')}: {cause}" if path else cause) from None


def instance_from_json(data: Any, default_name: str = "") -> Instance:
    given = _validated(data)
    machines, cells = len(given.machines), len(given.cells)
    check_size(len(given.parts), machines, cells, setups=given.setups is not None)
    cell_names = [cell.name for cell in given.cells]
    Instance([[0] * machines], machines=given.machines, cells=cell_names)  # a name that stands twice comes first
    machine_index = {name: index for index, name in enumerate(given.machines)}
    cell_index = {name: index for index, name in enumerate(cell_names)}

    times = [_row(part.times, machines, f"parts[{n}].times") for n, part in enumerate(given.parts)]
    listings = Listings(
        [
            _indices(cell.machines, machine_index, "machine", f"cells[{n}].machines")
            for n, cell in enumerate(given.cells)
        ],
        [
            None if part.cells is None else _indices(part.cells, cell_index, "cell", f"parts[{n}].cells")
            for n, part in enumerate(given.parts)
        ],
    )

    setups = None
    if given.setups is not None:
        lengths = {"setups": len(given.setups)} | {f"setups[{n}]": len(row) for n, row in enumerate(given.setups)}
        for place, length in lengths.items():
            if length != cells:
                raise InputError(f"{place}: {length} lists stand here, but there are {cells} cells")
        setups = [
            [_row(row, machines, f"setups[{before}][{cell}]") for cell, row in enumerate(rows)]
            for before, rows in enumerate(given.setups)
        ]
    by_part = {key: [getattr(part, key) for part in given.parts] for key in PART_KEYS}
    for part in given.parts:
        if part.due != part.due:  # in Python, NaN stands for none
            raise InputError(f"the due date of part {quoted(part.name)}: nan is not a finite number")
    return listings.instance(
        times,
        move_costs=[cell.move_cost for cell in given.cells],
        setups=setups,
        parts=[part.name for part in given.parts],
        machines=given.machines,
        cells=cell_names,
        rules=Rules(given.rules.setup, given.rules.skipped) if given.rules else None,
        name=default_name if given.name is None else given.name,
        calendar=given.calendar.checked() if given.calendar else None,
        **by_part,
    )


def instance_to_json(instance: Instance) -> dict[str, Any]:
    listings = Listings.of(instance)
    cells = zip(instance.cells, listings.machines, listed(instance.move_costs, instance.scale), strict=True)
    parts = zip(instance.parts, piece_times(instance), listings.cells, strict=True)
    facts = part_facts(instance)
    data: dict[str, Any] = {
        "format": INSTANCE_FORMAT,
        "version": INSTANCE_VERSION if facts or instance.calendar else 1,
        "name": instance.name,
        "rules": asdict(instance.rules),
        **({"calendar": instance.calendar.to_dict()} if instance.calendar else {}),
        "machines": list(instance.machines),
        "cells": [
            {"name": name, "machines": [instance.machines[machine] for machine in has], "move_cost": cost}
            for name, has, cost in cells
        ],
        "parts": [
            {"name": name, "times": times, **({} if may is None else {"cells": [instance.cells[cell] for cell in may]})}
            for name, times, may in parts
        ],
    }
    for key, values in facts.items():
        for part, value in zip(data["parts"], values, strict=True):
            if value is not None:
                part[key] = value
    if instance.setups is not None:
        data["setups"] = listed(instance.setups, instance.scale)
    return data


def json_text(data: dict[str, Any]) -> str:
    """A key a line, and a line for each entry of a list of objects or tables."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def spread(key: str, value: Any) -> str:
        if key in ("cells", "parts", "setups", "sequence", "late", "front") and value:
            return "[\n" + ",\n".join(f"    {compact(entry)}" for entry in value) + "\n  ]"
        return compact(value)

    return "{\n" + ",\n".join(f"  {compact(key)}: {spread(key, value)}" for key, value in data.items()) + "\n}\n"


def schedule_from_json(data: Any, point: int | None = None) -> dict[str, Any]:
    """The object that holds the "sequence"; in a front, that of the given point, counted from 1."""
    if isinstance(data, dict) and isinstance(front := data.get("front"), list):
        if point is None or not 1 <= point <= len(front):
            raise InputError(f"this is a front; pick one of its points with --point 1 to {len(front)}")
        data = front[point - 1]
    elif point is not None:
        raise InputError("--point picks from a front, but this is none")
    if not isinstance(data, dict) or "sequence" not in data:
        raise InputError('expected an object with a "sequence"')
    if data.get("format") == RESULT_FORMAT:
        _check_version(data, RESULT_VERSION)
    return data
