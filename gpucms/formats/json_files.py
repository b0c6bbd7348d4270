"""JSON text in and out, and the schedules in it."""

import json
import re
from typing import Any

import numpy as np

from gpucms.errors import InputError, quoted
from gpucms.model.limits import MAX_NESTING
from gpucms.model.result import RESULT_FORMAT, RESULT_VERSION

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


def check_version(data: dict[str, Any], newest: int) -> None:
    version = data.get("version")
    if isinstance(version, int | float) and version > newest:
        raise InputError(f"this is version {quoted(version)} of the format, and needs a newer gpucms")


def json_text(data: dict[str, Any]) -> str:
    """A key a line, and a line for each entry of a list of objects or tables."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def spread(key: str, value: Any) -> str:
        if key in ("cells", "parts", "setups", "sequence", "steps", "late", "front", "warnings") and value:
            return "[\n" + ",\n".join(f"    {compact(entry)}" for entry in value) + "\n  ]"
        return compact(value)

    return "{\n" + ",\n".join(f"  {compact(key)}: {spread(key, value)}" for key, value in data.items()) + "\n}\n"


def schedule_from_json(data: Any, point: int | None = None) -> dict[str, Any]:
    """The object that holds the "sequence" or the "steps"; in a front, that of the given point, counted from 1."""
    if isinstance(data, dict) and isinstance(front := data.get("front"), list):
        if point is None or not 1 <= point <= len(front):
            raise InputError(f"this is a front; pick one of its points with --point 1 to {len(front)}")
        data = front[point - 1]
    elif point is not None:
        raise InputError("--point picks from a front, but this is none")
    if not isinstance(data, dict) or not data.keys() & {"sequence", "steps"}:
        raise InputError('expected an object with a "sequence", or with "steps"')
    if data.get("format") == RESULT_FORMAT:
        check_version(data, RESULT_VERSION)
    return data
