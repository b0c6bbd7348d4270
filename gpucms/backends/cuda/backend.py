"""The kernels on an NVIDIA GPU, through CuPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Backend
from gpucms.backends.cuda.probe import working_cupy
from gpucms.backends.cuda.source import OPTIONS, CudaProgram, entry_name
from gpucms.backends.kernel import Array, Kernel
from gpucms.backends.sizes import TEAM
from gpucms.backends.tables import Tables
from gpucms.errors import BackendError

_TEAMS_A_SCORING_BLOCK = 4  # they share one copy of the tables
_TEAMS_A_MULTIPROCESSOR = 16
_SCRATCH_SHARE = 0.1  # of free memory, for each kernel's scratch


class CudaBackend(Backend):
    name = "cuda"
    team_threads = TEAM

    def __init__(self, tables: Tables, device: int = 0) -> None:
        super().__init__(tables)
        self.xp = working_cupy(device)
        self._device = self.xp.cuda.Device(device)
        self.activate()
        properties = self.xp.cuda.runtime.getDeviceProperties(device)
        self._title = f"GPU {device}, {properties['name'].decode()}"
        self.teams = properties["multiProcessorCount"] * _TEAMS_A_MULTIPROCESSOR
        self._program = CudaProgram.of(tables)
        self._functions: dict[type[Kernel], Any] = {}
        self._scratch: Array = None
        self._scratch_budget = int(_SCRATCH_SHARE * self.free_bytes())
        shop = tables.words(tables.sizes.copy(), np.ndarray)
        self._shop = [word if isinstance(word, int) else self.to_device(word) for word in shop]

    def describe(self) -> str:
        return self._title

    def activate(self) -> None:
        self._device.use()

    def to_device(self, array: NDArray[Any]) -> Array:
        return self.xp.asarray(np.ascontiguousarray(array))

    def to_host(self, array: Array) -> NDArray[Any]:
        return np.asarray(self.xp.asnumpy(array))

    def wait(self) -> None:
        self._device.synchronize()

    def free_bytes(self) -> int:
        return int(self._device.mem_info[0] + self.xp.get_default_memory_pool().free_bytes())

    def _function(self, kernel: type[Kernel]) -> Any:
        if kernel not in self._functions:
            try:
                module = self.xp.RawModule(code=self._program.source(kernel), options=OPTIONS)
                self._functions[kernel] = module.get_function(entry_name(kernel))
            except self.xp.cuda.compiler.CompileException as error:
                raise BackendError(f"the cuda backend's kernels do not compile here: {error}") from None
        return self._functions[kernel]

    def _run(self, kernel: Kernel, items: range, words: list[Any]) -> None:
        teams_a_block = _TEAMS_A_SCORING_BLOCK if kernel.scores_tiles else 1
        blocks = -(-min(len(items), 2 * self.teams) // teams_a_block)
        workspaces = None
        if size := self.workspace_bytes(type(kernel)):
            blocks = max(1, min(blocks, self._scratch_budget // (size * teams_a_block)))
            workspaces = self._scratch_of(blocks * teams_a_block * size)
        words = [items.start, items.stop, workspaces, size, *self._shop, *words]
        # Every parameter has 64 bits. None becomes a null pointer.
        arguments = tuple(np.uint64((word or 0) % 2**64) if isinstance(word, int | None) else word for word in words)
        shared_bytes = self._program.shared_bytes if kernel.scores_tiles else 0
        self._function(type(kernel))((blocks,), (teams_a_block * TEAM,), arguments, shared_mem=shared_bytes)

    def _scratch_of(self, size: int) -> Array:
        """One buffer serves all kernels, as none keeps anything in it between launches."""
        if self._scratch is None or self._scratch.size < size:
            self._scratch = None  # the pool can then reuse its memory
            self._scratch = self.xp.empty(size, np.uint8)
        return self._scratch[:size]
