"""Tournaments, the roulette and Pareto ranks against their definitions."""

import numpy as np
import pytest

from gpucms import InputError, operators
from operators.shops import BUILDS, use_build

DRAWS = 200_000


def shares(picks, count):
    return np.bincount(picks, minlength=count) / len(picks)


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_each_wins_as_often_as_it_is_the_best_of_so_many(size):
    values = np.array([30, 10, np.inf, 20, 40])
    worse = 5 - values.argsort().argsort()
    expected = (worse / 5) ** size - ((worse - 1) / 5) ** size
    assert shares(operators.tournament(values, DRAWS, size, seed=1), 5) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("values", [[7, 10, 4, 9], [-0.3, 0, -0.6, -0.1], np.array([0, 3, -3, 2]) * 5e307])
def test_the_roulette_follows_the_lead_over_the_worst(values):
    found = shares(operators.roulette(values, DRAWS, seed=1), 4)
    assert found == pytest.approx([0.3, 0, 0.6, 0.1], abs=0.005)
    assert found[1] == 0


@pytest.mark.parametrize("select", [operators.tournament, operators.roulette])
def test_equal_values_have_equal_chances_and_seeds_repeat(select):
    assert shares(select([3, 3, 3, 3], DRAWS, seed=1), 4) == pytest.approx([0.25] * 4, abs=0.005)
    values = np.arange(100)
    assert select(values, seed=1).tolist() == select(values, 9000, seed=1)[:100].tolist()
    assert select(values, seed=1).tolist() != select(values, seed=2).tolist()
    assert select(values).tolist() != select(values).tolist()


def peeled(points):
    ranks, left = np.zeros(len(points), int), np.arange(len(points))
    while len(left):
        rest = points[left]
        left = left[((rest[:, None] >= rest).all(axis=2) & (rest[:, None] > rest).any(axis=2)).any(axis=1)]
        ranks[left] += 1
    return ranks


def crowding_in(front):
    order, distances = np.argsort(front[:, 0], kind="stable"), np.full(len(front), np.inf)
    gaps, extents = np.abs(front[order[2:]] - front[order[:-2]]), np.ptp(front, axis=0)
    distances[order[1:-1]] = (gaps / np.where(extents, extents, 1)).sum(axis=1)
    return distances


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize(("count", "levels"), [(1, 1), (9, 1), (200, 6), (300, 10**6)])
def test_ranks_and_crowding_are_those_of_peeling_off_front_after_front(count, levels, build, monkeypatch):
    use_build(monkeypatch, build)
    points = np.random.default_rng(count).integers(levels, size=(count, 2)) / 4 - 1
    ranks, crowding = operators.pareto_ranks(*points.T)
    assert ranks.tolist() == peeled(points).tolist()
    for rank in set(ranks.tolist()):
        assert crowding[ranks == rank] == pytest.approx(crowding_in(points[ranks == rank]))


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize(("count", "criteria", "levels"), [(1, 3, 1), (9, 3, 1), (1200, 3, 30), (300, 5, 10**6)])
def test_so_they_are_for_more_criteria(count, criteria, levels, build, monkeypatch):
    use_build(monkeypatch, build)
    points = np.random.default_rng(count).integers(levels, size=(count, criteria)) / 4 - 1
    ranks, crowding = operators.pareto_ranks(*points.T)
    assert ranks.tolist() == peeled(points).tolist()
    for rank in set(ranks.tolist()):
        by_criterion = [crowding_in(values[:, None]) for values in points[ranks == rank].T]
        assert crowding[ranks == rank] == pytest.approx(sum(by_criterion))


@pytest.mark.parametrize("build", BUILDS)
def test_on_a_full_grid_with_copies_the_rank_is_the_sum_of_the_coordinates(build, monkeypatch):
    """It takes several launches, and its integers are too close for floats to tell apart."""
    use_build(monkeypatch, build)
    first, second = np.divmod(np.random.default_rng(1).permutation(3 * 150**2) // 3, 150)
    assert np.array_equal(operators.pareto_ranks(first + 2**62, second - 2**62)[0], first + second)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: operators.tournament([1, np.nan]), r"values\[1\] is nan"),
        (lambda: operators.roulette([np.inf, 1]), r"values\[0\] is inf"),
        (lambda: operators.tournament([[1, 2]]), r"values has shape \(1, 2\)"),
        (lambda: operators.tournament([]), r"values has shape \(0,\)"),
        (lambda: operators.tournament([1], count=2.5), "count must be a whole number"),
        (lambda: operators.tournament([1], size=0), "size must be at least 1"),
        (lambda: operators.pareto_ranks([1, 2], None), "second is None"),
        (lambda: operators.pareto_ranks([1, 2], [1]), "has 2 values, but the second 1"),
        (lambda: operators.pareto_ranks([1, 2], [1, 2], [1]), "has 2 values, but criterion 3 has 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
