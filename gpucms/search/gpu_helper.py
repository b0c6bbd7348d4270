"""Under `auto`, a timed run does not wait for the GPU's compiler. A memetic search there joins the CPU's later."""

import atexit
import logging
import threading
from dataclasses import replace

from gpucms.backends.cuda.backend import CudaBackend
from gpucms.backends.cuda.probe import current_gpu
from gpucms.backends.select import report_fallback
from gpucms.errors import BackendError
from gpucms.search.algorithms import search_class
from gpucms.search.base import Search, Start, Task
from gpucms.search.control import Control
from gpucms.search.rehearsal import Rehearsal

log = logging.getLogger("gpucms")
_LOOK_SECONDS = 0.05
_EXIT_SECONDS = 30
_WORTH_A_WAIT = 300  # seconds of a time limit


def is_time_for_the_gpu(task: Task) -> bool:
    """For a search that cannot change over. If its kernels are not compiled yet, they will be for the next run."""
    rehearsal = Rehearsal(task.problem, task.backend, task.options, current_gpu())
    try:
        if (task.options.time_limit or 0) >= _WORTH_A_WAIT or rehearsal.marks.is_compiled(rehearsal.device):
            return True
    except BackendError as error:
        report_fallback(error)
        return False
    rehearsal.start()
    message = "this run takes the CPU while the GPU's kernels are compiled for the next; --backend cuda waits for them"
    log.warning(message, extra={"kind": "note"})
    return False


class GpuHelper:
    """Its thread never holds the caller up. Each side takes the other's best after a generation, if that is better."""

    def __init__(self, task: Task) -> None:
        self._task, self._stop = task, threading.Event()
        self._best: Start | None = None  # of both; it is only ever replaced whole
        self.found_value: int | None = None  # the last that the CPU took from the GPU
        self._search_class = search_class(task.problem, task.backend, task.options.algorithm)
        self._kernels = self._search_class.kernels(task.problem, task.backend)
        self._rehearsal = Rehearsal(task.problem, task.backend, task.options, current_gpu())
        self._is_cold = not self._rehearsal.marks.may_be_compiled()
        if self._is_cold:  # at once, as a short run could end before the thread has imported CuPy
            self._rehearsal.start()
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
        task, rehearsal = self._task, self._rehearsal
        try:
            if not self._is_cold and not rehearsal.marks.is_compiled(rehearsal.device):
                rehearsal.start()
            while rehearsal.marks.is_being_compiled():
                if self._stop.wait(_LOOK_SECONDS):
                    return
            backend = CudaBackend(task.backend.tables, rehearsal.device)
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

    def __enter__(self) -> "GpuHelper":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def _wait(self) -> None:
        """Python must not be torn down under a launch. That ends within milliseconds."""
        self._stop.set()
        self._thread.join(_EXIT_SECONDS)
