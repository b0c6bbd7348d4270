"""Drives kernels/line/exact: the workers' paths on the backend's device, and the sharing of the tree between them."""

import time

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.line.tables import LineTables
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.numbers import NEVER
from gpucms.search.base import Problem
from gpucms.search.line.exact.layout import KEPT_CHILDREN, Branch, Level, PathRow, Worker

_LEVEL, _WORKER = Level(*range(len(Level._fields))), Worker(*range(len(Worker._fields)))
_WORKERS_A_CPU_THREAD = 4  # so that a thread rarely waits for work
_MOST_BYTES = 2**29
_LEAST_WORK = 5_000
_LAUNCH_SECONDS = 0.008
_ROOM = 3  # a bound adds a front, a back and setups, each of which is within the longest makespan


def bytes_a_worker(tables: LineTables) -> int:
    level = 8 * len(Level._fields) + 16 * KEPT_CHILDREN + PathRow.PATH_ROWS * tables.stride * 8
    return (tables.parts + 1) * (level + 16 * tables.cells)


def fits(backend: Backend) -> bool:
    return 8 * bytes_a_worker(backend.tables) < _MOST_BYTES


class Tree:
    """One search at a time, for all schedules whose value is below a cutoff."""

    def __init__(self, problem: Problem, backend: Backend) -> None:
        instance, objective = problem.instance, problem.objective
        self.backend = backend = backend.with_tables(LineTables.of(instance, objective.needs_completions, _ROOM))
        tables, xp = backend.tables, backend.xp
        count = backend.teams * (_WORKERS_A_CPU_THREAD if backend.device is None and backend.teams > 1 else 1)
        count = max(1, min(count, _MOST_BYTES // bytes_a_worker(tables)))
        parts, machines, cells, dtype = tables.parts, tables.machines, tables.cells, tables.times.dtype

        times = tables.times[:parts]
        ends, unused = times.cumsum(axis=1, dtype=dtype), np.iinfo(dtype).max
        heads = np.where(times > 0, ends - times + instance.release.astype(dtype)[:, None], unused)
        entries = np.zeros((2, cells + 1, tables.stride), dtype)
        if tables.setups.shape[0] > 1:
            changes = np.where(np.eye(cells, cells + 1, dtype=bool)[..., None], unused, tables.setups[:cells])
            entries[1, :cells] = changes.min(axis=1)
            entries[0, :cells] = changes[:, :cells].min(axis=1) if cells > 1 else 0
        smith_orders = None
        if (
            objective.needs_completions and int(times.max()) * int(instance.weight.max()) < 2**50
        ):  # floats keep the order
            ratios = np.divide(
                times.T[:machines], instance.weight, out=np.full((machines, parts), np.inf), where=instance.weight > 0
            )
            smith_orders = backend.to_device(ratios.argsort(axis=1).astype(np.uint16))

        root = np.zeros((PathRow.PATH_ROWS, tables.stride), dtype)
        root[[PathRow.LAST, PathRow.NEXT]], root[PathRow.LEFT] = cells, times.sum(axis=0)
        self._root_rows = backend.to_device(root)
        sums = objective.factors.tardiness * tables.overdue
        self._root = backend.to_device(np.array(Level(0, 0, 0, 0, sums, side=-1, count=0, cursor=0, has_more=1)))
        self._kernel = Branch(
            cutoff=0,
            work=_LEAST_WORK,
            makespan_weight=objective.factors.makespan,
            move_weight=objective.factors.move_cost,
            tardiness_weight=objective.factors.tardiness,
            flow_weight=objective.factors.flow_time,
            largest_setup=int(tables.setups.max()),
            heads=backend.to_device(heads),
            tails=backend.to_device(np.where(times > 0, ends[:, -1:] - ends, unused)),
            entries=backend.to_device(entries),
            smith_orders=smith_orders,
            workers=backend.to_device(np.tile(np.array(Worker(-1, NEVER, 0)), (count, 1))),
            levels=xp.zeros((count, parts + 1, len(Level._fields)), np.int64),
            children=xp.zeros((count, parts + 1, KEPT_CHILDREN, 2), np.int64),
            rows=xp.zeros((count, parts + 1, *root.shape), dtype),
            paths=backend.to_device(np.tile(np.arange(parts, dtype=np.uint16), (count, 2, 1))),
            best=xp.zeros((count, 2, parts), np.uint16),
        )
        self._workers = backend.to_host(self._kernel.workers)

    @property
    def work(self) -> int:
        return int(self._workers[:, _WORKER.work].sum())

    @property
    def is_exhausted(self) -> bool:
        return bool((self._workers[:, _WORKER.depth] < 0).all())

    def restart(self) -> None:
        kernel = self._kernel
        kernel.levels[0, 0], kernel.rows[0, 0] = self._root, self._root_rows
        self._workers[:, _WORKER.depth] = -1
        self._workers[0, _WORKER.depth] = 0
        kernel.work = _LEAST_WORK

    def _open_bounds(self) -> np.ndarray:
        """[worker][depth]; NEVER off the path."""
        bounds = self.backend.to_host(self._kernel.levels[:, :, _LEVEL.open_bound])
        return np.where(np.arange(bounds.shape[1]) <= self._workers[:, _WORKER.depth, None], bounds, NEVER)

    def least_open_bound(self) -> int:
        return int(self._open_bounds().min())

    def _share(self, cutoff: int) -> None:
        """An idle worker takes over the untried children nearest the root from a busy one, which keeps its subtree."""
        kernel, depths = self._kernel, self._workers[:, _WORKER.depth]
        idle = np.flatnonzero(depths < 0)
        if not len(idle):
            return
        is_open = self._open_bounds() < cutoff
        shallowest = is_open.argmax(axis=1)
        donors = np.flatnonzero(is_open.any(axis=1) & (shallowest < depths))
        donors = donors[np.argsort(shallowest[donors], kind="stable")][: len(idle)]
        if not len(donors):
            return
        idle, levels = idle[: len(donors)], shallowest[donors]
        takers, givers, at = map(self.backend.to_device, (idle, donors, levels))
        kernel.levels[takers], kernel.paths[takers] = kernel.levels[givers], kernel.paths[givers]
        kernel.children[takers, at], kernel.rows[takers, at] = kernel.children[givers, at], kernel.rows[givers, at]
        kernel.levels[givers, at, _LEVEL.open_bound] = NEVER
        depths[idle] = levels

    def advance(self, cutoff: int) -> tuple[LineSchedule, int] | None:
        """One launch. The cutoff may only fall during a search. Returns any schedule found below it, with its value."""
        kernel, backend, started = self._kernel, self.backend, time.perf_counter()
        self._share(cutoff)
        kernel.cutoff, kernel.workers = cutoff, backend.to_device(self._workers)
        backend.launch(kernel, range(len(self._workers)))
        self._workers = backend.to_host(kernel.workers)
        # Launches stay short while few workers are busy, so that the tree spreads quickly.
        busy = np.count_nonzero(self._workers[:, _WORKER.depth] >= 0)
        has_room = time.perf_counter() - started < _LAUNCH_SECONDS and busy >= min(backend.teams, len(self._workers))
        kernel.work = int(kernel.work * 1.5) if has_room else max(_LEAST_WORK, int(kernel.work * 0.8))
        best = int(self._workers[:, _WORKER.best_value].argmin())
        value = int(self._workers[best, _WORKER.best_value])
        return (LineSchedule.from_array(backend.to_host(kernel.best[best])), value) if value < cutoff else None
