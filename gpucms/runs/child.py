"""Runs tasks one after another in a child process, so that a crash or the out-of-memory killer takes only one."""

import ctypes
import logging
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import resource_tracker
from typing import Any

from gpucms.backends.cuda.devices import own_the_process
from gpucms.errors import GpuError
from gpucms.runs.workers import Label, Task, outcome
from gpucms.search.control import StopSignal

log = logging.getLogger("gpucms")
_LOOK_SECONDS = 0.02
_SIGNALS = (signal.SIGINT, signal.SIGTERM)  # the parent decides what they mean


class _Parent(logging.Handler):
    """The child's end of the pipe. Any word during a task means stop, and so does the parent's death."""

    def __init__(self, pipe: Any) -> None:
        super().__init__()
        self._pipe = pipe

    def is_set(self) -> bool:
        return bool(self._pipe.poll())

    def emit(self, record: logging.LogRecord) -> None:
        self._pipe.send((record.levelno, record.getMessage()))


def _serve(pipe: Any) -> None:
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    own_the_process()
    parent = _Parent(pipe)
    log.addHandler(parent)
    with suppress(EOFError, OSError):
        while task := pipe.recv():
            function, options, *rest = task
            pipe.send((None, outcome(function, options, parent, *rest)))


@contextmanager
def _signals_held() -> Iterator[None]:
    """A child inherits the mask, so Ctrl-C cannot catch it while it is still importing."""
    if sys.platform == "win32":
        restore = partial(ctypes.windll.kernel32.SetConsoleCtrlHandler, None, False)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
    else:
        resource_tracker.ensure_running()  # starting that would lift the mask
        before = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
        restore = partial(signal.pthread_sigmask, signal.SIG_SETMASK, before)
    try:
        yield
    finally:
        restore()


class ChildProcess:
    count = 1

    def __init__(self) -> None:
        self._process: Any = None
        self._pipe: Any = None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # CUDA does not survive a fork
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,))
        with _signals_held():
            self._process.start()
        far_end.close()

    def _answer(self, stop: StopSignal) -> Any:
        has_told = False
        while True:
            if stop.is_set() and not has_told:
                has_told = True
                self._pipe.send(None)
            if self._pipe.poll(_LOOK_SECONDS):
                level, content = self._pipe.recv()
                if level is None:
                    return content
                log.log(level, "%s", content)

    def _end(self) -> int:
        process, self._process = self._process, None
        self._pipe.close()
        process.join()
        return int(process.exitcode)

    def run(
        self, function: Callable[..., Any], tasks: Iterable[Task[Label]], stop: StopSignal
    ) -> Iterator[tuple[Label, Any]]:
        try:
            for label, arguments in tasks:
                if stop.is_set():
                    return
                if self._process is None:
                    self._start()
                try:
                    self._pipe.send((function, *arguments))
                    answer = self._answer(stop)
                except (EOFError, OSError):
                    status = self._end()
                    cause = signal.Signals(-status).name if status < 0 else f"status {status}"
                    answer = RuntimeError(f"its process ended with {cause}")
                if not (stop.is_set() and self._process is None):
                    yield label, answer
                if isinstance(answer, GpuError):  # only a new process gets a sound context
                    self._end()
        finally:
            if self._process is not None:
                self._end()
