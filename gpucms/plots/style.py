"""What the charts and the report have in common."""

import datetime
import re
import unicodedata
import zlib
from collections.abc import Sequence

import numpy as np

from gpucms.model.calendar import WEEKDAYS, Calendar
from gpucms.model.timeline import Timeline

# Okabe and Ito's colours, then some of Paul Tol's. They are made for readers with colour blindness.
PALETTE: tuple[str, ...] = (
    "#56b4e9",
    "#e69f00",
    "#009e73",
    "#f0e442",
    "#cc79a7",
    "#0072b2",
    "#bbbbbb",
    "#882255",
    "#99ddcc",
    "#999933",
)
PALETTE += (
    "#332288",
    "#ee8866",
    "#117733",
    "#eedd88",
    "#aa4499",
    "#aab8f0",
    "#666666",
    "#ffaabb",
    "#663300",
    "#bbcc33",
)
LATE = "#d55e00"
INK = "#222222"
ACCENT = "#0072b2"
_TICK_HOURS = (24 * 28, 24 * 7, 24, 12, 6, 2, 1, 0.25)
_MOST_TICKS = 1_500


def _channels(colour: str) -> list[int]:
    return [int(colour[at : at + 2], 16) for at in (1, 3, 5)]


def colour_number(name: str) -> int:
    """It follows from the name alone, so that tomorrow's chart has the same."""
    return zlib.crc32(name.encode(errors="replace")) % len(PALETTE)


def distinct_colour_numbers(names: Sequence[str]) -> list[int]:
    """Where names have the same colour, the first by the alphabet keeps it, and the others take those that are left."""
    owners = {colour_number(name): name for name in sorted(names, reverse=True)}
    numbers = {name: number for number, name in owners.items()}
    for name in sorted(set(names) - set(numbers)):
        others = ((colour_number(name) + step) % len(PALETTE) for step in range(len(PALETTE)))
        numbers[name] = next((number for number in others if number not in owners), colour_number(name))
        owners[numbers[name]] = name
    return [numbers[name] for name in names]


def colour_of(number: int, lighter: bool = False) -> str:
    """Every other part of a cell is lighter, so that neighbours stand apart where they are too narrow for a gap."""
    channels = _channels(PALETTE[number % len(PALETTE)])
    return "#" + "".join(f"{round(channel + 0.35 * lighter * (255 - channel)):02x}" for channel in channels)


def ink_on(colour: str) -> str:
    red, green, blue = _channels(colour)
    return "#ffffff" if 0.3 * red + 0.59 * green + 0.11 * blue < 110 else "#000000"


def drawable(name: str) -> str:
    """Without invisible marks such as U+FEFF, which PDF fonts cannot hold."""
    return "".join(letter for letter in name if unicodedata.category(letter) != "Cf")


def shortened(name: str, length: int = 32) -> str:
    return drawable(name if len(name) <= length else name[: length - 1] + "…")


def bar_labels(names: Sequence[str]) -> list[str]:
    """Every bar has its label in the same form: the name without a prefix that all share, such as "WO-"."""
    prefix = re.sub(r"\d.*", "", names[0])
    rests = [name[len(prefix) :] for name in names]
    is_shared = all(name.startswith(prefix) and rest[:1].isdigit() for name, rest in zip(names, rests, strict=True))
    return rests if is_shared else list(names)


def label_spans(timeline: Timeline) -> dict[int, list[int]]:
    """By operation, for those that downtime covers in part: the longest stretch of the bar that still shows."""
    spans = {}
    for machine, downtime in enumerate(timeline.downtime):
        own = np.flatnonzero(timeline.machines == machine)
        firsts = np.searchsorted(downtime[:, 1], timeline.starts[own], "right")
        behind = np.searchsorted(downtime[:, 0], timeline.ends[own])
        for at, first, end in np.column_stack((own, firsts, behind))[firsts < behind].tolist():
            stretches = np.r_[timeline.starts[at], downtime[first:end].ravel(), timeline.ends[at]].reshape(-1, 2)
            spans[at] = stretches[np.diff(stretches).argmax()].tolist()
    return spans


def break_kind(begins: datetime.datetime, ends: datetime.datetime) -> str:
    """ "weekend" stands for any pause that holds a whole day."""
    if (ends.date() - (begins - datetime.timedelta(seconds=1)).date()).days > 1:
        return "weekend"
    return "night" if ends.date() > begins.date() or ends - begins > datetime.timedelta(hours=6) else "break"


def clock_ticks(calendar: Calendar, horizon: float) -> list[tuple[float, str]]:
    """Places on a working-time axis with their labels. Those that matter most come first: take each that has room."""
    first, last = calendar.moments([0, horizon])
    monday = datetime.datetime.combine(first.date() - datetime.timedelta(days=first.weekday()), datetime.time())
    times = {0.0: None}
    for step in (datetime.timedelta(hours=hours) for hours in _TICK_HOURS):
        numbers = range((first - monday) // step + 1, (last - monday) // step + 1)
        if len(times) + len(numbers) <= _MOST_TICKS:
            times |= dict.fromkeys(calendar.working_time(monday + number * step) for number in numbers)
    shown = [time for time in times if 0 <= time <= horizon]
    moments = zip(shown, calendar.moments(shown), strict=True)
    return [
        (time, f"{WEEKDAYS[moment.weekday()]} {moment.day} {moment:%b}\n{moment:%H:%M}") for time, moment in moments
    ]
