"""Takes out of the routes what is done, cancelled or on hold, and turns outside processes into waits."""

from collections import defaultdict

from gpucms.errors import InputError, quoted
from gpucms.formats.tables.building.context import Context
from gpucms.formats.tables.building.work import Part, Progress, Step
from gpucms.formats.tables.lists import listing
from gpucms.formats.tables.mapping import PROGRESS, Role, State
from gpucms.model.info import COMES_FROM, GOES_OUT_TO

_NOT_BEGUN = Progress()


def _pieces_left(part: Part, step: Step) -> float | None:
    """None if all are. An operation's own count goes before its order's."""
    for done, remaining in (step.progress[1:3], (part.value(Role.DONE), part.value(Role.REMAINING))):
        if remaining is not None:
            return float(remaining)
        if done:
            if Role.QUANTITY not in part.facts:
                raise part.error(
                    f"{quoted(part.name)} has pieces done, but no quantity; pass --column HEADING=quantity"
                )
            return max(0, part.quantity - done)
    return None


def _open_steps(part: Part, context: Context) -> tuple[list[Step], State]:
    """With the state in which the others are."""
    steps, rest, source = list[Step](), State.CANCELLED, ""
    is_of_the_order = len(part.steps) > 1 and all(step.progress.state == State.RUNNING for step in part.steps)
    for step in part.steps:
        state, pieces = State.OPEN if is_of_the_order else step.progress.state, _pieces_left(part, step)
        is_begun = state == State.RUNNING
        if state == State.HELD:
            return steps, State.HELD
        if state == State.DONE or pieces == 0 or (is_begun and step.progress.time_left == 0):
            rest, source = State.DONE, step.modes[0].machine if step.modes else step.outside
            if steps and steps[-1].progress.state != State.RUNNING and state == State.DONE:
                context.warn(f"{_name(part, step)} is done, but an earlier step is not; that one is planned")
        elif state != State.CANCELLED:
            if is_begun and not step.modes and step.progress.time_left is None:
                context.warn(f"{_name(part, step)} is running, but no time left is given; all its lead time is planned")
            if is_begun and steps:
                context.warn(
                    f"{_name(part, step)} is running, but an earlier step is not done; "
                    "the rest of it is planned behind that"
                )
            step = step._replace(info={**step.info, COMES_FROM: source}) if source and not steps else step
            steps.append(step._replace(pieces=pieces, progress=step.progress._replace(state=state)))
    return steps, rest


def _name(part: Part, step: Step) -> str:
    return f"step {step.label or (step.modes[0].machine if step.modes else step.outside)} of {quoted(part.name)}"


def _fold_waits(part: Part) -> None:
    """A wait before an operation is one after the last, and so is an outside process."""
    steps, source = list[Step](), ""
    for step in part.steps:
        is_running = step.progress.state == State.RUNNING
        away = step.progress.time_left if is_running and step.progress.time_left is not None else step.wait
        ahead = (0 if is_running else step.wait_before) + (0 if step.modes else away)
        if steps and (ahead or not step.modes):
            info = {GOES_OUT_TO: step.outside, **steps[-1].info} if step.outside else steps[-1].info
            steps[-1] = steps[-1]._replace(wait=steps[-1].wait + ahead, info=info)
        else:
            part.delay += ahead
        if step.modes:
            steps.append(step._replace(info={**step.info, COMES_FROM: source}) if source and not steps else step)
        source = step.outside
    part.steps = steps


def _hold_back_assemblies(parts: list[Part], held: set[str]) -> list[str]:
    waiting = defaultdict(list)
    for part in parts:
        for name in part.after:
            waiting[name].append(part.name)
    found, queue = dict[str, None](), list(held)
    while queue:
        for name in (name for name in waiting[queue.pop()] if name not in found):
            found[name] = None
            queue.append(name)
    return list(found)


def _say(gone: dict[State | str, list[str]], context: Context) -> None:
    texts = {
        State.DONE: (context.note, "left out as done: {}"),
        State.CANCELLED: (context.note, "left out as cancelled: {}"),
        State.HELD: (context.warn, "on hold, and so not planned: {}"),
        "cut short": (context.warn, "planned only up to a step that is on hold, and so with no due date: {}"),
        "waiting": (context.warn, "not planned, as they need work that is on hold: {}"),
        "away": (context.note, "left out, as only outside work is left of them: {}"),
    }
    for reason, (say, text) in texts.items():
        if gone[reason]:
            say(text.format(listing(map(quoted, gone[reason]), most=10)))


def open_work(parts: list[Part], context: Context) -> list[Part]:
    """The parts that still need a machine, with the steps that they need one for."""
    gone: dict[State | str, list[str]] = defaultdict(list)
    kept, away = [], {}
    for part in parts:
        state, had_steps = part.value(Role.STATE, State.OPEN), bool(part.steps)
        has_progress = any(role in part.facts for role in PROGRESS) or any(
            step.progress != _NOT_BEGUN for step in part.steps
        )
        if state in (State.OPEN, State.RUNNING) and has_progress and had_steps:
            part.steps, rest = _open_steps(part, context)
            state = state if part.steps else rest
            if part.steps and rest == State.HELD:
                gone["cut short"].append(part.name)
                part.facts.pop(Role.DUE, None)
        if any(step.wait_before or not step.modes for step in part.steps):
            _fold_waits(part)
        if state not in (State.OPEN, State.RUNNING):
            gone[state].append(part.name)
        elif had_steps and not part.steps:
            gone["away"].append(part.name)
            away[part.name] = part.delay
        else:
            kept.append(part)
    gone["waiting"] = _hold_back_assemblies(kept, {*gone[State.HELD], *gone["cut short"]})
    waiting, cancelled = set(gone["waiting"]), set(gone[State.CANCELLED])
    kept = [part for part in kept if part.name not in waiting]
    names = {part.name for part in kept}
    for part in (part for part in kept if part.after):
        for name in cancelled.intersection(part.after):
            context.warn(f"{quoted(part.name)} needs {quoted(name)}, which is cancelled; it is planned without it")
        part.delay += max(away.get(name, 0) for name in part.after)
        part.after = [name for name in dict.fromkeys(part.after) if name in names]
    _say(gone, context)
    if not kept:
        raise InputError(f"{context.place}: nothing is left to plan, as every order is done, cancelled or on hold")
    return kept
