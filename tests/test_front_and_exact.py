import importlib.util
import threading
from itertools import pairwise

import numpy as np
import pytest

import gpucms
from gpucms.model.timeline import Timeline
from gpucms.search import exact
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.front import Archive, undominated
from gpucms.search.options import Options
from helpers import CPU, RULE_PAIRS, all_schedules, all_terms, random_instance, true_front


def points(front):
    return [(point.makespan, point.move_cost) for point in front]


def test_the_papers_front(paper, backend):
    front = gpucms.front(paper.with_rules("anticipatory"), generations=3, seed=1, backend=backend)
    assert points(front) == [(35, 30), (36, 10), (43, 5)]


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
def test_fronts_equal_the_enumerated_ones(rules):
    for seed in range(8):
        instance = random_instance(seed, 5, 4, 3, rules)
        assert points(gpucms.front(instance, generations=12, seed=1, backend=CPU)) == true_front(instance)


def test_a_front_is_repeatable_and_each_point_is_a_schedule(shop):
    front, again = (gpucms.front(shop, generations=4, seed=2, backend=CPU, threads=threads) for threads in (1, 2))
    assert [point.sequence for point in front] == [point.sequence for point in again]
    assert len(front) > 3
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(points(front)))
    assert points(gpucms.evaluate(shop, point) for point in front) == points(front)


def test_undominated_agrees_with_comparing_all_pairs():
    pairs = np.random.default_rng(1).integers(0, 30, (300, 2))
    pairs = pairs[pairs.sum(axis=1) > 20]
    expected = {tuple(p) for p in pairs if not ((pairs <= p).all(axis=1) & (pairs < p).any(axis=1)).any()}
    assert list(map(tuple, pairs[undominated(*pairs.T)])) == sorted(expected)


def test_a_full_archive_keeps_its_ends_and_its_best_sum():
    terms = np.array([(0, 100), (10, 60), (30, 31), (31, 29), (32, 28), (70, 10), (100, 0)])
    assert Archive(1, capacity=3)._thinned(terms, np.arange(7), (1, 1)).tolist() == [0, 3, 6]


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
def test_cp_sat_reaches_and_proves_the_optimum_from_the_worst_start(rules):
    for seed in range(12):
        instance, weight = random_instance(seed, 4, 4, 3, rules, density=(0.5, 1)[seed % 4 == 0]), (1, 0.5, 0)[seed % 3]
        problem = Problem.of(instance, weight)
        values = {schedule: problem.value(Timeline.of(instance, schedule)) for schedule in all_schedules(instance)}
        worst = max(values, key=values.get)
        proof = exact._Proof(problem, Options(threads=1), Control(search_seconds=60), worst, values[worst])
        assert proof.run(0) == "optimal"
        assert proof.best[1] == proof.bound == min(values.values())


@pytest.mark.slow
def test_exact_reports_optimal_with_its_bound(paper):
    result = gpucms.solve(paper, algorithm="exact")
    assert (result.objective, result.lower_bound, result.status, result.stop_reason) == (55, 55, "optimal", "optimal")
    assert min(map(sum, all_terms(paper))) == 55


@pytest.mark.slow
def test_exact_reports_feasible_when_it_is_stopped():
    stop = threading.Event()

    def stop_once_cp_sat_runs(_):
        if any(thread.name == "cp-sat" for thread in threading.enumerate()):
            stop.set()

    result = gpucms.solve(gpucms.generate(30, 10, 4), algorithm="exact", stop=stop, progress=stop_once_cp_sat_runs)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.lower_bound < result.objective


@pytest.mark.slow
def test_a_model_too_large_for_the_time_is_not_built(caplog):
    result = gpucms.solve(gpucms.generate(300, 10, 8), algorithm="exact", time_limit=0.2, backend=CPU)
    assert result.status == "feasible"
    assert "too large for CP-SAT" in caplog.text


def test_without_or_tools_the_message_has_the_install_command(paper, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(gpucms.BackendError, match=r"pip install '\.\[exact\]'"):
        gpucms.solve(paper, algorithm="exact")
