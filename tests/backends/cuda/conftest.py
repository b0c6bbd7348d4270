import sys
import weakref

import pytest

from gpucms.backends import select
from gpucms.backends.cuda import backend as cuda
from gpucms.backends.cuda import devices
from gpucms.evaluation import packing
from gpucms.evaluation.bare import plans
from helpers import COMPILED

collect_ignore = [] if "cuda" in COMPILED else ["test_real_gpu.py"]


@pytest.fixture
def gpu(monkeypatch):
    """A staged GPU in place of CuPy. It has few teams, so that each has to loop over several items."""
    pytest.importorskip("cupy", reason="it needs the dev extra")
    from backends.cuda.strict_cupy import Gpu

    staged = Gpu()
    monkeypatch.setitem(sys.modules, "cupy", staged.module)
    monkeypatch.setattr(devices, "working", set())
    monkeypatch.setattr(select, "_reported", set())
    monkeypatch.setattr(packing, "_packers", weakref.WeakKeyDictionary())  # each keeps the GPU that it first saw
    monkeypatch.setattr(cuda, "_TEAMS_A_MULTIPROCESSOR", 2)
    yield staged
    plans.plan_of.cache_clear()
    plans._opened.cache_clear()
