"""pandas tables as plain arrays with names. pandas itself is never imported."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpucms.errors import InputError, quoted


def _is_labelled(values: object) -> bool:
    return hasattr(values, "axes") and hasattr(values, "to_numpy")


def labels(values: Any, axis: int) -> list[str] | None:
    """None for any other array, and for an axis that is only numbered from 0."""
    if not _is_labelled(values) or axis >= values.ndim:
        return None
    found = list(values.axes[axis])
    return None if found == list(range(len(found))) else [str(label) for label in found]


def aligned(values: Any, what: str, *names: Sequence[str] | None, blank: float = np.nan) -> Any:
    """The values in the order of the names, one list an axis. Where that is None, they stay in their order."""
    if not _is_labelled(values):
        return values
    array = values.astype(object).where(values.notna(), blank).to_numpy()
    for axis, wanted in enumerate(names):
        own = labels(values, axis)
        if own is None or wanted is None:
            continue
        places = {label: place for place, label in enumerate(own)}
        if strays := places.keys() ^ set(wanted):
            raise InputError(f"the labels of {what} do not match the instance's names, as for {quoted(min(strays))}")
        if len(own) == len(wanted):
            array = array.take([places[name] for name in wanted], axis=axis)
    numbers = np.array(array.tolist())
    return numbers if numbers.dtype.kind in "biuf" else array
