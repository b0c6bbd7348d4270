"""Work that is under way at the start, and the downtime of machines with shorter shifts than the shop."""

from collections.abc import Mapping
from math import ceil
from typing import NamedTuple

from gpucms.errors import quoted
from gpucms.formats.tables.building.context import Context
from gpucms.formats.tables.building.hours import Shift, Span
from gpucms.formats.tables.building.work import Part
from gpucms.formats.tables.mapping import Role, State
from gpucms.model.calendar import Calendar
from gpucms.model.choices import TIME_UNITS
from gpucms.model.limits import MAX_SHIFT_WEEKS
from gpucms.model.running import stand_in_name


class RunningWork(NamedTuple):
    stand_in: str
    parts: list[Part]


def take_running_work(parts: list[Part], machines: list[str], context: Context) -> dict[str, RunningWork]:
    """Moves each running operation to its machine's stand-in, and returns them by machine."""
    running: dict[str, RunningWork] = {}
    taken = set(machines)
    for part in (part for part in parts if part.steps and part.steps[0].progress.state == State.RUNNING):
        step = part.steps[0]
        mode = min(step.modes, key=lambda mode: len(running[mode.machine].parts) if mode.machine in running else 0)
        if len(step.modes) > 1:
            advice = "name the machine in its row"
            context.warn(f"{quoted(part.name)} is running, and is taken to be on {quoted(mode.machine)}; {advice}")
        stand_in, others = running.setdefault(mode.machine, RunningWork(stand_in_name(mode.machine, taken), []))
        taken.add(stand_in)
        if others:
            context.warn(
                f"{quoted(others[0].name)} and {quoted(part.name)} both run on {quoted(mode.machine)}; "
                "they are finished in turn"
            )
        if step.progress.time_left is None and step.pieces is None:
            context.warn(
                f"{quoted(part.name)} is running, but no time or quantity left is given; all its run time is planned"
            )
        others.append(part)
        part.running_on, part.delay, part.after = mode.machine, 0, []
        part.facts.pop(Role.RELEASE, None)
        part.steps[0] = step._replace(modes=(mode._replace(machine=stand_in),))
    return running


def shift_downtime(
    shifts: Mapping[str, tuple[Shift, ...]], calendar: Calendar, work: float, operations: int, context: Context
) -> dict[str, list[Span]]:
    """For as long as any schedule can last. `work` is the most that all operations and waits can take in turn."""
    calendars = {own: Calendar(calendar.time_unit, calendar.start, own) for own in set(shifts.values())}
    least = min(one.working_week for one in calendars.values()) / TIME_UNITS[calendar.time_unit]
    # Each operation may have to wait for its machine's next shift, and each holiday may cost a machine its only one.
    weeks = min(ceil(work / least) + operations + len(calendar.holidays) + 1, MAX_SHIFT_WEEKS)
    spans = {own: calendar.closed_spans(one, weeks).round(6).tolist() for own, one in calendars.items()}
    if work / least > weeks:
        context.warn(
            f"the machines' own shifts hold for {MAX_SHIFT_WEEKS} weeks; work after that is planned in the shop's"
        )
    return {machine: spans[own] for machine, own in shifts.items() if spans[own]}
