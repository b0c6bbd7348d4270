"""What a part may have beside its times: a quantity, a release date, a due date and a weight."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.errors import InputError, quoted
from gpucms.model.limits import MAX_DECIMALS, MAX_NUMBER
from gpucms.model.numbers import Ints, checked_array, common_scale, shaped, to_ticks

_WORDS = {"quantity": "quantity", "release": "release date", "due": "due date", "weight": "weight"}
PART_KEYS = tuple(_WORDS)


def part_values(given: Any, key: str, parts: Sequence[str], default: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """A checked number for each part, and whether it was stated. None and a masked entry stand for the default."""
    if given is None:
        return np.full(len(parts), default), np.zeros(len(parts), bool)
    if isinstance(given, np.ndarray):
        given = (given.astype(str).astype(float) if given.dtype == np.float32 else given).tolist()
    if not isinstance(given, Sequence):
        given = np.asarray(given).tolist()
    entries = shaped(np.array(given, object), (len(parts),), key).tolist()
    # NaN is how NumPy and pandas say that there is no due date. For the others it is more likely a mistake.
    stated = [entry is not None and not (key == "due" and entry != entry) for entry in entries]
    filled = np.empty(len(parts), object)
    filled[:] = [entry if is_stated else default for entry, is_stated in zip(entries, stated, strict=True)]

    def place(part: int) -> str:
        return f"the {_WORDS[key]} of part {quoted(parts[part])}"

    if all(type(entry) is int and abs(entry) <= MAX_NUMBER for entry in filled):
        filled = filled.astype(np.float64)  # numbers are checked all at once, but objects one by one
    values = checked_array(filled, (len(parts),), key, place, signed=key == "due")
    if key == "quantity" and not values.all():
        raise InputError(f"{place(int(values.argmin()))}: a quantity must be more than 0")
    return values, np.array(stated)


def lot_times(times: NDArray[Any], quantity: NDArray[Any], owners: Ints, parts: Sequence[str]) -> tuple[Ints, int]:
    """The times for whole lots, exactly: in ticks, with the smallest scale that makes them whole.

    `times` has rows, and `owners` says which part each row is of.
    """
    time_scale, quantity_scale = common_scale(times), common_scale(quantity)
    ticks, scale = to_ticks(times, time_scale), time_scale * quantity_scale
    if (quantity == 1).all():
        return ticks, scale
    factors = to_ticks(quantity, quantity_scale)[owners]
    fits = ticks.max(axis=1) <= MAX_NUMBER // factors
    if not fits.all():
        name = quoted(parts[owners[fits.argmin()]])
        raise InputError(f"the quantity of part {name} makes its times too large to keep exact")
    ticks = ticks * factors[:, None]
    too_fine = (ticks % max(1, scale // 10**MAX_DECIMALS)).any(axis=1)
    if too_fine.any():
        name = quoted(parts[owners[too_fine.argmax()]])
        raise InputError(f"the quantity of part {name} gives times with more than {MAX_DECIMALS} decimal places")
    while scale > 1 and not (ticks % 10).any():
        ticks //= 10
        scale //= 10
    return ticks, scale
