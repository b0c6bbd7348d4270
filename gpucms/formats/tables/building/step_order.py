"""The order of a part's steps: by their numbers where they have some, and else as they stand."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from gpucms.errors import quoted
from gpucms.forks import cached_property
from gpucms.formats.tables.building.context import Context
from gpucms.formats.tables.lists import listing
from gpucms.formats.tables.sheet import loose

StepNumber = tuple[float, ...]
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_LED_BY_A_NUMBER = re.compile(r"(?i)(op|step)?[-. ]*\d")
_PLAINLY_NUMBERED = re.compile(r"(?i)(op|step)?[-. ]*\d[\d.]*[a-z]?([.:)]? .*)?")  # "10a", but not "5-axis mill"


def _wording(label: str) -> str:
    return loose(_NUMBER.sub("", label))


def _number(label: str) -> StepNumber:
    return tuple(map(float, _NUMBER.findall(label)))


def _all_numbered(labels: Sequence[str]) -> list[StepNumber] | None:
    """The numbers of labels such as 10 or "Op 2". "Drill 8" beside "Saw 2" has none."""
    if all(map(str.isdecimal, labels)):
        return [(float(label),) for label in labels]
    is_alike = len(set(map(_wording, labels))) == 1
    numbers = list(map(_number, labels))
    return numbers if all(numbers) and (is_alike or all(map(_LED_BY_A_NUMBER.match, labels))) else None


def _ordered(keys: Sequence[Hashable]) -> list[list[int]]:
    """The places with each key. Step numbers are sorted among themselves, and all other keys stay where they are."""
    places: dict[Hashable, list[int]] = {}
    for place, key in enumerate(keys):
        places.setdefault(key, []).append(place)
    numbers = iter(sorted(key for key in places if isinstance(key, tuple)))
    return [places[next(numbers) if isinstance(key, tuple) else key] for key in places]


class StepOrder:
    """For the routes of one table. What its other parts show tells a numbered label from a name with a digit."""

    def __init__(self, routes: Iterable[Sequence[str]], are_alternatives: bool) -> None:
        """With `are_alternatives`, rows that repeat a step's name are one step, as those that repeat its number are."""
        self._routes, self._are_alternatives = routes, are_alternatives
        self._unnumbered: list[str] = []

    @cached_property
    def _numbers(self) -> dict[str, StepNumber]:
        """By label. Few tables need it."""
        routes = list(dict.fromkeys(map(tuple, self._routes)))
        wordings = {_wording(labels[0]) for labels in routes if len(set(labels)) > 1 and _all_numbered(labels)}
        uses = Counter(label for labels in routes for label in labels)
        numbered = [label for label in uses if _PLAINLY_NUMBERED.fullmatch(label) or _wording(label) in wordings]
        numbers = {label: _number(label) for label in numbered if _number(label)}
        are_usual = 2 * sum(uses[label] for label in numbers) >= uses.total()
        return numbers if are_usual or any(len(numbers.keys() & labels) > 1 for labels in routes) else {}

    def of(self, part: str, labels: Sequence[str]) -> list[list[int]]:
        """For each step in turn, the places of its rows."""
        if numbers := _all_numbered(labels):
            return _ordered(numbers)
        known = self._numbers if any(labels) else {}
        if not known.keys().isdisjoint(labels):
            odd_labels = dict.fromkeys(label for label in labels if label not in known)
            self._unnumbered += [f"{quoted(label)} of {quoted(part)}" for label in odd_labels]
        keys: list[Hashable] = []
        for place, label in enumerate(labels):
            can_repeat = self._are_alternatives and not label.startswith("#")  # two errors are not one step
            keys.append(known.get(label) or (label if can_repeat else place))
        return _ordered(keys)

    def warn_of_unnumbered_steps(self, context: Context) -> None:
        if self._unnumbered:
            context.warn(
                f"among numbered steps, there is no number in {listing(self._unnumbered, most=10)}; each is planned "
                "in the place that its row has. Give it a number to settle that"
            )


def in_order_of_headings(headings: Sequence[str], context: Context) -> list[int]:
    """For a column for each step, as under "Op 1", "Op 2" and "Final"."""
    wordings = Counter(map(_wording, headings))
    keys: Sequence[Hashable] | None = _all_numbered(headings)
    if keys:
        return [place for places in _ordered(keys) for place in places]
    keys = [(wordings[_wording(text)] > 1 and _number(text)) or place for place, text in enumerate(headings)]
    is_one_series = sum(count > 1 for count in wordings.values()) == 1
    order = [place for places in _ordered(keys) for place in places] if is_one_series else list(range(len(keys)))
    if order != sorted(order):
        context.warn(f"not all steps are numbered, so they are planned as {listing(headings[at] for at in order)}")
    return order
