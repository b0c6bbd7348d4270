"""Each cell's machines and each part's allowed cells as a file lists them.

Their order means nothing to the model. It is kept so that converting a file changes nothing in it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.model.instance import Instance


def _flags(lists: list[list[int] | None] | list[list[int]], count: int) -> NDArray[np.bool_]:
    flags = np.zeros((len(lists), count), bool)
    for row, members in zip(flags, lists, strict=True):
        row[slice(None) if members is None else members] = True
    return flags


@dataclass(frozen=True)
class Listings:
    machines: list[list[int]]  # for each cell
    cells: list[list[int] | None]  # for each part; None where it names none, and so may go to all

    @classmethod
    def of(cls, instance: Instance) -> "Listings":
        if isinstance(instance._listings, Listings):
            return instance._listings
        machines = [np.flatnonzero(row).tolist() for row in instance.cell_machines]
        return cls(machines, [None if row.all() else np.flatnonzero(row).tolist() for row in instance.allowed])

    def flags(self, machines: int) -> dict[str, Any]:
        """As `Instance` takes them."""
        return {"cell_machines": _flags(self.machines, machines), "allowed": _flags(self.cells, len(self.machines))}

    def instance(self, times: Any, *, machines: list[str], **others: Any) -> Instance:
        """An instance with these lists, which remembers them."""
        instance = Instance(times, machines=machines, **self.flags(len(machines)), **others)
        instance._listings = self
        return instance
