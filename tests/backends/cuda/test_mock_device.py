"""The real CuPy and NVRTC on a mock device, from the folder that GPUCMS_MOCK_GPU names."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "check",
    [
        "device_arrays",
        "host_arrays",
        "routed_shop",
        "example_ga",
        "operators_stay_on_the_device",
        "searches",
        "cold_start",
        "both_devices",
    ],
)
def test_on_the_mock_device(check, tmp_path):
    """The mock takes over its whole process, so each check has one of its own."""
    folder = os.environ.get("GPUCMS_MOCK_GPU") or pytest.skip("GPUCMS_MOCK_GPU names no folder with a mock device")
    paths = os.pathsep.join([folder, str(Path(__file__).parents[2])])
    environment = {**os.environ, "PYTHONPATH": paths, "CUPY_CACHE_DIR": str(tmp_path)}
    script = Path(__file__).with_name("on_mock_device.py")
    done = subprocess.run([sys.executable, script, check], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
