"""The memetic search's individuals, kept on the backend's device."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Array
from gpucms.backends.pacer import Pacer, ShouldStop
from gpucms.evaluation.arrays import is_permutation, take
from gpucms.evaluation.population import Population
from gpucms.model.instance import Instance
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.numbers import NEVER, Ids, Ints
from gpucms.search.goals import Goal
from gpucms.search.line.memetic.layout import (
    BEST_TERMS,
    COLUMN,
    GOAL,
    Copy,
    Improve,
    Phase,
    Recombine,
    Record,
    Seed,
    Tuning,
)

_FIRST_LAUNCH_WORK = 20_000
_MOST_LAUNCH_WORK = 20_000_000  # for one team, however fast the launches before were
# The columns that a checkpoint of version 1 has, which is all that a shop with no dates needs.
_NEW_IN_VERSION_2 = (
    "best_tardiness",
    "best_flow_time",
    "tardiness_weight",
    "flow_weight",
    "tick_value",
    "capped_term",
    "tardiness",
    "flow_time",
)
_VERSION_1 = [column for column, name in enumerate(Record._fields) if name not in _NEW_IN_VERSION_2]


def _whole_records(stored: Ints) -> Ints:
    if stored.shape[1] == len(COLUMN):
        return stored
    records = np.zeros((len(stored), len(COLUMN)), np.int64)
    records[:, _VERSION_1] = stored
    records[:, COLUMN.tick_value] = records[:, COLUMN.makespan_weight]
    records[:, COLUMN.capped_term] = 1
    return records


class MemeticPopulation:
    """Individuals that each search on their own, between rounds of ranking and crossover."""

    def __init__(self, backend: Backend, size: int, goal: Goal, priority: Ids | None = None) -> None:
        """Seeds insert the parts in the order of `priority`; by default by falling total time."""
        backend.check_fits(size, self.bytes_each(backend))
        self.backend, self.size = backend, size
        totals = backend.tables.times[:-1].sum(axis=1, dtype=np.int64)
        self._priority = np.argsort(-totals, kind="stable").astype(np.uint16) if priority is None else priority
        xp = backend.xp
        self.sequences = xp.zeros((size, 3, 2, backend.tables.parts), np.uint16)
        self.records = xp.zeros((size, len(COLUMN)), np.int64)
        self.records[:, COLUMN.best_value] = NEVER
        self.records[:, GOAL] = backend.to_device(np.array(goal, np.int64))
        self.ranking = xp.arange(size, dtype=np.int64)
        self.fits_version_1 = not backend.tables.dated and goal.tick_value == goal.makespan_weight
        self.seeded = 0  # individuals get their first sequence when their turn first comes
        self._work_pacer = Pacer(backend, _FIRST_LAUNCH_WORK)
        self.share_done = 1.0
        self._birth_pacer, self._scoring_pacer = Pacer(backend, backend.teams), Pacer(backend, backend.teams)

    @staticmethod
    def bytes_each(backend: Backend) -> int:
        return 12 * int(backend.tables.parts) + 8 * len(COLUMN) + 64

    def _improver(self, key: int, tuning: Array, work_limit: int) -> Improve:
        return Improve(
            key=key,
            sequences=self.sequences,
            records=self.records,
            ranking=self.ranking,
            tuning=tuning,
            work_limit=work_limit,
        )

    def _seed(self, end: int, key: int) -> None:
        seed = Seed(
            key=key + 1,
            sequences=self.sequences,
            records=self.records,
            ranking=self.ranking,
            priority=self.backend.to_device(self._priority),
        )
        self._birth_pacer.run(seed, range(self.seeded, end))
        self.seeded = end

    def seed_first(self, key: int, schedules: Ids, value: int) -> None:
        """Seed the next individual, with a given schedule as its best so far."""
        place = self.seeded
        if place == self.size:
            return
        individual = int(self.ranking[place])
        self.load(slice(place, place + 1), schedules)
        terms = self.records[individual, BEST_TERMS].copy()
        self.seeded = place
        self._seed(place + 1, key)
        self._score(range(place, place + 1))
        if value < self.value_at(place):
            self.records[individual, BEST_TERMS] = terms
            self.sequences[individual, Copy.BEST] = self.backend.to_device(schedules[0])

    def improve(self, active: int, key: int, tuning: Tuning, work: range, should_stop: ShouldStop) -> bool:
        """Take the first `active` of the ranking from work.start to work.stop. False if it was stopped.

        The result does not depend on how this is cut into launches, so a stopped call can be made again.
        """
        backend, pacer = self.backend, self._work_pacer
        settings = backend.to_device(np.array(tuning, np.int64))
        begin = 0
        while begin < active:
            rounds = max(1, min(pacer.amount, _MOST_LAUNCH_WORK) // len(work))
            end = min(active, begin + min(rounds * backend.teams, backend.widest_launch))
            rounds = -(-(end - begin) // backend.teams)
            if self.seeded < end:
                self._seed(end, key)
            done = work.start
            while done < work.stop:
                limit = min(work.stop, done + max(1, min(pacer.amount, _MOST_LAUNCH_WORK) // rounds))
                pacer.timed(rounds * (limit - done), self._improver(key, settings, limit), range(begin, end))
                done = limit
                self.share_done = (begin + (end - begin) * (done - work.start) / len(work)) / active
                if (done < work.stop or end < active) and should_stop():
                    return False
            begin = end
        return True

    def rank(self, among: int | None = None) -> None:
        """Best first. The diversity rule: one with the same two terms as a better-placed one goes to the back.

        With `among`, only so many of the first places are sorted.
        """
        xp, count = self.backend.xp, among or self.size
        individuals = xp.sort(self.ranking[:count])
        keys = xp.stack([self.records[:, column][individuals] for column in (COLUMN.best_move_cost, COLUMN.best_value)])
        order = xp.lexsort(xp.concatenate([individuals[None], keys]))
        ordered = keys[:, order]
        places = xp.arange(count, dtype=np.int64)
        places[1:] += (ordered[:, 1:] == ordered[:, :-1]).all(axis=0) * count
        self.ranking[:count] = individuals[order[xp.argsort(places)]]

    def clone(self, survivors: int, copies: int) -> None:
        """Repeats the first places of the ranking behind them, until each stands so many times."""
        places = self.backend.xp.arange(survivors, survivors * copies)
        self._copy(self.ranking[places], self.ranking[places % survivors])

    def keep_best_clones(self, survivors: int, copies: int) -> None:
        """Each survivor becomes its clone with the best value; of equal ones, that which goes on from the best."""
        xp, family = self.backend.xp, self.ranking[: survivors * copies].reshape(copies, survivors)
        best, kept = (self.records[:, column][family] for column in (COLUMN.best_value, COLUMN.kept_value))
        winners = xp.argmin(xp.where(best == best.min(axis=0), xp.minimum(kept, NEVER - 1), NEVER), axis=0)
        self._copy(family[0], family[winners, xp.arange(survivors)])

    def _copy(self, targets: Array, sources: Array) -> None:
        self.sequences[targets], self.records[targets] = self.sequences[sources], self.records[sources]

    def recombine(self, survivors: int, active: int, key: int) -> None:
        """Replace those ranked survivors .. active - 1 by offspring of the survivors."""
        kernel = Recombine(
            key=key, sequences=self.sequences, records=self.records, ranking=self.ranking, survivors=survivors
        )
        self._birth_pacer.run(kernel, range(survivors, active))

    def set_work(self, work: int) -> None:
        """Let individuals that sat out generations go on from here, rather than catch up."""
        self.records[:, COLUMN.work] = self.backend.xp.maximum(self.records[:, COLUMN.work], work)

    def load(self, places: slice, schedules: Ids, goals: Ints | None = None) -> None:
        """Start the individuals at some places of the ranking afresh from [place][parts, cells][position]."""
        backend, individuals = self.backend, self.ranking[places]
        self.sequences[individuals] = backend.to_device(np.repeat(schedules[:, None], 3, axis=1))
        records = self.records[individuals]
        records[:, COLUMN.fresh], records[:, COLUMN.phase], records[:, COLUMN.best_value] = 1, Phase.DESCEND, NEVER
        if goals is not None:
            records[:, GOAL] = backend.to_device(goals)
        self.records[individuals] = records
        self.seeded = max(self.seeded, places.stop)
        self._score(range(places.start, places.stop))

    def _score(self, places: range) -> None:
        """With no work allowed, improving only scores them."""
        self._scoring_pacer.run(self._improver(0, self.backend.xp.zeros(len(Tuning._fields), np.int64), 0), places)

    def start_from(self, parts: Array, cells: Array) -> None:
        """Give every individual its sequence, from arrays that are on the device."""
        self.sequences[:, :, 0], self.sequences[:, :, 1] = parts[:, None], cells[:, None]
        self.records[:, COLUMN.fresh], self.records[:, COLUMN.phase] = 1, Phase.DESCEND
        self.seeded = self.size

    def worst_place(self, among: int) -> tuple[int, int]:
        """Of the first places of the ranking, the one with the largest value, and that value."""
        values = self.records[:, COLUMN.best_value][self.ranking[:among]]
        return int(self.backend.xp.argmax(values)), int(values.max())

    def is_building(self, among: int) -> bool:
        """Whether any at the first places of the ranking is still a seed with parts to insert."""
        return Phase.BUILD in self.backend.to_host(self.records[:, COLUMN.phase][self.ranking[:among]])

    def value_at(self, place: int) -> int:
        return int(self.records[int(self.ranking[place]), COLUMN.best_value])

    def best_value(self) -> int:
        return int(self.records[:, COLUMN.best_value].min())

    def best_tick_value(self) -> int:
        """About what a delay of one tick adds to the best value."""
        return int(self.records[int(self.backend.xp.argmin(self.records[:, COLUMN.best_value])), COLUMN.tick_value])

    def best_schedule(self) -> LineSchedule:
        best = int(self.backend.xp.argmin(self.records[:, COLUMN.best_value]))
        return LineSchedule.from_array(self.backend.to_host(self.sequences[best, Copy.BEST]))

    def best_terms(self) -> Ints:
        """[individual][the value, then the four terms]; the value is NEVER where there is none yet."""
        return self.backend.to_host(self.records[:, BEST_TERMS])

    def best_of(self, individuals: Ints) -> Ids:
        return self.backend.to_host(self.sequences[:, Copy.BEST][self.backend.to_device(individuals)])

    def arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {name: self.backend.to_host(getattr(self, name)) for name in ("sequences", "records", "ranking")}
        if self.fits_version_1:
            arrays["records"] = arrays["records"][:, _VERSION_1]
        return {**arrays, "seeded": np.array(self.seeded, np.int64)}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> None:
        arrays = {**arrays, "records": _whole_records(arrays["records"])}
        for name in ("sequences", "records", "ranking"):
            getattr(self, name)[...] = self.backend.to_device(arrays[name])
        self.seeded = int(arrays["seeded"])

    @staticmethod
    def best_in(instance: Instance, state: dict[str, NDArray[Any]]) -> Ids:
        """The individuals' best schedules in a state that is sound."""
        return np.asarray(state["sequences"][state["ranking"][: int(state["seeded"])], Copy.BEST])

    @staticmethod
    def is_sound(instance: Instance, state: dict[str, NDArray[Any]]) -> bool:
        seeded, ranking, parts = int(state["seeded"]), state["ranking"], len(instance.parts)
        if not (0 < seeded <= len(ranking) and is_permutation(ranking)):
            return False
        sequences, records = state["sequences"][ranking[:seeded]], _whole_records(state["records"])[ranking[:seeded]]
        if not is_permutation(sequences[:, :, 0]) or sequences[:, :, 1].max() >= len(instance.cells):
            return False
        for copy in (Copy.KEPT, Copy.BEST):
            order, cells = sequences[:, copy, 0], sequences[:, copy, 1]
            Population.from_arrays(instance, order, take(cells, np.argsort(order, axis=1)))
        # The working sequence may have parts waiting at its end, so only those before them keep their cells together.
        placed = np.where(records[:, COLUMN.fresh] == 1, parts, records[:, COLUMN.placed])
        for row, count in zip(sequences[:, Copy.WORKING, 1], placed.tolist(), strict=True):
            if count > 0 and np.count_nonzero(np.diff(row[:count])) >= len(np.unique(row[:count])):
                return False
        limits = {COLUMN.placed: parts, COLUMN.cursor: parts - 1, COLUMN.phase: Phase.DESCEND, COLUMN.steps: NEVER}
        in_range = all(((records[:, field] >= 0) & (records[:, field] <= most)).all() for field, most in limits.items())
        return in_range and bool(instance.allowed[sequences[:, Copy.WORKING, 0], sequences[:, Copy.WORKING, 1]].all())
