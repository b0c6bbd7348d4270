"""How far a search has come, by which it cools down."""

from gpucms.search.control import Control
from gpucms.search.options import Options

_FIRST_CYCLE = 32  # generations


def cycle_progress(generation: int) -> float:
    """From 0 to 1 in cycles that double in length, so that it needs no knowledge of the last generation."""
    length = _FIRST_CYCLE
    while generation >= length:
        generation, length = generation - length, 2 * length
    return generation / (length - 1)


def is_timed(options: Options, control: Control) -> bool:
    return options.timed and control.time_limit is not None


def progress_of(options: Options, control: Control, generation: int) -> float:
    """From 0 to 1: by the clock, or where that must not steer, in cycles."""
    if is_timed(options, control):
        return min(1.0, control.elapsed / (control.time_limit or 1))
    return cycle_progress(generation)


def between(ends: tuple[float, float], progress: float) -> float:
    """The value so far on the geometric way from one end to the other."""
    return float(ends[0] * (ends[1] / ends[0]) ** progress)
