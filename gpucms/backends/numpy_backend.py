"""The kernels as whole-population NumPy code: always there, and the readable reference."""

import importlib
from functools import cache, singledispatch
from typing import Any

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Kernel
from gpucms.backends.sizes import TEAM
from gpucms.backends.tables import Tables

_ENTRIES_A_LAUNCH = 2**24  # bounds the temporary arrays


@singledispatch
def twin(kernel: Kernel, tables: Tables, items: range) -> None:
    """Does a kernel's work in NumPy. Each package registers the twins of its kernels, in its twins.py."""
    raise NotImplementedError(f"{type(kernel).__name__} has no NumPy twin")


@cache
def _load_twins(layout_module: str) -> None:
    """They lie beside the kernel's layout.py. The compiled backends have no use for them."""
    importlib.import_module(".twins", layout_module.rpartition(".")[0])


class NumpyBackend(Backend):
    name = "numpy"
    is_compiled = False

    def __init__(self, tables: Tables) -> None:
        super().__init__(tables)
        positions, breadth = tables.tile_shape
        entries_an_item = TEAM * positions * max(16, tables.cells)
        self.widest_launch = max(1, _ENTRIES_A_LAUNCH // entries_an_item)
        # Each array operation has a fixed cost, so a few items together take little longer than one.
        self.teams = max(1, min(16, self.widest_launch, 50_000 // (positions * breadth)))

    def describe(self) -> str:
        return "1 thread"

    def _run(self, kernel: Kernel, items: range, words: list[Any]) -> None:
        _load_twins(type(kernel).__module__)
        twin(kernel, self.tables, items)
