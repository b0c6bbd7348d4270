"""What a run loads is most of the time that it takes to start."""

import json
import subprocess
import sys

import pytest

from gpucms.backends.select import has_native_kernels
from helpers import PAPER

RUN = """
import json, sys
from gpucms.cli import main
try:
    main()
finally:
    print(json.dumps(list(sys.modules)), file=sys.stderr)
"""
HEAVY_LIBRARIES = "asyncio csv cupy dask hashlib matplotlib multiprocessing numpy.random psutil rich tomllib xml"
UNNEEDED_PACKAGES = "backends.cuda.backend formats.benchmarks formats.tables.files plots search.routed"


@pytest.mark.skipif(not has_native_kernels(), reason="the NumPy backend loads its twins too")
def test_solving_a_lines_json_file_loads_nothing_heavy():
    arguments = ("solve", PAPER, "--generations", "0", "--json", "--backend", "native")
    done = subprocess.run([sys.executable, "-c", RUN, *arguments], capture_output=True, text=True, check=True)
    loaded = set(json.loads(done.stderr))
    assert "gpucms.search.base" in loaded
    assert loaded & {*HEAVY_LIBRARIES.split(), *(f"gpucms.{name}" for name in UNNEEDED_PACKAGES.split())} == set()
