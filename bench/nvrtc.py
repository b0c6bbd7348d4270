"""Compiles as CuPy does, but for any architecture and with no device. The tests use it too."""

import re
from dataclasses import dataclass
from functools import cache

ARCHITECTURES = (75, 80, 89, 90, 120)
_CUPY_ADDS = ("-ftz=true", "--device-as-default-execution-space")


class CompileError(Exception):
    pass


@dataclass(frozen=True)
class Compiled:
    ptx: str
    cubin: bytes
    log: str

    def figure(self, what: str) -> int:
        """From the assembler's report: "registers", "bytes spill stores", "bytes stack frame" and so on."""
        return max(int(number) for number in re.findall(rf"(\d+) {what}", self.log))


@cache
def compiled(source: str, options: tuple[str, ...], target: str) -> Compiled:
    """`target` is sm_NN for machine code, or compute_NN for PTX alone."""
    from cuda.bindings import nvrtc

    def fetched(kind: str) -> bytes:
        data = bytearray(getattr(nvrtc, f"nvrtcGet{kind}Size")(program)[1])
        if data:
            getattr(nvrtc, f"nvrtcGet{kind}")(program, data)
        return bytes(data)

    flags = [flag.encode() for flag in (*options, *_CUPY_ADDS, f"-arch={target}", "--ptxas-options=-v")]
    program = nvrtc.nvrtcCreateProgram(source.encode(), b"kernel.cu", 0, [], [])[1]
    try:
        (status,) = nvrtc.nvrtcCompileProgram(program, len(flags), flags)
        log = fetched("ProgramLog").decode()
        if status != nvrtc.nvrtcResult.NVRTC_SUCCESS:
            raise CompileError(log)
        return Compiled(fetched("PTX").decode(), fetched("CUBIN"), log)
    finally:
        nvrtc.nvrtcDestroyProgram(program)
