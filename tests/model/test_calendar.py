import datetime
import random

import pytest

import gpucms
from gpucms.model.calendar import WEEKDAYS

START = datetime.datetime(2027, 1, 6, 9)  # a Wednesday
HOUR = datetime.timedelta(hours=1)


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_counting_hour_by_hour(seed):
    rng = random.Random(seed)
    shifts = [(rng.randrange(7), rng.randrange(24), rng.randrange(24)) for _ in range(seed % 6)]
    holidays = {START.date() + datetime.timedelta(days=rng.randrange(-9, 20)) for _ in range(seed % 4)}
    calendar = gpucms.Calendar(
        "hours", START, [(WEEKDAYS[d], f"{a:02}:00", f"{b:02}:00") for d, a, b in shifts], holidays
    )
    open_hours = {(24 * day + start + n) % 168 for day, start, end in shifts for n in range((end - start) % 24 or 24)}

    def is_worked(hour):
        return hour.date() not in holidays and (not shifts or 24 * hour.weekday() + hour.hour in open_hours)

    worked = [hour for n in range(-400, 900) if is_worked(hour := START + n * HOUR)]
    later = [hour for hour in worked if hour >= START]
    for moment in (START + rng.randrange(-400, 900) * HOUR for _ in range(30)):
        assert calendar.working_time(moment) == sum(hour < moment for hour in worked) - (len(worked) - len(later))
    assert calendar.moments(range(len(later))) == later
    assert calendar.moments(range(1, len(later) + 1), ends=True) == [hour + HOUR for hour in later]
    pauses = [(n, later[n - 1] + HOUR, later[n]) for n in range(1, len(later)) if later[n] - later[n - 1] > HOUR]
    assert calendar.breaks(len(later)) == pauses


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("weeks",), "time unit"),
        (("hours", "soon"), "the start is 'soon'"),
        (("hours", None, [("Mon", "07:00", "15:00")]), "--start-date"),
        (("hours", START, [("Monday", "07:00", "15:00")]), "no shift"),
        (("days", START, [("Mon", "07:00", "15:00")]), "working day"),
    ],
)
def test_a_bad_calendar_is_refused(arguments, message):
    with pytest.raises(gpucms.InputError, match=message):
        gpucms.Calendar(*arguments)
