"""The clock, the stop signal and the progress reports of a run."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Protocol

from gpucms.model.numbers import Number

_SECONDS_BETWEEN_REPORTS = 0.1
_EARLIEST_STOP = 0.15  # seconds ahead of the limit


class StopSignal(Protocol):
    def is_set(self) -> bool: ...


@dataclass(frozen=True)
class Progress:
    """What the `progress` callback gets: at each improvement, and from the first on some ten times a second.

    `generation` is the last whole one. While a long one is under way, `share_of_next` rises from 0 to 1. With a
    function as the objective, `lower_bound` is -inf.

    Examples
    --------
    >>> seen = []
    >>> _ = gpucms.solve(gpucms.read("examples/paper.json"), generations=3, seed=1, progress=seen.append)
    >>> seen[-1].objective
    55
    """

    seconds: float
    time_limit: float | None
    generation: int
    objective: Number
    lower_bound: Number
    share_of_next: float = 0.0


@dataclass
class Control:
    started: float = field(default_factory=time.monotonic)
    stop: StopSignal | None = None
    progress: Callable[[Progress], object] | None = None
    time_limit: float | None = None
    search_seconds: float = math.inf  # the part of the time limit that the search at hand may use
    afterwork: float = 0  # seconds that the caller needs once it has the result; the search keeps half at least
    history: list[tuple[float, Number]] = field(default_factory=list)
    _glance: Callable[[], object] | None = None
    _glanced: float = 0.0
    _latest: Progress | None = None
    _sent: float = -math.inf
    _looked: float = math.inf
    _launch_seconds: float = 0.0

    def limit(self, time_limit: float | None, reserve: float) -> None:
        """`reserve` is the time that the work after the search will take."""
        self.time_limit = time_limit
        self.search_seconds = (
            math.inf if time_limit is None else time_limit - reserve - min(self.afterwork, time_limit / 2)
        )

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def interrupted(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    @contextmanager
    def glancing(self, glance: Callable[[], object]) -> Iterator[None]:
        """Within it, `should_stop` calls `glance` some ten times a second."""
        self._glance, self._glanced = glance, self.elapsed
        try:
            yield
        finally:
            self._glance = None

    def should_stop(self) -> bool:
        """Where launches are long, it stops ahead of one that would mostly lie past the limit."""
        if self._glance and self.elapsed - self._glanced >= _SECONDS_BETWEEN_REPORTS:
            self._glanced = self.elapsed
            self._glance()
        if self._latest:
            self._send(self._latest)
        now = self.elapsed
        self._launch_seconds = max(now - min(self._looked, now), self._launch_seconds / 1.5)
        self._looked = now
        return now + min(self._launch_seconds / 2, _EARLIEST_STOP) >= self.search_seconds or self.interrupted

    def stop_reason(self) -> str:
        return "interrupted" if self.interrupted else "time-limit"

    def report(self, generation: int, objective: Number, lower_bound: Number, share_of_next: float = 0.0) -> None:
        now = self.elapsed
        improved = not self.history or objective < self.history[-1][1]
        if improved:
            self.history.append((now, objective))
        self._latest = Progress(now, self.time_limit, generation, self.history[-1][1], lower_bound, share_of_next)
        self._send(self._latest, urgent=improved)

    def _send(self, latest: Progress, urgent: bool = False) -> None:
        now = self.elapsed
        if self.progress and (urgent or now - self._sent >= _SECONDS_BETWEEN_REPORTS):
            self._sent = now
            self.progress(replace(latest, seconds=now))
