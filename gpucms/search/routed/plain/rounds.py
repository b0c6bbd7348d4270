"""Rounds that Python plays, as the kernels play theirs."""

from collections.abc import Callable

import numpy as np

from gpucms.search.routed.individuals.layout import COLUMN
from gpucms.search.routed.individuals.population import RoutedPopulation
from gpucms.search.routed.method import Turn


def play_in_python(
    individuals: RoutedPopulation, turn: Turn, play: Callable[[RoutedPopulation, int, np.random.Generator], None]
) -> bool:
    """False if it was stopped before all had had the rounds that they have left."""
    while len(unfinished := individuals.unfinished()):
        individual = int(unfinished[0])
        record = individuals.records[individual]
        play(individuals, individual, np.random.default_rng([turn.key, individual, record[COLUMN.rounds]]))
        record[[COLUMN.rounds, COLUMN.rounds_left]] += 1, -1
        if len(individuals.unfinished()) and turn.should_stop():
            return False
    return True
