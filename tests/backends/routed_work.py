"""Work that launches every routed kernel a few times, for comparing backends and builds."""

import numpy as np
import pytest

import gpucms
from gpucms import Population
from gpucms.backends.select import open_backend
from gpucms.model.objective import Objective
from gpucms.model.terms import TERM_NAMES
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.options import Options
from gpucms.search.routed.search import RoutedSearch


def packed_and_scored(instance, backend):
    opened = open_backend(instance, backend)
    drawn = Population.random(instance, 70, seed=1, device=opened.device)
    order, homes, choices = drawn.to_arrays()
    keys = opened.to_device(np.round(np.random.default_rng(1).random((70, Population.key_count(instance))), 2))
    packed = [Population.from_arrays(instance, order, homes, *more) for more in ([], [choices])]
    population = Population.concatenate([drawn, *packed, Population.from_keys(instance, keys)])
    scores = gpucms.Evaluator(instance, backend).evaluate(
        population, outputs=[*TERM_NAMES, "completions"] * instance.has_dates + ["starts", "ends", "idle"]
    )
    order[69] = len(instance.parts) - 1  # as far beyond its route as a part can get
    with pytest.raises(gpucms.InputError, match=r"individual 69: .* has only"):
        Population.from_arrays(instance, order, homes, choices)
    return [
        opened.to_host(array)
        for array in (*population.to_arrays(), *scores.values(), scores.starts, scores.ends, scores.idle)
    ]


def searched(instance, backend, monkeypatch):
    """Three generations of each method, with five individuals."""
    monkeypatch.setattr("gpucms.search.routed.parameters.ROUND_WORK", 20_000)
    monkeypatch.setattr("gpucms.search.routed.parameters.ROUNDS_A_GENERATION", 2)
    monkeypatch.setattr("gpucms.search.routed.parameters.MOST_CHILD_WORK", 40_000)
    problem = Problem(instance, Objective.of(instance), 0)
    opened = open_backend(instance, backend, weighted=instance.has_dates)
    search = RoutedSearch(problem, opened, Options(seed=1, generations=99, population=5))
    monkeypatch.setattr(search, "_next_phase", lambda *_: (search.generation + 1) // 3)
    for _ in range(3 * len(search._phases)):
        search.advance(Control())
    return search.state()
