"""The kernels on this machine's CPU."""

import importlib
import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Kernel
from gpucms.backends.resources import usable_cores
from gpucms.backends.tables import Tables, aligned_zeros
from gpucms.errors import BackendError

# A piece of work is at least this many positions x machines on a tile, or handing it over would cost more.
_WORTH_A_CALL = 16_000
_PIECES_A_THREAD = 16
_LONGEST_LAUNCH = 2**26  # in the same unit, for each thread; Ctrl-C gets through between launches


def _extension() -> Any:
    try:
        return importlib.import_module("gpucms._native")
    except ImportError as error:
        cause = "no C++ compiler built it at install" if isinstance(error, ModuleNotFoundError) else str(error)
        raise BackendError(
            f"the native backend is missing: {cause}. Run pip install --force-reinstall --no-deps . in the gpucms "
            "folder; it takes GCC or Clang, or else fetches a compiler"
        ) from None


def instruction_sets() -> list[str]:
    """The instruction sets that are built and that this processor has, fastest first."""
    return list(_extension().instruction_sets())


@cache
def _helpers(_process: int, count: int) -> ThreadPoolExecutor:
    """Keyed by process, as a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(count, thread_name_prefix="gpucms")


class NativeBackend(Backend):
    name = "native"

    def __init__(self, tables: Tables, threads: int | None = None, instruction_set: str | None = None) -> None:
        super().__init__(tables)
        available = instruction_sets()
        self.instruction_set = instruction_set or os.environ.get("GPUCMS_INSTRUCTION_SET") or available[0]
        if self.instruction_set not in available:
            raise BackendError(f"no kernels for {self.instruction_set!r} run here, only for {', '.join(available)}")
        self.teams = self.threads = threads or usable_cores()
        self.widest_launch = max(1, _LONGEST_LAUNCH // math.prod(tables.tile_shape)) * self.teams
        self._shop = tables.words()
        self._prepared: dict[type[Kernel], tuple[Any, NDArray[np.uint8]]] = {}
        self._launch = _extension().launch

    def with_tables(self, tables: Tables) -> "NativeBackend":
        return NativeBackend(tables, self.teams, self.instruction_set)

    def describe(self) -> str:
        return f"{self.instruction_set}, {self.teams} thread{'s' * (self.teams > 1)}"

    def _prepare(self, kind: type[Kernel]) -> tuple[Any, NDArray[np.uint8]]:
        """The compiled kernel, and a workspace for each thread."""
        entry = _extension().find(self.instruction_set, kind.__name__, self.tables.sizes["time_type"])
        return entry, aligned_zeros((self.teams, self.workspace_bytes(kind)), np.uint8)

    def _run(self, kernel: Kernel, items: range, words: list[Any]) -> None:
        kind, (positions, breadth), count = type(kernel), self.tables.tile_shape, len(items)
        if kind not in self._prepared:
            self._prepared[kind] = self._prepare(kind)
        entry, workspaces = self._prepared[kind]
        words = self._shop + words
        least = 1 if kernel.long_items else -(-_WORTH_A_CALL // (positions * max(4, breadth)))
        teams = min(self.teams, count // least)
        if teams <= 1:
            self._launch(entry, items.start, items.stop, workspaces[0], words)
            return
        # Threads take pieces as they come free, since one may wake late or share its core.
        size = max(least, count // (teams * _PIECES_A_THREAD))
        starts = iter(items[::size])

        def run(team: int) -> None:
            for start in starts:
                self._launch(entry, start, min(start + size, items.stop), workspaces[team], words)

        others = [_helpers(os.getpid(), self.teams - 1).submit(run, team) for team in range(1, teams)]
        try:
            run(0)
        finally:
            for other in others:
                if not other.cancel():  # one that has not yet woken has nothing left to do
                    other.result()
