"""Routes from a DataFrame with a row for each part, step and machine. pandas itself is never imported."""

import datetime
import re
from collections.abc import Iterator
from typing import Any

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.model.lots import PART_KEYS
from gpucms.model.numbers import checked_number
from gpucms.model.remarks import warn

_NEEDED = ("part", "step", "machine", "time")
_KNOWN = (*_NEEDED, "wait", *PART_KEYS)


def _columns(table: Any) -> dict[str, list[Any]]:
    """Known ones by their role, and others by their heading. A blank is None."""
    if not hasattr(table, "columns") or not hasattr(table, "notna"):
        raise InputError(f"expected a pandas DataFrame with the columns {', '.join(_NEEDED)}, not {quoted(table)}")
    columns: dict[str, list[Any]] = {}
    for heading, values in table.items():
        role = re.sub(r"\s+", "", str(heading).casefold())
        name = role if role in _KNOWN else str(heading)
        if name in columns:
            raise InputError(f"the table has two columns {quoted(name)}")
        exact = values.astype(str).astype(float) if str(values.dtype).lower() == "float32" else values
        columns[name] = exact.astype(object).where(values.notna(), None).tolist()
    for role in _NEEDED:
        if role not in columns:
            raise InputError(f"the table has no column {quoted(role)}{suggestion(role, columns)}")
    return columns


def _name(value: object) -> str:
    """pandas makes floats of whole numbers in a column that has had a blank."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _agree(known: dict[str, Any], key: str, value: object, owner: str) -> None:
    """Some of the rows may leave it blank."""
    if value is not None and known.setdefault(key, value) != value:
        raise InputError(
            f"{quoted(key)} is {quoted(value)}, but an earlier row of this {owner} has {quoted(known[key])}"
        )


def _rows(columns: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))


def _add(row: dict[str, Any], operations: dict[str, dict[Any, Any]], facts: dict[str, dict[str, Any]]) -> None:
    for role in _NEEDED:
        if row[role] is None:
            raise InputError(f"the {role} is missing")
    part, machine = _name(row.pop("part")), _name(row.pop("machine"))
    with located("the step"):
        step = checked_number(row.pop("step"))
    operation = operations.setdefault(part, {}).setdefault(step, {"times": {}, "info": {}})
    if machine in operation["times"]:
        raise InputError(
            f"an earlier row has the same part, step and machine: {quoted(part)}, {step}, {quoted(machine)}"
        )
    with located("the time"):
        operation["times"][machine] = checked_number(row.pop("time"))
    for key, value in row.items():
        if key in PART_KEYS:
            _agree(facts.setdefault(part, {}), key, value, "part")
        elif key == "wait":
            _agree(operation, key, value, "operation")
        elif value is not None:  # each machine's row may have its own text
            texts = operation["info"].setdefault(key, {})
            texts[value.isoformat() if isinstance(value, datetime.date) else _name(value)] = None


def routes_in_frame(table: Any, options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The routes, and the options with what the table adds, both as `Instance.from_routes` takes them."""
    options = dict(options)
    columns = _columns(table)
    operations: dict[str, dict[Any, Any]] = {}
    facts: dict[str, dict[str, Any]] = {}
    for label, row in zip(table.index.tolist(), _rows(columns), strict=True):
        try:
            _add(row, operations, facts)
        except InputError as error:
            raise InputError(f"row {quoted(label)}: {error}") from None
    for key in (key for key in PART_KEYS if key in columns):
        if options.get(key) is not None:
            raise InputError(f"{key} is given twice: as a column and as an argument")
        options[key] = {part: own.get(key) for part, own in facts.items()}
    for operation in (operation for route in operations.values() for operation in route.values()):
        operation["info"] = {heading: "; ".join(texts) for heading, texts in operation["info"].items()}

    for heading in (heading for heading in columns if heading not in _KNOWN):
        warn(f"the column {quoted(heading)} is only shown in the outputs{suggestion(heading, _KNOWN)}")
    return {part: [route[step] for step in sorted(route)] for part, route in operations.items()}, options
