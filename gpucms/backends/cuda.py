"""The kernels on an NVIDIA GPU, through CuPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Argument, Backend, DeviceArray
from gpucms.backends.cuda_probe import working_cupy
from gpucms.backends.cuda_source import OPTIONS, SCORING_KERNELS, CudaProgram
from gpucms.backends.tables import Tables
from gpucms.errors import BackendError
from gpucms.model.population import TILE

_TEAMS_A_SCORING_BLOCK = 4  # they share one copy of the tables
_TEAMS_A_MULTIPROCESSOR = 16
_SCRATCH_SHARE = 0.1  # of free memory, for each kernel's scratch


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, tables: Tables, device: int = 0) -> None:
        super().__init__(tables)
        self.xp = working_cupy(device)
        self._device = self.xp.cuda.Device(device)
        self.activate()
        properties = self.xp.cuda.runtime.getDeviceProperties(device)
        self._title = f"GPU {device}, {properties['name'].decode()}"
        self.teams = properties["multiProcessorCount"] * _TEAMS_A_MULTIPROCESSOR
        self._program = CudaProgram.of(tables)
        self._functions: dict[str, Any] = {}
        self._scratch: DeviceArray = None
        self._scratch_budget = int(_SCRATCH_SHARE * self.free_bytes())
        self._shop = tuple(map(self.to_device, tables.arguments()))

    def describe(self) -> str:
        return self._title

    def activate(self) -> None:
        self._device.use()

    def to_device(self, array: NDArray[Any]) -> DeviceArray:
        return self.xp.asarray(np.ascontiguousarray(array))

    def to_host(self, array: DeviceArray) -> NDArray[Any]:
        return np.asarray(self.xp.asnumpy(array))

    def wait(self) -> None:
        self._device.synchronize()

    def free_bytes(self) -> int:
        return int(self._device.mem_info[0] + self.xp.get_default_memory_pool().free_bytes())

    def _function(self, kernel: str) -> Any:
        if kernel not in self._functions:
            try:
                module = self.xp.RawModule(code=self._program.source(kernel), options=OPTIONS)
                self._functions[kernel] = module.get_function(kernel)
            except self.xp.cuda.compiler.CompileException as error:
                raise BackendError(f"the cuda backend's kernels do not compile here: {error}") from None
        return self._functions[kernel]

    def launch(self, kernel: str, begin: int, end: int, *arguments: Argument) -> None:
        if end <= begin:
            return  # CuPy would run an empty grid as one block
        scoring = kernel in SCORING_KERNELS
        teams_a_block = _TEAMS_A_SCORING_BLOCK if scoring else 1
        blocks = -(-min(end - begin, 2 * self.teams) // teams_a_block)
        if size := self.tables.scratch_bytes(kernel, team_threads=TILE):
            blocks = max(1, min(blocks, self._scratch_budget // (size * teams_a_block)))
            arguments = (self._scratch_of(blocks * teams_a_block * size), size, *arguments)
        # Every scalar parameter has 64 bits; a launch checks neither their number nor their types.
        words = [np.uint64(a % 2**64) if isinstance(a, int) else a for a in (begin, end, *self._shop, *arguments)]
        shared_bytes = self._program.shared_bytes if scoring else 0
        self._function(kernel)((blocks,), (teams_a_block * TILE,), tuple(words), shared_mem=shared_bytes)

    def _scratch_of(self, size: int) -> DeviceArray:
        """One buffer serves all kernels, as none keeps anything in it between launches."""
        if self._scratch is None or self._scratch.size < size:
            self._scratch = None  # the pool can then reuse its memory
            self._scratch = self.xp.empty(size, np.uint8)
        return self._scratch[:size]
