"""The general search keeps the promises of the others."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import gpucms
from gpucms.backends.select import open_backend
from gpucms.evaluation.scoring import terms_of_schedules
from gpucms.model.terms import FURTHER_TERMS, TERMS
from gpucms.search import enumeration
from gpucms.search.front.archive import undominated
from gpucms.search.general import parameters
from helpers import CPU, random_instance, with_dates
from routed_shops import FEATURES, random_shop

SHOPS = {"line": with_dates(random_instance(1, 14, 4, 3), 1), "routed": random_shop(1, 7, features=FEATURES)}
SMALL = {
    "line": with_dates(random_instance(2, 5, 3, 2), 2),
    "routed": gpucms.generate(3, 3, 2, seed=5, dates=True).as_routed(),
}
WAYS = {"alone": {"algorithm": "general"}, "guided": {"weights": {"tardy_parts": 5, "setup_time": 1}}}


@pytest.fixture(autouse=True)
def short_generations(monkeypatch):
    monkeypatch.setattr(parameters, "ENTRIES_A_STEP", 5_000)
    monkeypatch.setattr(parameters, "ENTRIES_A_GENERATION", 1)
    monkeypatch.setattr(parameters, "GUIDE_GENERATIONS", 2)
    monkeypatch.setattr("gpucms.search.base.lower_bound", lambda *_: -1)  # so that no run ends as optimal
    monkeypatch.setattr("gpucms.search.line.memetic.defaults._STEPS_A_GENERATION", 5)


def all_terms(shop, monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_SCHEDULES", 10**6)
    return terms_of_schedules(open_backend(shop, CPU, weighted=True), shop, enumeration.every_schedule(shop), TERMS)


@pytest.mark.parametrize("term", FURTHER_TERMS, ids=lambda term: term.name)
@pytest.mark.parametrize("kind", SMALL)
def test_it_finds_the_least_of_each_further_term(kind, term, monkeypatch):
    terms = all_terms(SMALL[kind], monkeypatch)
    result = gpucms.solve(SMALL[kind], objective=term.option, generations=31, seed=1, backend=CPU)
    assert result.lower_bound <= result.objective == (terms[:, 1] + terms[:, TERMS.index(term)]).min()


@pytest.mark.parametrize("kind", SMALL)
def test_it_finds_the_whole_front_of_a_further_term(kind, monkeypatch):
    points = all_terms(SMALL[kind], monkeypatch)[:, [0, -1]]
    front = gpucms.front(SMALL[kind], criteria="makespan,setup-time", generations=31, seed=1, backend=CPU)
    assert [[point.makespan, point.setup_time] for point in front] == points[undominated(*points.T)].tolist()


@pytest.mark.parametrize("population", [None, 3, 100])
@pytest.mark.parametrize("kind", SHOPS)
def test_a_seed_gives_one_schedule_on_every_backend_and_any_threads(kind, population, backend):
    options = {"algorithm": "general", "generations": 3, "seed": 1, "population": population}
    found, expected = (
        gpucms.solve(SHOPS[kind], backend=backend, **options),
        gpucms.solve(SHOPS[kind], threads=1, backend=CPU, **options),
    )
    assert (found.steps, found.generations, found.algorithm) == (expected.steps, 3, "general")
    assert len(found.history) > 1


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", SHOPS)
def test_a_run_that_is_interrupted_again_and_again_ends_as_an_unbroken_one(kind, way, tmp_path):
    options = {"seed": 1, "backend": CPU, **WAYS[way]}
    gpucms.solve(SHOPS[kind], generations=0, checkpoint=tmp_path / "state", **options)
    for turn in range(100):
        looks = itertools.count()
        stop = SimpleNamespace(is_set=lambda looks=looks: next(looks) >= 4)
        found = gpucms.solve(SHOPS[kind], generations=9, checkpoint=tmp_path / "state", stop=stop, **options)
        if found.stop_reason == "generations" and turn > 9:
            break
    assert (found.generations, found.steps) == (9, gpucms.solve(SHOPS[kind], generations=9, **options).steps)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", SHOPS)
def test_it_stops_at_its_limits_and_never_returns_worse_than_its_start(kind, way):
    shop, options = SHOPS[kind], {"seed": 1, "backend": CPU, **WAYS[way]}
    good = gpucms.solve(shop, stall=10, **options)
    assert good.stop_reason == "stall"
    assert gpucms.solve(shop, generations=0, start=good, **options).objective <= good.objective
    assert gpucms.solve(shop, target=2 * good.objective, generations=99, **options).stop_reason == "target"
    assert gpucms.solve(shop, stop=SimpleNamespace(is_set=lambda: True), **options).interrupted


def test_frozen_work_counts_in_a_term_that_is_a_maximum():
    """A is late by 9 whatever follows, so the rest may go by its setups alone."""
    routes = {name: [("Saw", 1)] for name in "ABC"}
    shop = gpucms.Instance.from_routes(
        routes,
        cells={"X": ["Saw"], "Y": ["Saw"]},
        allowed={"A": ["X"], "B": ["Y"], "C": ["X"]},
        setups=[[[0], [1]], [[1], [0]]],
        due={"A": -8, "B": 0},
        weight={"B": 2},
    )
    options = {"objective": "max-tardiness", "weights": {"setup_time": 1}, "backend": CPU}
    result = gpucms.solve(shop, start=list("ABC"), freeze_until=0.5, **options)
    assert (result.start.objective, result.objective, result.status) == (11, 10, "optimal")


@pytest.mark.parametrize("kind", SHOPS)
def test_improve_takes_a_further_term(kind, backend):
    evaluator, population = (
        gpucms.Evaluator(SHOPS[kind], backend, objective="earliness"),
        gpucms.Population.random(SHOPS[kind], 35, seed=1),
    )
    gains = (
        evaluator.evaluate(population).objective
        - evaluator.evaluate(evaluator.improve(population, 2, seed=1)).objective
    )
    assert gains.min() >= 0 < np.median(gains)
