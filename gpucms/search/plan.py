"""The memetic search's defaults, which follow from the instance's structure."""

from dataclasses import dataclass

import numpy as np

from gpucms.backends.brood import odds
from gpucms.backends.records import STEP_WORK, Tuning
from gpucms.backends.tables import SetupKind, Tables

OVERRIDES: dict = {}


@dataclass(frozen=True)
class Plan:
    tables: Tables
    o: dict

    @classmethod
    def of(cls, tables: Tables) -> "Plan":
        P, M, C = tables.parts, tables.machines, tables.cells
        times = tables.times[:-1, :M]
        unit = float(times.sum(dtype=np.float64)) / max(1, np.count_nonzero(times))
        free = bool(((tables.costs >= 0).sum(axis=1) > 1).any())
        exact = tables.scans_are_exact and not free
        single = not free and P == len(set((tables.costs >= 0).argmax(axis=1).tolist()))
        o = dict(unit=unit, mh0=0, mh1=0, ah0=0.03, ah1=0.03, pat=1, reach=1000, cell=0 if C == 1 else 1 if single else 0.2,
                 tr=0.3 if free else 0, scan=1 if exact else 0.5, dp=4, dc=5, dco=0 if C == 1 else 1 if single else 0.5,
                 rg=0.3 if free else 0, n0=16, n1=2, steps=600, renew=.25, every=4, beam=1)
        if not exact:
            o.update(mh0=0.1, mh1=0.02, ah0=0.3, ah1=0.1, pat=20, n0=16)
        o.update(OVERRIDES)
        return cls(tables, o)

    @property
    def work(self) -> int:
        return min(8_000_000, self.o["steps"] * (STEP_WORK + self.tables.parts * self.tables.machines))

    def population(self, backend, options) -> int:
        return self.o["n0"]

    def active(self, size: int, teams: int, progress: float) -> int:
        n = size * (self.o["n1"] / size) ** progress
        return min(size, -(-round(n) // teams) * teams)

    def renewed(self, active: int, generation: int) -> int:
        return int(active * self.o["renew"]) if generation % self.o["every"] == 0 else 0

    def tuning(self, progress: float) -> Tuning:
        o = self.o
        def heat(a, b):
            return int(256 * o["unit"] * (a * (b / a) ** progress if a and b else a * (1 - progress)))
        return Tuning(heat(o["mh0"], o["mh1"]), heat(o["ah0"], o["ah1"]), max(1, round(o["pat"] * -(-self.tables.parts // 32))), o["reach"],
                      odds(o["cell"]), odds(o["tr"]), odds(o["scan"]), o["dp"], o["dc"], odds(o["dco"]), odds(o["rg"]))
