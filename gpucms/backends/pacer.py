"""Cuts work into launches of a steady length."""

import time
from collections.abc import Callable

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Kernel

ShouldStop = Callable[[], bool]

# Short enough for a time limit, an interrupt and a desktop GPU's watchdog; long enough to hide a launch.
LAUNCH_SECONDS = 0.025


class Pacer:
    """Learns how much of one kind of work fits in a launch."""

    def __init__(self, backend: Backend, least: int) -> None:
        self.backend = backend
        self.least = self.amount = least
        self.share_done = 1.0  # of the items of the last `run`

    def timed(self, amount: int, kernel: Kernel, items: range) -> None:
        started = time.perf_counter()
        self.backend.launch(kernel, items)
        self.backend.wait()
        fitting = amount * LAUNCH_SECONDS / max(time.perf_counter() - started, 1e-6)
        if amount * 2 >= self.amount or fitting > self.amount:  # a small launch is mostly overhead
            self.amount = max(self.least, int(min(fitting, 4 * self.amount)))

    def run(self, kernel: Kernel, items: range, should_stop: ShouldStop | None = None) -> bool:
        """Cover the items with launches, at least one. False if it was stopped before the end."""
        done = 0
        while done < len(items):
            if done and should_stop and should_stop():
                return False
            piece = items[done : done + min(self.amount, self.backend.widest_launch)]
            self.timed(len(piece), kernel, piece)
            done += len(piece)
            self.share_done = done / len(items)
        return True
