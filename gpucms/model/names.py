"""Checks of the names that users give to things, and of the words that they pick."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.model.limits import MAX_NAME_LENGTH

# Control characters could drive a terminal, and XML, hence a workbook, cannot hold them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def check_choice(what: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        hint = suggestion(str(value), choices)
        raise InputError(f"{what} is {quoted(value)}, but must be one of {', '.join(choices)}{hint}")


def has_control_characters(text: str) -> bool:
    return _UNPRINTABLE.search(text) is not None


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{quoted(name)} is no name; a name is text that is not blank")
    if has_control_characters(name):
        raise InputError(f"the name {quoted(name)} has a control character")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name {quoted(name)} is longer than {MAX_NAME_LENGTH:,} characters")


def checked_names(given: Sequence[str] | None, count: int, what: str) -> tuple[str, ...]:
    """By default they are numbered: P1, P2 and so on for "parts"."""
    if given is None:
        return tuple(f"{what[0].upper()}{number}" for number in range(1, count + 1))
    if isinstance(given, str):
        raise InputError(f"{what} must be a list of names, not {quoted(given)}")
    if len(given) != count:
        raise InputError(f"{len(given)} names were given for {count} {what}")
    seen: dict[str, int] = {}
    for index, name in enumerate(given):
        with located(f"{what}[{index}]"):
            check_name(name)
            if seen.setdefault(name, index) != index:
                raise InputError(f"the name {quoted(name)} is also that of {what}[{seen[name]}]")
    return tuple(map(str, given))


def index_of(name: object, indices: Mapping[str, int], what: str) -> int:
    if not isinstance(name, str):
        raise InputError(f"{quoted(name)} is no {what} name; write names in quotes")
    if name not in indices:
        raise InputError(f"there is no {what} {quoted(name)}{suggestion(name, indices)}")
    return indices[name]


def numbered(names: Sequence[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def indices_of(names: object, indices: Mapping[str, int], what: str) -> list[int]:
    """Of a list in which none may stand twice."""
    if isinstance(names, str | Mapping) or not isinstance(names, Iterable):
        raise InputError(f"expected a list of {what} names, not {quoted(names)}")
    found: dict[int, None] = {}
    for name in names:
        if (index := index_of(name, indices, what)) in found:
            raise InputError(f"the {what} {quoted(name)} is listed twice")
        found[index] = None
    return list(found)


def by_index(given: object, indices: Mapping[str, int], what: str, key: str) -> dict[int, Any]:
    """An argument called `key` that has entries for some parts, machines or cells, by their names."""
    if given is None:
        return {}
    with located(key):
        if not hasattr(given, "items"):
            raise InputError(f"expected entries by {what} name, as in a dict, not {quoted(given)}")
        entries = list(given.items())
        return dict(zip(indices_of([name for name, _ in entries], indices, what), (v for _, v in entries), strict=True))
