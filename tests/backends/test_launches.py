"""A kernel's declaration is the one statement of its arguments."""

from dataclasses import replace

import numpy as np
import pytest

from gpucms.backends.kernel import LaunchError
from gpucms.backends.select import open_backend
from gpucms.evaluation.line.layout import Score

FAULTS = {
    "holds int32, but needs int64": lambda xp: {"makespans": xp.zeros(64, np.int32)},
    "needs 64 where it has 32": lambda xp: {"makespans": xp.zeros(32, np.int64)},
    "needs 4 where it has 5": lambda xp: {"parts": xp.zeros((2, 5, 32), np.uint16)},
    "needs 3 axes": lambda xp: {"cells": xp.zeros(256, np.uint16)},
    "is not contiguous": lambda xp: {"move_costs": xp.zeros(128, np.int64)[::2]},
    "is NoneType, but needs to be an array": lambda xp: {"parts": None},
}


@pytest.fixture
def launch(paper, backend):
    opened = open_backend(paper, backend)
    tiles, scores = opened.xp.zeros((2, 4, 32), np.uint16), opened.xp.zeros((2, 64), np.int64)
    return opened, Score(size=64, parts=tiles, cells=tiles, makespans=scores[0], move_costs=scores[1])


@pytest.mark.parametrize("message", FAULTS)
def test_wrong_arguments_raise(launch, message):
    opened, kernel = launch
    opened.launch(kernel, range(2))
    with pytest.raises(LaunchError, match=message):
        opened.launch(replace(kernel, **FAULTS[message](opened.xp)), range(2))


def test_a_missing_argument_and_too_many_items_raise(launch):
    opened, kernel = launch
    with pytest.raises(TypeError, match="cells"):
        Score(parts=kernel.parts)
    with pytest.raises(LaunchError, match="has 2 items"):
        opened.launch(kernel, range(3))
