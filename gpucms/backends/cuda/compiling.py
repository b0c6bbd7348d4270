"""Compiles kernels into CuPy's cache in a process of its own, which goes on if the run that wanted them ends first.

Run as a program, it is that process: it reads a GPU's number and the kernels' sources as JSON.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from gpucms.backends.cuda.probe import working_cupy
from gpucms.backends.cuda.source import OPTIONS

_LONGEST_COMPILE = 120  # seconds after which another process's claim to be at it no longer counts


def _mark(source: str, state: str) -> Path:
    """CuPy cannot be asked what its cache holds, so an empty file beside that says so."""
    cache = Path(os.environ.get("CUPY_CACHE_DIR") or Path.home() / ".cupy" / "kernel_cache")
    return cache / f"gpucms-{hashlib.sha256(source.encode()).hexdigest()[:32]}.{state}"


def set_mark(source: str, state: str = "compiled") -> None:
    with suppress(OSError):
        _mark(source, state).parent.mkdir(parents=True, exist_ok=True)
        _mark(source, state).touch()


def is_compiled(source: str) -> bool:
    return _mark(source, "compiled").exists()


def is_being_compiled(source: str) -> bool:
    with suppress(OSError):
        return not is_compiled(source) and time.time() - _mark(source, "started").stat().st_mtime < _LONGEST_COMPILE
    return False


def start_compiling(sources: dict[str, str], device: int) -> None:
    """`sources` are by the names of their kernels. Those that are done, or under way, are left out."""
    wanted = {
        name: source for name, source in sources.items() if not (is_compiled(source) or is_being_compiled(source))
    }
    if not wanted:
        return
    with suppress(OSError), tempfile.TemporaryFile("w+") as job:
        json.dump([device, wanted], job)
        job.seek(0)
        for source in wanted.values():
            set_mark(source, "started")
        command = [sys.executable, "-m", __spec__.name]
        subprocess.Popen(
            command, stdin=job, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
        )


def main() -> None:
    device, sources = json.load(sys.stdin)
    try:
        with suppress(AttributeError, OSError):
            os.nice(10)  # the search on the CPU comes first
        cupy = working_cupy(device)
        with cupy.cuda.Device(device):
            for name, source in sources.items():
                cupy.RawModule(code=source, options=OPTIONS).get_function(name)
                set_mark(source)
    finally:
        for source in sources.values():
            _mark(source, "started").unlink(missing_ok=True)


if __name__ == "__main__":
    main()
