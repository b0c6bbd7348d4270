"""Between the model's working time and dates. No kernel ever sees a calendar."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpucms.errors import InputError, quoted
from gpucms.forks import cached_property
from gpucms.model.choices import TIME_UNITS

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY, _WEEK = 86_400, 7 * 86_400
_FIRST_MONDAY = datetime.datetime.min  # clock times count in seconds from here
_LAST_SECOND = (datetime.datetime.max - _FIRST_MONDAY) // datetime.timedelta(seconds=1)
Seconds = NDArray[np.float64]


def _parsed(kind: Any, value: Any, what: str, example: str) -> Any:
    try:
        parsed = kind.fromisoformat(value.isoformat() if hasattr(value, "isoformat") else value)
    except (TypeError, ValueError):
        raise InputError(f"{what} is {quoted(value)}, but must be like {example}") from None
    if getattr(parsed, "tzinfo", None):
        raise InputError(f"{what} has a time zone; give the shop's own clock time")
    return parsed


def _shift(given: Any) -> tuple[str, datetime.time, datetime.time]:
    if not isinstance(given, tuple | list) or len(given) != 3 or given[0] not in WEEKDAYS:
        raise InputError(f"{quoted(given)} is no shift like ('Mon', '07:00', '15:00')")
    start, end = (
        _parsed(datetime.time, "00:00" if time == "24:00" else time, "a shift's time", "07:00") for time in given[1:]
    )
    return given[0], start, end


def _extra_hours(given: Any) -> tuple[datetime.datetime, datetime.datetime]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"{quoted(given)} is no overtime like ('2027-01-09 07:00', '2027-01-09 12:00')")
    begin, end = (_parsed(datetime.datetime, edge, "an end of overtime", "2027-01-09 07:00") for edge in given)
    if end < begin:
        raise InputError(f"the overtime from {moment_text(begin)} ends before it begins")
    return begin, end


def _clocks(moments: Iterable[datetime.datetime]) -> Seconds:
    return np.array([round((moment - _FIRST_MONDAY).total_seconds()) for moment in moments], float)


def _joined(spans: Iterable[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """In order, with no overlap."""
    joined: list[tuple[Any, Any]] = []
    for opens, closes in sorted(spans):
        if joined and opens <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], closes)
        else:
            joined.append((opens, closes))
    return joined


def _seconds_of_day(time: datetime.time) -> int:
    return 3600 * time.hour + 60 * time.minute + time.second


@dataclass(frozen=True, init=False)
class Calendar:
    """What the shop's times mean. The model counts working time from the start, so an operation pauses over a break.

    Parameters
    ----------
    time_unit
        "seconds", "minutes", "hours" or "days".
    start
        The date and time at which the plan begins. Without it, the calendar only names the unit.
    shifts
        The weekly working hours, as ``("Mon", "07:00", "15:00")``. One that ends no later than it starts goes
        past midnight. By default the shop works round the clock.
    holidays
        Days with no work from midnight to midnight.
    overtime
        Further working hours, each worked once, as ``("2027-01-09 07:00", "2027-01-09 12:00")``. They hold on a
        holiday too.

    Examples
    --------
    >>> calendar = gpucms.Calendar("hours", "2027-01-04 07:00", [("Mon", "07:00", "15:00"), ("Wed", "07:00", "15:00")])
    >>> calendar.working_time("2027-01-06 09:30"), str(calendar.moments([9])[0])
    (10.5, '2027-01-06 08:00:00')
    """

    time_unit: str
    start: datetime.datetime | None
    shifts: tuple[tuple[str, datetime.time, datetime.time], ...]
    holidays: tuple[datetime.date, ...]
    overtime: tuple[tuple[datetime.datetime, datetime.datetime], ...] = ()

    def __init__(
        self,
        time_unit: str,
        start: Any = None,
        shifts: Iterable[Any] = (),
        holidays: Iterable[Any] = (),
        overtime: Iterable[Any] = (),
    ) -> None:
        if not isinstance(time_unit, str) or time_unit not in TIME_UNITS:
            raise InputError(f"the time unit is {quoted(time_unit)}, but must be one of {', '.join(TIME_UNITS)}")
        vars(self).update(
            time_unit=time_unit,
            start=None if start is None else _parsed(datetime.datetime, start, "the start", "2027-01-04 07:00"),
            shifts=tuple(sorted(set(map(_shift, shifts)), key=lambda shift: (WEEKDAYS.index(shift[0]), *shift[1:]))),
            holidays=tuple(sorted({_parsed(datetime.date, day, "a holiday", "2027-01-06") for day in holidays})),
            overtime=tuple(_joined(map(_extra_hours, overtime))),
        )
        if (self.shifts or self.holidays or self.overtime) and self.start is None:
            raise InputError("shifts and holidays need the date on which the plan starts; pass --start-date")
        if self.shifts and time_unit == "days":
            raise InputError("with shifts, a day could be 24 hours or a working day; give the times in hours")

    @cached_property
    def _open_spans(self) -> list[tuple[int, int]]:
        """Within a week, in seconds from Monday's midnight, with no overlap."""
        spans = [] if self.shifts else [(0, _WEEK)]
        for day, start, end in self.shifts:
            opens = WEEKDAYS.index(day) * _DAY + _seconds_of_day(start)
            closes = opens + ((_seconds_of_day(end) - _seconds_of_day(start)) % _DAY or _DAY)
            spans += [(opens, min(closes, _WEEK)), (0, max(0, closes - _WEEK))]
        return _joined(spans)

    @property
    def working_week(self) -> int:
        """The seconds of work in a week with no holiday."""
        return sum(closes - opens for opens, closes in self._open_spans)

    @cached_property
    def working_day(self) -> float:
        """The seconds of work in a day on which the shop works: the median, so that a short Saturday does not count."""
        days: dict[str, list[tuple[str, datetime.time, datetime.time]]] = {}
        for shift in self.shifts:
            days.setdefault(shift[0], []).append(shift)
        lengths = sorted(Calendar("hours", _FIRST_MONDAY, shifts).working_week for shifts in days.values())
        return lengths[len(lengths) // 2] if lengths else _DAY

    def _turns(self, weeks: Seconds) -> Seconds:
        """Each clock time at which it may open or close, in the weeks with these numbers or on its special days."""
        weekly, midnights = weeks[:, None] * _WEEK + np.ravel(self._open_spans), self._holiday_edges[0][1:]
        return np.concatenate((weekly.ravel(), midnights, midnights + _DAY, self._overtime_edges[0][1:].ravel()))

    def closed_spans(self, other: "Calendar", weeks: int) -> NDArray[np.float64]:
        """``[span][from, to]`` in working time, for so many weeks: when this one is open and the other is not."""
        (first,), numbers = self._start_clock, self._start_clock[0] // _WEEK + np.arange(weeks + 1)
        last = (numbers[-1] + 1) * _WEEK
        edges = np.unique(np.clip(np.r_[first, other._turns(numbers), last], first, last))
        is_closed = np.r_[False, np.diff(other._work(edges)) == 0, False]
        work = self._work(edges[np.diff(is_closed)]) - self._work(self._start_clock)
        spans = work.reshape(-1, 2) / TIME_UNITS[self.time_unit]
        return spans[spans[:, 0] < spans[:, 1]]

    def _weekly_work(self, clock: Seconds) -> Seconds:
        edges = np.array(self._open_spans, float)
        done = np.cumsum(edges[:, 1] - edges[:, 0])
        within = np.interp(clock % _WEEK, edges.ravel(), np.column_stack((np.r_[0, done[:-1]], done)).ravel())
        return np.asarray(clock // _WEEK * done[-1] + within)

    @cached_property
    def _holiday_edges(self) -> tuple[Seconds, Seconds]:
        """Each holiday's midnight, and the working time that those before it have taken away."""
        midnights = np.array([0, *((day.toordinal() - 1) * _DAY for day in self.holidays)], float)
        lost = self._weekly_work(midnights + _DAY) - self._weekly_work(midnights)
        lost[0] = 0
        return midnights, np.cumsum(lost) - lost

    @cached_property
    def _overtime_edges(self) -> tuple[Seconds, Seconds]:
        """``[span][from, to]``, and the working time that those before each have added."""
        spans = np.r_[0, 0, _clocks(edge for span in self.overtime for edge in span)].reshape(-1, 2)
        gained = np.diff(spans - self._regular_work(spans))[:, 0]
        return spans, np.cumsum(gained) - gained

    def _work(self, clock: Seconds) -> Seconds:
        """The seconds worked from the first Monday up to each clock time."""
        if not self.overtime:
            return self._regular_work(clock)
        spans, gained_before = self._overtime_edges
        latest = np.searchsorted(spans[:, 0], clock, side="right") - 1
        begins, ends = spans[latest, 0], np.minimum(clock, spans[latest, 1])
        gained = ends - begins - (self._regular_work(ends) - self._regular_work(begins))
        return np.asarray(self._regular_work(clock) + gained_before[latest] + gained)

    def _regular_work(self, clock: Seconds) -> Seconds:
        midnights, lost_before = self._holiday_edges
        latest = np.searchsorted(midnights, clock, side="right") - 1
        lost = self._weekly_work(np.minimum(clock, midnights[latest] + _DAY)) - self._weekly_work(midnights[latest])
        return np.asarray(self._weekly_work(clock) - lost_before[latest] - lost * (latest > 0))

    @property
    def _start_clock(self) -> Seconds:
        if self.start is None:
            raise InputError("dates need the date on which the plan starts; pass --start-date")
        return np.array([(self.start - _FIRST_MONDAY) // datetime.timedelta(seconds=1)], float)

    def working_time(self, moment: datetime.datetime | str) -> float:
        """From the start to a date and time, in the time unit. It is negative before the start."""
        return self.working_times([_parsed(datetime.datetime, moment, "the date", "2027-01-04 07:00")])[0]

    def working_times(self, moments: Iterable[Any]) -> list[float]:
        """The same for many datetimes."""
        worked = self._work(_clocks(moments)) - self._work(self._start_clock)
        return list((worked / TIME_UNITS[self.time_unit]).tolist())

    def moments(self, working_times: ArrayLike, *, ends: bool = False) -> list[datetime.datetime]:
        """The date and time of each, to the second. At a break, work starts after it, but `ends` before it."""
        seconds, where = np.unique(
            np.rint(np.asarray(working_times, float) * TIME_UNITS[self.time_unit]), return_inverse=True
        )
        wanted = self._work(self._start_clock) + seconds + np.where(ends & (seconds != 0), 0, 1)
        low, high = np.zeros(len(seconds)), np.full(len(seconds), float(_LAST_SECOND))
        while (high - low > 1).any():  # for the first second by which so much work is done
            middle = (low + high) // 2
            is_done = self._work(middle) >= wanted
            low, high = np.where(is_done, low, middle), np.where(is_done, middle, high)
        clocks = np.where(ends & (seconds != 0), high, low)
        distinct = [_FIRST_MONDAY + datetime.timedelta(seconds=clock) for clock in clocks.tolist()]
        return [distinct[index] for index in where.ravel().tolist()]

    def breaks(self, until: float, most: int = 2_000) -> list[tuple[float, datetime.datetime, datetime.datetime]]:
        """Each pause in the work up to a working time: when that is, and its start and end by the clock."""
        first, last = self._start_clock[0], (self.moments([until], ends=True)[0] - _FIRST_MONDAY).total_seconds()
        closings = self._turns(np.arange(first // _WEEK, min(last // _WEEK, first // _WEEK + most) + 1))
        times = np.unique(self._work(closings) - self._work(self._start_clock)) / TIME_UNITS[self.time_unit]
        times = times[(times > 0) & (times < until)]
        pauses = zip(times.tolist(), self.moments(times, ends=True), self.moments(times), strict=True)
        return [pause for pause in pauses if pause[2] > pause[1]][:most]

    def to_dict(self) -> dict[str, Any]:
        """As it is written to JSON."""
        shifts = [{"day": day, "from": clock_text(start), "to": clock_text(end)} for day, start, end in self.shifts]
        start, holidays = self.start and self.start.isoformat(), [day.isoformat() for day in self.holidays]
        stated = {"time_unit": self.time_unit, "start": start, "shifts": shifts, "holidays": holidays}
        stated["overtime"] = [{"from": begin.isoformat(), "to": end.isoformat()} for begin, end in self.overtime]
        return {key: value for key, value in stated.items() if value}


def share_shifts(first: Calendar, second: Calendar) -> bool:
    return any(max(one[0], own[0]) < min(one[1], own[1]) for one in first._open_spans for own in second._open_spans)


def clock_text(time: datetime.time) -> str:
    return time.isoformat("seconds" if time.second else "minutes")


def moment_text(moment: datetime.datetime) -> str:
    return f"{moment.date()} {clock_text(moment.time())}"
