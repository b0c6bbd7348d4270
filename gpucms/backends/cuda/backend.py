"""The kernels on an NVIDIA GPU, through CuPy."""

import logging
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Backend
from gpucms.backends.cuda.blocks import Block
from gpucms.backends.cuda.compiling import is_compiled, set_mark
from gpucms.backends.cuda.probe import working_cupy
from gpucms.backends.cuda.source import OPTIONS, entry_name, source_of
from gpucms.backends.kernel import Array, Kernel
from gpucms.backends.sizes import TEAM
from gpucms.backends.tables import Tables
from gpucms.errors import BackendError

log = logging.getLogger("gpucms")

_TEAMS_A_MULTIPROCESSOR = 16  # at most
_REGISTERS = 65_536  # of a multiprocessor, on every GPU since 2012
_LONGEST_LAUNCH = 2**26  # positions x machines on tiles: far below the 2 s at which a desktop GPU ends a launch
_SCRATCH_SHARE = 0.1  # of free memory, for each kernel's scratch


class CudaBackend(Backend):
    name = "cuda"
    team_threads = TEAM
    tells_of_compiles = True

    def __init__(self, tables: Tables, device: int = 0) -> None:
        super().__init__(tables)
        self.xp = working_cupy(device)
        self.device = device
        properties = self.xp.cuda.runtime.getDeviceProperties(device)
        self._title = f"GPU {device}, {properties['name'].decode()}"
        self._multiprocessors: int = properties["multiProcessorCount"]
        self.teams = self._multiprocessors * _TEAMS_A_MULTIPROCESSOR
        positions, breadth = tables.tile_shape
        self.widest_launch = max(2 * self.teams, _LONGEST_LAUNCH // (positions * max(16, breadth)))
        self._blocks: dict[type[Kernel], Block] = {}
        self._functions: dict[type[Kernel], Any] = {}
        with self.active():
            self._scratch_budget = int(_SCRATCH_SHARE * self.free_bytes())
            shop = tables.words()
            self._shop = [word if isinstance(word, int) else self.to_device(word) for word in shop]
            self.wait()  # any stream may use the tables from here on

    def with_tables(self, tables: Tables) -> "CudaBackend":
        return CudaBackend(tables, self.device or 0)

    def prepare(self, *kinds: type[Kernel]) -> None:
        with self.active():
            for number, kind in enumerate(kinds, 1):
                if (
                    kind not in self._functions
                    and not is_compiled(source_of(kind, self.tables))
                    and self.tells_of_compiles
                ):
                    log.warning(
                        "compiling for the GPU, once for this kind of shop: %s, %d of %d",
                        entry_name(kind),
                        number,
                        len(kinds),
                        extra={"kind": "note"},
                    )
                function = self._function(kind)
                if kind.long_items:  # as many teams as there are registers for
                    fitting = _REGISTERS // (TEAM * (-(-min(function.num_regs, 255) // 8) * 8))
                    self.teams = min(self.teams, self._multiprocessors * fitting)

    def describe(self) -> str:
        return self._title

    def active(self) -> Any:
        return self.xp.cuda.Device(self.device)

    def to_device(self, array: NDArray[Any]) -> Array:
        return self.xp.asarray(np.ascontiguousarray(array))

    def to_host(self, array: Array) -> NDArray[Any]:
        return np.asarray(self.xp.asnumpy(array))

    def wait(self) -> None:
        self.xp.cuda.get_current_stream().synchronize()

    def free_bytes(self) -> int:
        return int(self.active().mem_info[0] + self.xp.get_default_memory_pool().free_bytes())

    def _function(self, kernel: type[Kernel]) -> Any:
        if kernel not in self._functions:
            started = time.perf_counter()
            try:
                module = self.xp.RawModule(code=source_of(kernel, self.tables), options=OPTIONS)
                self._functions[kernel] = module.get_function(entry_name(kernel))
            except self.xp.cuda.compiler.CompileException as error:
                raise BackendError(f"the cuda backend's kernels do not compile here: {error}") from None
            set_mark(source_of(kernel, self.tables))
            CudaBackend.compile_seconds = (self.compile_seconds or 0) + time.perf_counter() - started
        return self._functions[kernel]

    def _run(self, kernel: Kernel, items: range, words: list[Any]) -> None:
        kind = type(kernel)
        block = self._blocks.get(kind) or self._blocks.setdefault(kind, Block.of(kind, self.tables))
        blocks = -(-min(len(items), 2 * self.teams) // block.teams)
        workspaces = None
        if size := block.scratch_bytes:
            blocks = max(1, min(blocks, self._scratch_budget // (size * block.teams)))
            workspaces = self.xp.empty(blocks * block.teams * size, np.uint8)  # CuPy's pool knows about streams
        words = [items.start, items.stop, workspaces, size, block.table_bytes, block.team_bytes, *self._shop, *words]
        # Every parameter has 64 bits. None becomes a null pointer.
        arguments = tuple(np.uint64((word or 0) % 2**64) if isinstance(word, int | None) else word for word in words)
        self._function(kind)((blocks,), (block.threads,), arguments, shared_mem=block.shared_bytes)
