"""Due dates as the user gave them. Working time alone cannot tell a Saturday from the Friday evening before it."""

import datetime

from gpucms.model.info import DUE_AS_GIVEN
from gpucms.model.instance import Instance, info_of
from gpucms.model.numbers import Number, listed

Due = Number | datetime.date  # a date without a time of day is due at its end


def _given(text: str) -> tuple[datetime.date, datetime.datetime] | None:
    """With the moment that it stands for."""
    try:
        moment = datetime.datetime.fromisoformat(text).replace(tzinfo=None)
        return (moment, moment) if ":" in text else (moment.date(), moment + datetime.timedelta(days=1))
    except (ValueError, OverflowError):
        return None


def due_dates(instance: Instance) -> list[Due | None]:
    """For each part. One that was given counts only while it agrees with the part's number, which may be edited."""
    calendar, numbers = instance.calendar, listed(instance.due, instance.scale)
    dues: list[Due] = list(numbers)
    if calendar and calendar.start:
        dues = list(calendar.moments(numbers, ends=True))
        texts = ((part, own.get(DUE_AS_GIVEN, "")) for part, own in info_of(instance).parts.items())
        given = {part: found for part, text in texts if (found := _given(text))}
        times = calendar.working_times([moment for _, moment in given.values()])
        for (part, (date, _)), time in zip(given.items(), times, strict=True):
            dues[part] = date if abs(time - numbers[part]) < 1e-5 else dues[part]
    return [due if has_due else None for due, has_due in zip(dues, instance.has_due.tolist(), strict=True)]
