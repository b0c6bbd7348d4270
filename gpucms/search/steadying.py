"""Takes back what a search has changed in an old plan to no gain."""

from collections.abc import Callable, Iterator

import numpy as np

from gpucms.model.numbers import Ids, Ints

Score = Callable[[Ids], Ints]  # of some schedules' arrays
_STEPS_A_BATCH = 200_000
_CALL_AS_STEPS, _TRIAL_AS_STEPS = 2_000, 100  # what each costs beside the steps that it scores
_TRIALS_A_STEP = 12


def _old_places(new: Ids, old: Ids) -> Ints:
    """Of each step. A part's k-th is the same operation in both."""
    places = np.empty(new.shape[1], np.int64)
    places[np.argsort(new[0], kind="stable")] = np.argsort(old[0], kind="stable")
    return places


def _windows(length: int) -> Iterator[list[slice]]:
    """The whole, then ever smaller ones that overlap. Early ones come first, as the near future matters most."""
    size = length
    while True:
        yield [slice(start, start + size) for start in range(0, max(length - size // 2, 1), max(size // 2, 1))]
        if size == 1:
            return
        size = (size + 1) // 2


def _as_of_old(new: Ids, old: Ids, places: Ints, window: slice, way: str) -> Ids:
    """With the window's steps in their old order, on their old machines, or both. Each of these is valid.

    Only a routed shop's schedule has a row of choices. On a line, each cell's parts have to stay together.
    """
    changed, own = new.copy(), places[window]
    if way != "order":
        changed[2:, window] = old[2:, own]
    if way != "machines":
        runs = np.cumsum(np.diff(new[1, window], prepend=0) != 0) * (len(new) == 2)
        changed[:, window] = changed[:, window][:, np.lexsort((own, runs))]
    return changed


def usual_effort(count: int) -> int:
    """About how many steps it would score for a schedule of so many, with no budget."""
    return _TRIALS_A_STEP * count * (count + _TRIAL_AS_STEPS)


def steadied(new: Ids, old: Ids, score: Score, budget: int) -> Ids:
    """No worse than `new`, and nearer to `old`. It scores about `budget` steps at most."""
    value, old_value = score(np.stack((new, old))).tolist()
    if old_value <= value:
        return old
    ways, places, count = ("both", "machines", "order")[: 3 if len(new) > 2 else 1], _old_places(new, old), new.shape[1]
    for windows in _windows(count):
        trials = [(window, way) for window in windows for way in ways]
        while trials and budget > 0:
            size = max(min(_STEPS_A_BATCH, budget) // count, 1)
            tried, trials = trials[:size], trials[size:]
            arrays = np.stack([_as_of_old(new, old, places, *trial) for trial in tried])
            differing = np.flatnonzero((arrays != new).any(axis=(1, 2)))
            budget -= len(tried) * (count + _TRIAL_AS_STEPS) + _CALL_AS_STEPS
            # Each is tried again, as those before it may have been taken.
            for at in differing[score(arrays[differing]) <= value] if len(differing) else ():
                changed = _as_of_old(new, old, places, *tried[at])
                if budget > 0 and not np.array_equal(changed, new):
                    budget -= count + _CALL_AS_STEPS
                    if (own := int(score(changed[None])[0])) <= value:
                        new, value, places = changed, own, _old_places(changed, old)
    return new
