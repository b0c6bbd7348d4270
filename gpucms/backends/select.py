"""Opens a backend by name, or the fastest that works."""

import logging
from collections.abc import Callable

from gpucms.backends.base import Backend
from gpucms.backends.cuda.backend import CudaBackend
from gpucms.backends.cuda.probe import cupy_is_installed, current_gpu
from gpucms.backends.line.tables import LineTables
from gpucms.backends.native import NativeBackend, instruction_sets
from gpucms.backends.numpy_backend import NumpyBackend
from gpucms.backends.routed.tables import RoutedTables
from gpucms.backends.tables import Tables
from gpucms.errors import BackendError, InputError
from gpucms.model.choices import BACKENDS
from gpucms.model.instance import Instance
from gpucms.model.names import check_choice
from gpucms.model.numbers import check_whole

log = logging.getLogger("gpucms")
_TABLES: dict[str, type[Tables]] = {"line": LineTables, "routed": RoutedTables}
_reported: set[str] = set()


def report_fallback(error: BackendError) -> None:
    if str(error) not in _reported:
        _reported.add(str(error))
        log.warning("falling back, as %s", error)


def check_backend_options(backend: str, threads: int | None, device: int | None) -> None:
    check_choice("the backend", backend, BACKENDS)
    if threads is not None:
        check_whole("threads", threads, least=1, most=1024)
    if device is not None:
        check_whole("device", device, least=0)
        if backend not in ("auto", "cuda"):
            raise InputError(f"a device is a GPU, which the {backend} backend does not use")


def has_native_kernels() -> bool:
    try:
        return bool(instruction_sets())
    except BackendError:
        return False


def open_backend(
    instance: Instance,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    *,
    weighted: bool = False,
) -> Backend:
    check_backend_options(backend, threads, device)
    tables = _TABLES[instance.kind].of(instance, weighted)
    openers: dict[str, Callable[[], Backend]] = {
        "cuda": lambda: CudaBackend(tables, current_gpu() if device is None else int(device)),
        "native": lambda: NativeBackend(tables, threads and int(threads)),
        "numpy": lambda: NumpyBackend(tables),
    }
    if backend != "auto" or device is not None:
        return openers[backend if device is None else "cuda"]()
    for name in ("cuda", "native") if cupy_is_installed() else ("native",):
        try:
            return openers[name]()
        except BackendError as error:
            report_fallback(error)
    return openers["numpy"]()
