"""Host memory for large arrays, which is used again once they are gone, as CuPy's pool does on a GPU.

A GA drops and makes populations of one size in every generation. The system would clear each of their pages anew.
"""

import math
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.tables import aligned_bytes

_SMALLEST_BLOCK = 2**20  # bytes; malloc itself uses smaller ones again
_MOST_SPARE_BYTES = 2**28

_spare_blocks: list[NDArray[np.uint8]] = []  # the oldest first
# Nobody waits for it: a collection may end a loan in the thread that holds it, and a fork may inherit it held.
_lock = threading.Lock()


class _Loan:
    """The base of an array and so of all its views. It gives its block back when the last of them is gone."""

    def __init__(self, block: NDArray[np.uint8]) -> None:
        self.block = block
        self.__array_interface__ = block.__array_interface__


def _give_back(block: NDArray[np.uint8]) -> None:
    if _lock.acquire(blocking=False):
        try:
            _spare_blocks.append(block)
            while sum(map(len, _spare_blocks)) > _MOST_SPARE_BYTES:
                del _spare_blocks[0]
        finally:
            _lock.release()


def _spare_block(size: int) -> NDArray[np.uint8] | None:
    if not _lock.acquire(blocking=False):
        return None
    try:
        places = [place for place, block in enumerate(_spare_blocks) if len(block) == size]
        return _spare_blocks.pop(places[-1]) if places else None
    finally:
        _lock.release()


def pooled_empty(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """As `numpy.empty`. A large array starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if not _SMALLEST_BLOCK <= size <= _MOST_SPARE_BYTES:
        return np.empty(shape, dtype)
    if (block := _spare_block(size)) is None:
        block = aligned_bytes(size, np.empty)
    loan = _Loan(block)
    weakref.finalize(loan, _give_back, block).atexit = False
    entries: NDArray[Any] = np.asarray(loan).view(dtype)
    return entries.reshape(shape)
