"""What the command line costs, and how punctual it is: python -m bench.command_line"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

import gpucms
from bench.common import best_seconds, print_hardware, print_header, print_row

_NATIVE = ("--backend", "native")


def _start(*arguments: object) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "gpucms", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True)


def _run(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    started = time.monotonic()
    _, status, usage = os.wait4(_start(*arguments).pid, 0)
    if status:
        raise SystemExit(f"gpucms {arguments} failed")
    return time.monotonic() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _batches(folder: Path) -> None:
    print_header(["files of 10 x 6 x 2", "ms a file beyond its search", "peak memory"])
    for count in (100, 1_000, 4_000):
        files, out = folder / f"in{count}", folder / f"out{count}"
        files.mkdir()
        for number in range(count):
            gpucms.write(gpucms.generate(10, 6, 2, seed=number), files / f"{number}.json")
        seconds, megabytes = _run("batch", files, "--out", out, "--generations", 0, "--population", 2, *_NATIVE)
        searching = sum(json.loads(file.read_text())["seconds"] for file in out.glob("*.json"))
        print_row([f"{count:,}", f"{1000 * (seconds - searching) / count:.1f}", f"{megabytes:.0f} MB"])


def _punctuality(folder: Path) -> None:
    for name, shape in (("small", (40, 12, 4)), ("large", (5_000, 50, 30))):
        gpucms.write(gpucms.generate(*shape), folder / f"{name}.json")
    small, large = folder / "small.json", folder / "large.json"
    runs: dict[str, tuple[object, ...]] = {
        "solve, 40 parts": ("solve", small, *_NATIVE),
        "solve, 5,000 parts": ("solve", large, *_NATIVE),
        "solve, 5,000 parts, numpy": ("solve", large, "--backend", "numpy"),
        "the paper's GA, a million individuals": (
            "solve",
            small,
            "--algorithm",
            "paper",
            "--population",
            10**6,
            *_NATIVE,
        ),
        "exact, 40 parts": ("solve", small, "--algorithm", "exact", *_NATIVE),
        "front, 40 parts": ("front", small, *_NATIVE),
        "front, 5,000 parts": ("front", large, *_NATIVE),
        "batch, 40 parts": ("batch", small, "--out", folder / "out", *_NATIVE),
        "solve, 2 islands": ("solve", small, "--workers", 2, *_NATIVE),
    }
    print_header(["run", "seconds to exit with a 4 s limit", "seconds from Ctrl-C to exit"])
    for name, arguments in runs.items():
        limited, process = _run(*arguments, "--time-limit", 4)[0], _start(*arguments, "--time-limit", 20)
        time.sleep(6)
        os.killpg(process.pid, signal.SIGINT)
        signalled = time.monotonic()
        process.wait()
        print_row([name, f"{limited:.2f}", f"{time.monotonic() - signalled:.2f}"])


@click.command()
def main() -> None:
    print_hardware()
    print(f"gpucms --help: {best_seconds({'': lambda: _run('--help')})['']:.3f} s")
    with tempfile.TemporaryDirectory() as folder:
        _batches(Path(folder))
        _punctuality(Path(folder))


if __name__ == "__main__":
    main()
