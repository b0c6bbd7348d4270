"""Release dates, due dates and weights in the scoring kernels."""

import numpy as np
import pytest

import gpucms
from gpucms.backends.line.tables import LineTables
from helpers import RULE_PAIRS, random_instance, with_dates

TERMS = ("makespan", "move_cost", "tardiness", "flow_time", "objective")


def assert_matches_the_timeline(instance, backend, size=34, **weights):
    population = gpucms.Population.random(instance, size, seed=1)
    scores = gpucms.Evaluator(instance, backend, **weights).evaluate(population, completions=True)
    for n in {0, size // 2, size - 1}:
        result = gpucms.evaluate(instance, population.sequence(n), backend="numpy", **weights)
        assert [scores[name][n] for name in TERMS] == [getattr(result, name) for name in TERMS]
        assert scores.completions[n].tolist() == list(result.completions.values())


@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
@pytest.mark.parametrize("high", [20, 10**5, 10**12], ids=["16-bit", "32-bit", "64-bit"])
def test_all_terms_match_the_timeline(backend, rules, high):
    for seed, (density, setups) in enumerate([(0.2, True), (1, True), (0.5, False)]):
        shop = random_instance(seed, 19, 3 + 4 * seed, 4, rules, density=density, high=high, setups=setups)
        assert_matches_the_timeline(with_dates(shop, seed), backend, flow_weight=2)


@pytest.mark.parametrize(
    ("weights", "time_bytes"),
    [
        ([32769, 32769], 2),
        ([32770, 32770], 4),
        ([65534, 0], 2),
        ([65535, 0], 4),
        ([2**32 - 2, 9], 4),
        ([2**32 - 1, 9], 8),
    ],
)
def test_weighted_sums_at_the_edge_of_each_width(backend, weights, time_bytes):
    instance = gpucms.Instance([[1], [0]], release=[65532, 0], due=[-70_000, 0], weight=weights)
    assert LineTables.of(instance, weighted=True).time_bytes == time_bytes
    assert_matches_the_timeline(instance, backend, size=3, flow_weight=1)


def test_a_sum_that_fills_32_bits_in_16_bit_lanes(backend):
    instance = gpucms.Instance(np.full((64, 1), 1000), due=[0] * 64, weight=[1032] * 64)
    assert LineTables.of(instance, weighted=True).time_bytes == 2
    assert gpucms.evaluate(instance, range(64), backend=backend).tardiness == 1032 * 1000 * 64 * 65 // 2
    assert_matches_the_timeline(instance, backend)


def test_sums_beyond_64_bits_are_refused_only_where_they_are_needed(backend):
    instance = gpucms.Instance(np.full((2000, 1), 10**15))
    evaluator, population = gpucms.Evaluator(instance, backend), gpucms.Population.random(instance, 1)
    assert evaluator.evaluate(population).makespan[0] == 2 * 10**18
    with pytest.raises(gpucms.InputError, match="use a larger unit"):
        evaluator.evaluate(population, completions=True)
    with pytest.raises(gpucms.InputError, match="too large or too fine"):
        gpucms.Evaluator(instance, backend, objective="flow-time")


def test_decimals_are_exact(backend):
    instance = gpucms.Instance(
        [[0.1, 0.2], [0.3, 0]], quantity=[3, 0.5], release=[0.05, 0], due=[-0.1, 0.45], weight=[0.7, 1.5]
    )
    result = gpucms.evaluate(instance, [0, 1], tardiness_weight=0.1, backend=backend)
    assert (result.completions, result.tardiness, result.flow_time) == ({"P1": 0.95, "P2": 0.5}, 0.81, 1.38)
    assert result.objective == 1.031
    assert_matches_the_timeline(instance, backend, tardiness_weight=0.1)


def test_scores_have_the_sums_that_are_weighed_or_asked_for(paper):
    def sums(instance, completions=False, **options):
        scores = gpucms.Evaluator(instance, **options).evaluate(
            gpucms.Population.random(instance, 3), completions=completions
        )
        return [array is not None for array in (scores.tardiness, scores.flow_time, scores.completions)]

    dated = with_dates(paper, 1)
    assert sums(paper) == sums(dated, objective="makespan") == [False, False, False]
    assert sums(dated) == sums(paper, objective="tardiness") == [True, False, False]
    assert sums(paper, objective="flow-time") == [False, True, False]
    assert sums(paper, completions=True) == [True, True, True]
