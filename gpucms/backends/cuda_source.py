"""The text and options that NVRTC compiles for one kind of instance."""

import re
from dataclasses import dataclass
from pathlib import Path

from gpucms.backends.tables import SetupKind, Tables

# Fused multiply-adds would round the beam search's guide differently than the CPU does.
OPTIONS = ("--std=c++17", "--fmad=false")
KERNELS = ("score", "populate", "breed", "seed", "recombine", "improve", "expand")
SCORING_KERNELS = ("score", "populate", "breed")
# Every GPU gives a block this much with no opt-in, and more would crowd out other blocks.
SHARED_LIMIT = 48 * 1024

_TIME_TYPES = {2: "unsigned short", 4: "unsigned int", 8: "unsigned long long"}


def kernel_folder() -> Path:
    """Inside the package once installed; beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"


def _joined(name: str, seen: set[str]) -> str:
    """The file with its includes in place, since CuPy's cache would not notice a changed header."""
    if name in seen:
        return ""
    seen.add(name)
    text = (kernel_folder() / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
    return re.sub(r'^#include "(.+)"$', lambda match: _joined(match[1], seen), text, flags=re.MULTILINE)


@dataclass(frozen=True)
class CudaProgram:
    common_source: str
    shared_bytes: int  # for the scoring kernels' copy of the tables; 0 if they do not fit

    @classmethod
    def of(cls, tables: Tables) -> "CudaProgram":
        setups = {
            SetupKind.NONE: 0,
            SetupKind.ADJACENT: tables.setups.nbytes,
            SetupKind.LOOK_BACK: tables.machines * tables.columns[0].nbytes,
        }
        wanted = tables.times.nbytes + setups[tables.setup_kind]
        shared_bytes = wanted if wanted <= SHARED_LIMIT else 0
        defines = {
            "TIME": _TIME_TYPES[tables.time_bytes],
            "MACHINES": tables.machines,
            "STRIDE": tables.times.shape[1],
            "COLUMN_SIZE": tables.columns.shape[-1],
            "SETUPS": int(tables.setup_kind),
            "ANTICIPATORY": int(tables.anticipatory),
            "BYPASS": int(tables.bypass),
            "SHARED_TABLES": int(shared_bytes > 0),
        }
        header = "".join(f"#define {name} {value}\n" for name, value in defines.items())
        return cls(header + _joined("gpu_entry.cu", set()), shared_bytes)

    def source(self, kernel: str) -> str:
        return f"#define WITH_{kernel.upper()}\n{self.common_source}"
