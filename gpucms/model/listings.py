"""Each cell's machines and each part's allowed cells as a file lists them.

Their order means nothing to the model. It is kept so that converting a file changes nothing in it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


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
    def of_flags(cls, cell_machines: NDArray[np.bool_], allowed: NDArray[np.bool_]) -> "Listings":
        machines = [np.flatnonzero(row).tolist() for row in cell_machines]
        return cls(machines, [None if row.all() else np.flatnonzero(row).tolist() for row in allowed])

    def flags(self, machines: int) -> dict[str, Any]:
        """As `Instance` takes them."""
        return {"cell_machines": _flags(self.machines, machines), "allowed": _flags(self.cells, len(self.machines))}
