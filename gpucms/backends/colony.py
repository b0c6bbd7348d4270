"""The memetic search's individuals, kept on the backend's device."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Backend, Pacer, ShouldStop
from gpucms.backends.brood import NEVER
from gpucms.backends.records import BEST, DESCEND, GOAL, Field, Tuning
from gpucms.model.numbers import Ids, Ints
from gpucms.model.schedule import Schedule

_FIRST_LAUNCH_WORK = 20_000
_MOST_LAUNCH_WORK = 20_000_000  # for one team, however fast the launches before were


class Colony:
    """Individuals that each search on their own, between rounds of ranking and crossover."""

    def __init__(self, backend: Backend, size: int, goal: tuple[int, int, int, int]) -> None:
        backend.check_fits(size, self.bytes_each(backend))
        self.backend, self.size = backend, size
        xp = backend.xp
        self.sequences = xp.zeros((size, 3, 2, backend.tables.parts), np.uint16)
        self.records = xp.zeros((size, Field.COUNT), np.int64)
        self.records[:, Field.BEST_VALUE] = NEVER
        self.records[:, GOAL] = backend.to_device(np.array(goal, np.int64))
        self.ranking = xp.arange(size, dtype=np.int64)
        self.seeded = 0  # individuals get their first sequence when their turn first comes
        self._work_pacer = Pacer(backend, _FIRST_LAUNCH_WORK)
        self._birth_pacer = Pacer(backend, backend.teams)

    @staticmethod
    def bytes_each(backend: Backend) -> int:
        return 12 * backend.tables.parts + 8 * Field.COUNT + 64

    def _launch(self, kernel: str, begin: int, end: int, key: int, *arguments: Any) -> None:
        self.backend.launch(kernel, begin, end, key, self.sequences, self.records, self.ranking, *arguments)

    def _seed(self, end: int, key: int) -> None:
        tables = self.backend.tables
        priority = np.argsort(-tables.times[:-1].sum(axis=1, dtype=np.int64), kind="stable").astype(np.uint16)
        self._launch("seed", self.seeded, end, key + 1, self.backend.to_device(priority))
        self.seeded = end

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
                pacer.timed(rounds * (limit - done), self._launch, "improve", begin, end, key, settings, limit)
                done = limit
                if (done < work.stop or end < active) and should_stop():
                    return False
            begin = end
        return True

    def rank(self) -> None:
        """Best first. The diversity rule: one with the same two terms as a better-placed one goes to the back."""
        xp, records = self.backend.xp, self.records
        keys = xp.stack([records[:, Field.BEST_MOVE_COST], records[:, Field.BEST_VALUE]])
        order = xp.lexsort(xp.concatenate([xp.arange(self.size, dtype=np.int64)[None], keys]))
        ordered = keys[:, order]
        places = xp.arange(self.size, dtype=np.int64)
        places[1:] += (ordered[:, 1:] == ordered[:, :-1]).all(axis=0) * self.size
        self.ranking = order[xp.argsort(places)].astype(np.int64)

    def recombine(self, survivors: int, active: int, key: int) -> None:
        """Replace those ranked survivors .. active - 1 by children of the survivors."""

        def launch(begin: int, end: int) -> None:
            self._launch("recombine", survivors + begin, survivors + end, key, survivors)

        self._birth_pacer.run(active - survivors, launch)

    def set_work(self, work: int) -> None:
        """Let individuals that sat out generations go on from here, rather than catch up."""
        self.records[:, Field.WORK] = self.backend.xp.maximum(self.records[:, Field.WORK], work)

    def load(self, places: slice, schedules: Ids, goals: Ints | None = None) -> None:
        """Start the individuals at some places of the ranking afresh from [place][parts, cells][position]."""
        backend, individuals = self.backend, self.ranking[places]
        self.sequences[individuals] = backend.to_device(np.repeat(schedules[:, None], 3, axis=1))
        records = self.records[individuals]
        records[:, Field.FRESH], records[:, Field.PHASE], records[:, Field.BEST_VALUE] = 1, DESCEND, NEVER
        if goals is not None:
            records[:, GOAL] = backend.to_device(goals)
        self.records[individuals] = records
        self.seeded = max(self.seeded, places.stop)
        # With no work allowed, improving only scores them.
        self._launch("improve", places.start, places.stop, 0, backend.xp.zeros(len(Tuning._fields), np.int64), 0)

    def worst_place(self, among: int) -> tuple[int, int]:
        """Of the first places of the ranking, the one with the largest value, and that value."""
        values = self.records[:, Field.BEST_VALUE][self.ranking[:among]]
        return int(self.backend.xp.argmax(values)), int(values.max())

    def value_at(self, place: int) -> int:
        return int(self.records[int(self.ranking[place]), Field.BEST_VALUE])

    def best_value(self) -> int:
        return int(self.records[:, Field.BEST_VALUE].min())

    def best_schedule(self) -> Schedule:
        best = int(self.backend.xp.argmin(self.records[:, Field.BEST_VALUE]))
        return Schedule.from_array(self.backend.to_host(self.sequences[best, BEST]))

    def best_terms(self) -> Ints:
        """[individual][value, makespan, move cost]; the value is NEVER where there is none yet."""
        return self.backend.to_host(self.records[:, : Field.BEST_MOVE_COST + 1])

    def best_of(self, individuals: Ints) -> Ids:
        return self.backend.to_host(self.sequences[:, BEST][self.backend.to_device(individuals)])

    def arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {name: self.backend.to_host(getattr(self, name)) for name in ("sequences", "records", "ranking")}
        return {**arrays, "seeded": np.array(self.seeded, np.int64)}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> None:
        for name in ("sequences", "records", "ranking"):
            getattr(self, name)[...] = self.backend.to_device(arrays[name])
        self.seeded = int(arrays["seeded"])
