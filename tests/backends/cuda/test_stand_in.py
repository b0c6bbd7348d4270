"""Planted launch faults, to show that the stand-in's checks can fail."""

import numpy as np
import pytest

import gpucms
from backends.cuda.host_runs import KernelFault
from gpucms.backends.select import open_backend
from gpucms.evaluation.line.layout import Score
from helpers import PAPER

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("stand-in")]


def replaced(position, value):
    return lambda xp, call: call["args"].__setitem__(position, value(xp))


FAULTS = {
    r"takes \d+ arguments, not": lambda xp, call: call["args"].pop(),
    "integer of 64 bits": replaced(0, lambda xp: np.int32(0)),
    "should be an integer": replaced(1, lambda xp: 1.0),
    "should be an array": replaced(-6, lambda xp: 0),
    "should be a scalar": replaced(0, lambda xp: xp.zeros(1, np.int64)),
    "is a host array": replaced(-6, lambda xp: np.zeros(32, np.int64)),
    "not contiguous": replaced(-6, lambda xp: xp.zeros(64, np.int64)[::2]),
    "another element type": replaced(-6, lambda xp: xp.zeros(64, np.int32)),
    "is empty or too large": lambda xp, call: call.update(grid=(0,)),
    "2048 threads": lambda xp, call: call.update(block=(2048,)),
    "too much shared memory": lambda xp, call: call.update(shared_mem=48 * 1024 + 1),
    "another device": lambda xp, call: xp.cuda.Device(1).use(),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_faulty_launch_is_refused(gpu, message):
    backend = open_backend(gpucms.read(PAPER), "cuda")
    kernel, xp = backend._function(Score), backend.xp
    arrays = [xp.zeros(128, np.uint16), xp.zeros(128, np.uint16), xp.zeros(32, np.int64), xp.zeros(32, np.int64)]
    shop = [int(word) if isinstance(word, int) else word for word in backend._shop]
    call = {
        "grid": (1,),
        "block": (32,),
        "args": [0, 1, np.uint64(0), 0, 4096, 0, *shop, 32, *arrays, *[np.uint64(0)] * 3, 0, np.uint64(0)],
        "shared_mem": 4096,
    }
    kernel(**call)
    FAULTS[message](xp, call)
    with pytest.raises((AssertionError, KernelFault), match=message):
        kernel(**call)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda xp: xp.busday_count, "real CuPy has no busday_count"),
        (lambda xp: xp.cuda.runtime.getDeviceName, "real CuPy has no getDeviceName"),
        (lambda xp: xp.zeros(3).ctypes, "arrays have no ctypes"),
        (lambda xp: xp.zeros(3, like=None), "takes other arguments"),
        (lambda xp: np.asarray(xp.zeros(3)), "taken for a host array"),
        (lambda xp: xp.zeros(3) + np.zeros(3), "host array was mixed"),
    ],
)
def test_calls_that_the_real_cupy_lacks_are_refused(gpu, misuse, message):
    with pytest.raises(AssertionError, match=message):
        misuse(gpu.module)
