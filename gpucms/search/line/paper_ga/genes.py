"""Between genes as the kernels store them, and plain ones: row << 16 | column, as in checkpoints."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.kernel import Array
from gpucms.search.line.paper_ga.layout import column_bits


def needs_high_halves(parts: int, cells: int) -> bool:
    return cells << column_bits(parts) > 2**16


class StoredGenes(NamedTuple):
    """[individual][part], in halves of 16 bits."""

    low: Array
    high: Array  # None if all would be 0

    def plain(self, rows: Any, to_host: Any = np.asarray) -> NDArray[np.uint32]:
        places, bits = to_host(self.low[rows]).astype(np.uint32), column_bits(self.low.shape[1])
        if self.high is not None:
            places |= to_host(self.high[rows]).astype(np.uint32) << 16
        return np.asarray(places >> bits << 16 | places & (1 << bits) - 1)

    def put(self, rows: Any, plain: NDArray[Any], to_device: Any = np.asarray) -> None:
        places = plain >> 16 << column_bits(self.low.shape[1]) | plain & 0xFFFF
        self.low[rows] = to_device(places.astype(np.uint16))
        if self.high is not None:
            self.high[rows] = to_device((places >> 16).astype(np.uint16))
