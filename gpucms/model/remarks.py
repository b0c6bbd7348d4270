"""What the user should know although the work goes on. It is logged, and kept for the results' `warnings`."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from gpucms.errors import InputError

log = logging.getLogger("gpucms")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


def warn(text: str) -> None:
    """For what may make the answer differ from what the user means."""
    log.warning("%s", text, extra={"kind": "warning"})
    for collector in _collectors.get():
        collector.append(text)


def inform(text: str) -> None:
    """For what puts no answer in doubt. It is logged as a warning, as only those show with no set-up of logging."""
    log.warning("%s", text, extra={"kind": "note"})


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Those of this thread, while it lasts."""
    collector: list[str] = []
    token = _collectors.set((*_collectors.get(), collector))
    try:
        yield collector
    finally:
        _collectors.reset(token)


def refuse_warnings(warnings: Sequence[str]) -> None:
    """For --strict."""
    if warnings:
        more = f" (and {len(warnings) - 1} more)" * (len(warnings) > 1)
        raise InputError(f"with --strict, a warning is an error: {warnings[0]}{more}")


def survive_fault(fault: str) -> str:
    """For a fault of ours in a bound or a proof, which must not cost the user a plan. Returns the warning."""
    warn(text := f"{fault}, so gpucms went on without it; the schedule is not affected, but please report this")
    return text
