"""A second memetic search on the GPU, which joins one on the CPU once its kernels are compiled."""

import atexit
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from gpucms.backends.cuda.backend import CudaBackend
from gpucms.backends.cuda.compiling import is_being_compiled, start_compiling
from gpucms.backends.cuda.probe import check_driver, cupy_is_installed
from gpucms.backends.cuda.source import entry_name, source_of
from gpucms.backends.native import instruction_sets
from gpucms.backends.select import report_fallback
from gpucms.errors import BackendError
from gpucms.search.algorithms import algorithms_of
from gpucms.search.base import Search, Start, Task
from gpucms.search.control import Control
from gpucms.search.options import Options

log = logging.getLogger("gpucms")
_LOOK_SECONDS = 0.05
_EXIT_SECONDS = 30


def can_share_with_a_gpu(options: Options) -> bool:
    is_free_to = options.backend == "auto" and options.device is None and options.timed
    if not is_free_to or options.algorithm != "memetic":
        return False
    try:
        instruction_sets()
    except BackendError:
        return False
    return cupy_is_installed()


@contextmanager
def gpu_help(task: Task) -> Iterator["GpuHelper | None"]:
    """None, with a warning, where there is no driver."""
    try:
        check_driver()
        helper = GpuHelper(task)
    except BackendError as error:
        report_fallback(error)
        helper = None
    try:
        yield helper
    finally:
        if helper:
            helper.stop()


class GpuHelper:
    """Its thread never holds the caller up. Each side takes the other's best after a generation, if that is better."""

    def __init__(self, task: Task) -> None:
        self._task, self._stop = task, threading.Event()
        self._best: Start | None = None  # of both; it is only ever replaced whole
        self.found_value: int | None = None  # the last that the CPU took from the GPU
        self._search_class = algorithms_of(task.problem.instance).memetic
        self._kernels = self._search_class.kernels(task.problem, task.backend)
        tables = task.backend.tables
        self._sources = {entry_name(kind): source_of(kind, tables) for kind in self._kernels}
        start_compiling(self._sources, 0)
        self._thread = threading.Thread(target=self._run, name="gpucms-gpu", daemon=True)
        atexit.register(self._wait)
        self._thread.start()

    def _exchange(self, search: Search) -> bool:
        """Whether the search took the other's schedule."""
        best, value = self._best, search.individuals.best_value()
        if best is None or value < best.values[0]:
            self._best = Start.of(search.individuals.best_schedule(), value)
        elif best.values[0] < value:
            search.adopt(best.schedules, best.values)
            return True
        return False

    def exchange(self, search: Search) -> None:
        if self._exchange(search):
            self.found_value = search.individuals.best_value()

    def _run(self) -> None:
        task = self._task
        try:
            while any(map(is_being_compiled, self._sources.values())):
                if self._stop.wait(_LOOK_SECONDS):
                    return
            backend = CudaBackend(task.backend.tables)
            backend.tells_of_compiles = False
            for kind in self._kernels:
                if self._stop.is_set():
                    return
                backend.prepare(kind)
            control = Control(
                task.control.started, self._stop, None, task.control.time_limit, task.control.search_seconds
            )
            with backend.active():
                search = self._search_class(task.problem, backend, replace(task.options, population=None))
                search.run(control, lambda: self._exchange(search))
                self._exchange(search)
        except BackendError as error:
            report_fallback(error)
        except Exception as error:  # whatever a driver raises, the CPU has a schedule
            log.warning("the GPU has dropped out of the search: %s", error)
        finally:
            atexit.unregister(self._wait)

    def stop(self) -> None:
        self._stop.set()

    def _wait(self) -> None:
        """Python must not be torn down under a launch. That ends within milliseconds."""
        self._stop.set()
        self._thread.join(_EXIT_SECONDS)
