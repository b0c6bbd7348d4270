"""`Evaluator.improve`."""

import numpy as np
import pytest

import gpucms
from gpucms import Evaluator, Population
from helpers import CPU, degenerate_shop
from operators.shops import SHOPS
from routed_shops import random_shop


def values_before_and_after(evaluator, population, steps):
    arrays, better = population.to_arrays(), evaluator.improve(population, steps, seed=1)
    np.testing.assert_equal(population.to_arrays(), arrays)
    checked = Population.from_arrays(population.instance, *better.to_arrays())
    return evaluator.evaluate(population).objective, evaluator.evaluate(checked).objective


@pytest.mark.parametrize("objective", [None, "flow-time"])
@pytest.mark.parametrize("name", ["flow-shop", "free-cells", "fixed-cells", "job-shop", "flexible", "everything"])
def test_most_get_better_and_none_worse(name, objective, backend):
    evaluator = Evaluator(SHOPS[name], backend, objective=objective)
    before, after = values_before_and_after(evaluator, Population.random(SHOPS[name], 35, seed=1), 3)
    assert (after <= before).all()
    assert (after < before).mean() > 0.8


@pytest.mark.parametrize("seed", range(20))
def test_good_schedules_of_odd_shops_do_not_get_worse(seed):
    for shop in degenerate_shop(seed), random_shop(seed):
        evaluator = Evaluator(shop, CPU)
        before, after = values_before_and_after(evaluator, evaluator.improve(Population.random(shop, 5, 1), 30, 2), 7)
        assert (after <= before).all()


@pytest.mark.parametrize("name", ["free-cells", "flexible", "everything"])
def test_more_steps_go_further_and_threads_change_nothing(name, compiled):
    shop = SHOPS[name]
    population, evaluator = Population.random(shop, 40, seed=1), Evaluator(shop, compiled)
    means = [evaluator.evaluate(evaluator.improve(population, steps, 1)).objective.mean() for steps in (0, 2, 50)]
    assert means[0] > means[1] > means[2]
    alone = Evaluator(shop, "native", threads=1).improve(population, 9, seed=1)
    np.testing.assert_equal(evaluator.improve(population, 9, seed=1).to_arrays(), alone.to_arrays())


@pytest.mark.parametrize("name", ["free-cells", "everything"])
def test_in_batches_each_individual_keeps_its_place(name, monkeypatch):
    monkeypatch.setattr("gpucms.search.local_search._BYTES_A_BATCH", 1)
    evaluator, population = Evaluator(SHOPS[name], CPU), Population.random(SHOPS[name], 75, seed=1)
    before, after = values_before_and_after(evaluator, population, 1)
    assert (after <= before).all()
    assert (after < before)[64:].any()


def test_bad_arguments_are_named():
    evaluator = Evaluator(SHOPS["flow-shop"])
    with pytest.raises(gpucms.InputError, match="steps must be at least 0"):
        evaluator.improve(Population.random(SHOPS["flow-shop"], 2), -1)
    with pytest.raises(gpucms.InputError, match="made for a routed shop"):
        evaluator.improve(Population.random(SHOPS["job-shop"], 2))
