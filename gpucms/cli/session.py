"""What every command gets: the clock, signals, and errors turned into one line and an exit status."""

import errno
import io
import json
import logging
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import click

from gpucms.errors import GpucmsError, InputError

_SAME_SIGNAL_SECONDS = 0.3
_ITEM = re.compile(r"(?<=[.:]) (?=\[(?:\d+|[=>])\] )")


def tell(message: object, *, on_error: bool = False) -> None:
    """One line, whatever a file's name holds."""
    line = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(message))
    with suppress(OSError):
        print(line, file=sys.stderr if on_error else sys.stdout, flush=True)


def print_json(data: dict[str, Any]) -> None:
    click.echo(json.dumps(data))


def complain(message: object, kind: str = "error") -> None:
    """On a terminal, each item of a list like "[1] ... [2] ..." gets a line of its own."""
    text = f"gpucms: {kind}: {message}"
    first, *items = _ITEM.split(text) if sys.stderr.isatty() else [text]
    for line in (first, *(f"  {item}" for item in items)):
        tell(line, on_error=True)


def is_reader_gone(error: OSError) -> bool:
    """Windows has no error of its own for a pipe that is closed."""
    is_closed_pipe = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or is_closed_pipe


def drop_output() -> None:
    """The reader has gone, as `head` does. Whatever is still printed must not fail, at exit least of all."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage(), getattr(record, "kind", "warning"))


@dataclass
class Session:
    started: float = field(default_factory=time.monotonic)
    owns_process: bool = False
    stop: threading.Event = field(default_factory=threading.Event)
    _reading: bool = False

    @contextmanager
    def reading(self) -> Iterator[None]:
        """There is nothing to keep while a file is read, so a signal need not wait for a large one."""
        self._reading = True
        try:
            yield
        finally:
            self._reading = False

    def _give_up_reading(self) -> None:
        if self._reading:
            if sys.platform == "win32":  # where os.kill would end the process at once
                signal.raise_signal(signal.SIGINT)
            else:  # this also ends a read that waits
                os.kill(os.getpid(), signal.SIGINT)

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """The first Ctrl-C or SIGTERM asks the search to stop; a second one ends the program."""
        first = 0.0

        def handle(_number: int, _frame: object) -> None:
            nonlocal first
            # `timeout` and schedulers send one signal to the process and the same one to its group.
            if self.stop.is_set() and time.monotonic() - first > _SAME_SIGNAL_SECONDS:
                raise KeyboardInterrupt
            if not first:
                first, timer = time.monotonic(), threading.Timer(2 * _SAME_SIGNAL_SECONDS, self._give_up_reading)
                timer.daemon = True
                timer.start()
            self.stop.set()

        numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        before = {number: signal.signal(number, handle) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


class Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except OSError as error:
            if not is_reader_gone(error):
                raise
            drop_output()
            return 0

    def _status(self, *args: Any, **kwargs: Any) -> int:
        try:
            return int(super().main(*args, **{**kwargs, "standalone_mode": False}) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return 2
        except click.ClickException as error:
            complain(" ".join(error.format_message().split()))
            return 2
        except GpucmsError as error:
            complain(error)
            return 2 if isinstance(error, InputError) else 1
        except MemoryError as error:
            complain(f"out of memory; try a smaller --population or fewer --threads ({error})")
        except (click.Abort, KeyboardInterrupt):
            complain("interrupted")
        except OSError as error:
            complain(error)
        return 1

    def main(self, *args: Any, **kwargs: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # names in any script, on any terminal
        logger, handler = logging.getLogger("gpucms"), _Warnings()
        logger.addHandler(handler)
        try:
            status = self._status(*args, **kwargs)
        finally:
            logger.removeHandler(handler)
        try:
            sys.stdout.flush()
        except OSError:
            drop_output()
        session = kwargs.get("obj")
        if (
            session
            and session.owns_process
            and any(thread.name in ("cp-sat", "gpucms-gpu") for thread in threading.enumerate())
        ):
            # A solver that is still winding down would delay the exit, or crash in it.
            os._exit(status)
        sys.exit(status)
