"""Checks of the names that users give to things, and of the words that they pick."""

import re
from collections.abc import Mapping, Sequence

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.model.limits import MAX_NAME_LENGTH

# Control characters could drive a terminal, and XML, hence a workbook, cannot hold them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def check_choice(what: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        hint = suggestion(str(value), choices)
        raise InputError(f"{what} is {quoted(value)}, but must be one of {', '.join(choices)}{hint}")


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{quoted(name)} is no name; a name is text that is not blank")
    if _UNPRINTABLE.search(name):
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
