"""The build backend: scikit-build-core, with Zig's compiler where the machine has none that builds the kernels."""

import importlib.util
import os
import platform
import shlex
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import build_sdist as build_sdist
from scikit_build_core.build import get_requires_for_build_sdist as get_requires_for_build_sdist

Settings = dict[str, Any] | None
_ZIG = "ziglang==0.16.*"
_ZIG_MACHINES = ("x86_64", "amd64", "aarch64", "arm64")
# By default, Zig builds for this very processor, traps on overflow, and spends minutes on a C++ library.
_ZIG_FLAGS = "-mcpu=baseline -fno-sanitize=undefined -nostdlib++"
_PROBE = """
#include <string.h>
typedef short Lanes __attribute__((vector_size(16)));
int main() { if constexpr (true) return __builtin_convertvector(Lanes{}, Lanes)[0]; }
"""


def _builds_the_kernels(command: str) -> bool:
    with TemporaryDirectory() as folder:
        Path(folder, "probe.cpp").write_text(_PROBE, encoding="ascii")
        words = [command] if os.path.isfile(command) else shlex.split(command)
        try:
            return not subprocess.run([*words, "-std=c++17", "probe.cpp"], cwd=folder, capture_output=True).returncode
        except OSError:
            return False


@cache
def _own_compiler() -> str | None:
    """On Windows it has to be named, as MinGW's GCC misaligns vectors on the stack."""
    if "CXX" in os.environ:
        commands = [os.environ["CXX"]]
    else:
        commands = [] if sys.platform == "win32" else [sysconfig.get_config_var("CXX"), "c++", "g++", "clang++"]
    return next(filter(_builds_the_kernels, filter(None, commands)), None)


def _zig_compiler() -> str | None:
    found = importlib.util.find_spec("ziglang")
    if found is None or found.origin is None:
        return None
    program = Path(found.origin).with_name("zig.exe" if sys.platform == "win32" else "zig")
    command = f'"{program.as_posix()}" c++ {_ZIG_FLAGS}'
    return command if _builds_the_kernels(command) else None


def _with_a_compiler(settings: Settings) -> Settings:
    if compiler := _own_compiler() or _zig_compiler():
        os.environ["CXX"] = compiler
        return settings
    print("No compiler here builds the kernels, so gpucms will use NumPy, which is far slower.", file=sys.stderr)
    return {**(settings or {}), "wheel.cmake": "false", "wheel.py-api": "py3"}


def _requirements(of_the_build: Callable[[Settings], list[str]]) -> Callable[[Settings], list[str]]:
    def hook(config_settings: Settings = None) -> list[str]:
        needs_zig = not _own_compiler() and platform.machine().lower() in _ZIG_MACHINES
        return [*of_the_build(config_settings), *[_ZIG] * needs_zig]

    return hook


def _building(make: Callable[[str, Settings, str | None], str]) -> Callable[[str, Settings, str | None], str]:
    def hook(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
        return make(wheel_directory, _with_a_compiler(config_settings), metadata_directory)

    return hook


def _describing(prepare: Callable[[str, Settings], str]) -> Callable[[str, Settings], str]:
    """The wheel's tag is part of its metadata, and says whether it has kernels."""

    def hook(metadata_directory: str, config_settings: Settings = None) -> str:
        return prepare(metadata_directory, _with_a_compiler(config_settings))

    return hook


if sys.platform == "win32":  # whose default is Visual Studio
    os.environ.setdefault("CMAKE_GENERATOR", "Ninja")
get_requires_for_build_wheel = _requirements(build.get_requires_for_build_wheel)
get_requires_for_build_editable = _requirements(build.get_requires_for_build_editable)
build_wheel, build_editable = _building(build.build_wheel), _building(build.build_editable)
prepare_metadata_for_build_wheel = _describing(build.prepare_metadata_for_build_wheel)
prepare_metadata_for_build_editable = _describing(build.prepare_metadata_for_build_editable)
