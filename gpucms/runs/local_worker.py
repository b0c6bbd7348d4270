"""Dask loads this into each worker of a local cluster."""

import contextlib
import importlib
import os


def dask_setup(_worker: object) -> None:
    # In a process group of its own, a worker does not get the terminal's Ctrl-C, and can hand back its best.
    with contextlib.suppress(AttributeError, OSError):
        os.setpgid(0, 0)
    importlib.import_module("gpucms.runs.batch")  # now, rather than within the first run's time limit
