"""What the user should know although the work goes on. It is logged, and kept for the results' `warnings`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("gpucms")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


def warn(text: str, *, kind: str = "warning") -> None:
    """The command line prints the `kind` ahead of the text."""
    log.warning("%s", text, extra={"kind": kind})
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
