"""Keeps a forked child from waiting for a lock that another thread of its parent held."""

import functools
import importlib
import os
import sys
import threading
import time
from typing import TYPE_CHECKING

_IMPORT_WAIT_SECONDS = 2


class ProcessLock:
    """A lock for the threads of each process."""

    def __init__(self) -> None:
        self._locks: dict[int, threading.Lock] = {}

    def own(self) -> threading.Lock:
        return self._locks.setdefault(os.getpid(), threading.Lock())


if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """As from Python 3.12 on. Before that, all instances of a class share a lock."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))


def _let_imports_end() -> None:
    """Calls load their modules on first use, and a child would wait for ever for one that is half loaded."""
    loading = getattr(importlib._bootstrap, "_module_locks", {})
    deadline = time.monotonic() + _IMPORT_WAIT_SECONDS
    while any(name.startswith(("gpucms", "numpy")) for name in list(loading)) and time.monotonic() < deadline:
        time.sleep(0.005)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_let_imports_end)
