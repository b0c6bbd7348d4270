from itertools import pairwise

import numpy as np
import pytest

import gpucms
from gpucms.model.result import criteria_of_front
from gpucms.model.terms import Terms
from gpucms.search.front.archive import Archive, undominated
from helpers import CPU, RULE_PAIRS, random_instance, true_front


def points(front):
    return [(point.makespan, point.move_cost) for point in front]


def test_the_papers_example_has_its_known_front(paper, backend):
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
    archive = Archive(capacity=3, criteria=(0, 1), factors=Terms(1, 1))
    assert archive._thinned(np.pad(terms, ((0, 0), (0, len(Terms()) - 2))), np.arange(7)).tolist() == [0, 3, 6]


@pytest.mark.parametrize(
    ("dates", "second", "points"), [({"due": [20, 6]}, "tardiness", 2), ({"weight": [1, 9]}, "flow_time", 2)]
)
def test_without_move_costs_the_default_criteria_are_others(dates, second, points):
    front = gpucms.front(gpucms.Instance([[1, 5], [5, 1]], **dates), generations=3, seed=1)
    assert list(criteria_of_front(front)) == ["makespan", second]
    assert (len(front), front[0].warnings) == (points, [])


def test_a_criterion_that_cannot_differ_brings_a_hint():
    (point,) = gpucms.front(gpucms.Instance([[1, 5], [5, 1]]), criteria="makespan,move-cost", generations=1)
    assert point.warnings == [
        "all schedules have the same move cost, so the front is one point; try --criteria makespan,flow-time"
    ]
