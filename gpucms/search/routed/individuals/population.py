"""The routed search's individuals, kept on the backend's device."""

from typing import Any

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Array
from gpucms.backends.pacer import Pacer, ShouldStop
from gpucms.evaluation.packing import Packed
from gpucms.evaluation.population import Population, encoding_of, packed_of
from gpucms.model.instance import Instance
from gpucms.model.numbers import NEVER, Ids, Ints
from gpucms.model.routed.schedule import RoutedSchedule
from gpucms.model.routed.work import routes_of
from gpucms.search.base import State
from gpucms.search.goals import Goal
from gpucms.search.routed.individuals.layout import BEST_TERMS, COLUMN, GOAL, Improves, KeepBest, Slot


class RoutedPopulation:
    """An individual has no schedule as long as its value is NEVER."""

    def __init__(self, instance: Instance, backend: Backend, size: int, goal: Goal, bound: int = -1) -> None:
        backend.check_fits(size, self.bytes_each(backend))
        self.instance, self.backend, self.size, self.bound = instance, backend, size, bound
        xp, tables = backend.xp, backend.tables
        self.steps = xp.zeros((size, len(Slot), tables.operations), np.uint32)
        self.homes = xp.zeros((size, len(Slot), tables.parts), np.uint16)
        record = np.zeros(len(COLUMN), np.int64)
        record[[COLUMN.value, COLUMN.working_value, COLUMN.rule_value]] = NEVER
        record[GOAL] = goal
        self.records = xp.empty((size, len(COLUMN)), np.int64)
        self.records[:] = backend.to_device(record)
        self._encoding = encoding_of(instance)
        self.share_done = 1.0
        self._pacers: dict[type[Improves], Pacer] = {}

    @staticmethod
    def bytes_each(backend: Backend) -> int:
        """With what the methods keep for it, and the copies that a checkpoint makes."""
        return int(16 * backend.tables.operations + 16 * backend.tables.parts + 2**15)

    def column(self, column: int) -> Ints:
        return self.backend.to_host(self.records[:, column])

    def set(self, column: int, individuals: Ints, values: Any) -> None:
        values = np.broadcast_to(np.asarray(values, np.int64), individuals.shape)
        self.records[self.backend.to_device(individuals), column] = self.backend.to_device(values)

    def ranking(self, column: int = COLUMN.value) -> Ints:
        return np.argsort(self.column(column), kind="stable")

    def rows(self, individuals: Ints, slot: Slot) -> Packed:
        """Their steps and homes, on the host."""
        picks = self.backend.to_device(individuals)
        return tuple(self.backend.to_host(array[:, slot][picks]) for array in (self.steps, self.homes))

    def put(self, individuals: Ints, rows: Packed, *, forget: bool = False) -> None:
        """Makes these their working schedules. With `forget`, also their best, however poor."""
        if not len(individuals):
            return
        picks = self.backend.to_device(individuals)
        for array, values in zip((self.steps, self.homes), rows, strict=True):
            array[picks, Slot.WORKING] = self.backend.to_device(values.astype(array.dtype))
        if forget:
            self.set(COLUMN.value, individuals, NEVER)
        kernel = KeepBest(**self._arguments(individuals, KeepBest, key=0), effort=0)
        self.backend.launch_all(kernel, len(kernel.picks))

    def copy_working(self, individuals: Ints, sources: Ints) -> None:
        """Step by step as they are, and with no look at their best."""
        targets, sources = self.backend.to_device(individuals), self.backend.to_device(sources)
        for array in (self.steps, self.homes) if len(individuals) else ():
            array[targets, Slot.WORKING] = array[sources, Slot.WORKING]

    def load(self, individuals: Ints, schedules: Ids, goals: Ints | None = None) -> None:
        """Starts them afresh from arrays of `Schedule.to_array`."""
        if goals is not None:
            self.records[self.backend.to_device(individuals), GOAL] = self.backend.to_device(goals)
        self.put(individuals, self._encoding.rows_of_schedules(self.instance, schedules), forget=True)
        self.set(COLUMN.is_raw, individuals, 1)

    def start_from(self, steps: Array, homes: Array) -> None:
        """Gives every individual its first schedule, from arrays that are on the device."""
        self.steps[:, Slot.WORKING], self.homes[:, Slot.WORKING] = steps, homes
        kernel = KeepBest(**self._arguments(None, KeepBest, key=0), effort=0)
        self.backend.launch_all(kernel, len(kernel.picks))

    def _arguments(self, individuals: Ints | None, kind: type[Improves], key: int) -> dict[str, Any]:
        """For all, if no individuals are given."""
        lanes, xp = 1 if kind.is_teamwork else self.backend.team_threads, self.backend.xp
        given = xp.arange(self.size) if individuals is None else self.backend.to_device(individuals)
        picks = xp.full(len(given) + -len(given) % lanes, -1, np.int64)
        picks[: len(given)] = given
        arrays = {"picks": picks.reshape(-1, lanes), "steps": self.steps, "homes": self.homes}
        return {"key": key, "rounds": 1, "bound": self.bound, "lanes": lanes, "records": self.records, **arrays}

    def unfinished(self) -> Ints:
        return np.flatnonzero(self.column(COLUMN.rounds_left))

    def play(self, kind: type[Improves], arguments: dict[str, Any], key: int, should_stop: ShouldStop) -> bool:
        """Gives the individuals the rounds that they have left. False if it was stopped, and can go on."""
        backend, left = self.backend, self.column(COLUMN.rounds_left)
        pacer = self._pacers.setdefault(kind, Pacer(backend, 1))
        kernel = kind(**self._arguments(np.flatnonzero(left), kind, key), **arguments)
        groups, rounds = len(kernel.picks), int(left.max())
        for first in range(0, groups, backend.teams):
            done = 0
            while done < rounds:
                if (first or done) and should_stop():
                    return False
                kernel.rounds = min(pacer.amount, rounds - done)
                pacer.timed(kernel.rounds, kernel, range(first, min(groups, first + backend.teams)))
                done += kernel.rounds
                self.share_done = (first + min(backend.teams, groups - first) * done / rounds) / groups
        return True

    def play_everyone(self, kind: type[Improves], arguments: dict[str, Any], key: int, rounds: int) -> None:
        """Gives all the same number of rounds, with no look at their records from the host."""
        self.records[:, COLUMN.rounds_left] = rounds
        kernel, pacer = kind(**self._arguments(None, kind, key), **arguments), Pacer(self.backend, self.backend.teams)
        for _ in range(rounds):
            pacer.run(kernel, range(len(kernel.picks)))

    def best_value(self) -> int:
        return int(self.records[:, COLUMN.value].min())

    def best_schedule(self) -> RoutedSchedule:
        return RoutedSchedule(self.best_of(self.ranking()[:1])[0])

    def best_terms(self) -> Ints:
        """[individual][the value, then the four terms]; the value is NEVER where there is none yet."""
        return self.backend.to_host(self.records[:, BEST_TERMS])

    def best_of(self, individuals: Ints) -> Ids:
        return self._encoding.schedules(self.instance, self.rows(individuals, Slot.BEST))

    def arrays(self) -> State:
        return {name: self.backend.to_host(getattr(self, name)) for name in ("steps", "homes", "records")}

    def restore(self, arrays: State) -> None:
        for name in ("steps", "homes", "records"):
            getattr(self, name)[...] = self.backend.to_device(arrays[name])

    @staticmethod
    def is_sound(instance: Instance, state: State) -> bool:
        records, work = state["records"], routes_of(instance)
        has_one = records[:, COLUMN.value] < NEVER
        steps, homes = (state[name][has_one].reshape(-1, state[name].shape[-1]) for name in ("steps", "homes"))
        counters = records[:, [COLUMN.rounds, COLUMN.rounds_left]]
        if not has_one.any() or steps.max() >= len(work.times) or counters.min() < 0 or counters.max() > 2**40:
            return False
        packed = Population.from_arrays(instance, *encoding_of(instance).user_arrays(instance, (steps, homes), np))
        is_allowed = state["homes"].max() < len(instance.cells)
        return bool(is_allowed) and np.array_equal(packed_of(packed)[0], steps)
