import functools
from itertools import cycle

import numpy as np
import pytest

import gpucms
from gpucms.backends.line.tables import LineTables
from helpers import CPU, RULE_PAIRS, random_instance, terms


def by_the_timeline(instance, size):
    population = gpucms.Population.random(instance, size, seed=size)
    return instance, population, [terms(instance, population.sequence(n)) for n in range(size)]


@functools.cache  # the timeline is the slow part, and every backend needs the same answers
def cases_of_all_shapes(rules, high):
    shapes = [(1, 1, 1), (1, 5, 3), (7, 1, 2), (3, 4, 9), (33, 9, 8), (20, 17, 12), (40, 3, 30), (9, 70, 2)]
    return [
        by_the_timeline(random_instance(seed, *shape, rules, density=density, high=high, setups=setups), size)
        for seed, (shape, size) in enumerate(zip(shapes, cycle((1, 31, 33))))
        for density, setups in ((0.4, True), (1, True), (0.5, False))
    ]


def assert_matches_the_timeline(instance, backend, size=37, **options):
    assert_scores(*by_the_timeline(instance, size), backend, **options)


def assert_scores(instance, population, expected, backend, **options):
    scores = gpucms.Evaluator(instance, backend, **options).evaluate(population)
    assert list(zip(scores.makespan.tolist(), scores.move_cost.tolist(), strict=True)) == expected
    assert scores.objective.tolist() == [sum(pair) for pair in expected]


@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
@pytest.mark.parametrize("high", [20, 10**5, 10**12], ids=["16-bit", "32-bit", "64-bit"])
def test_scores_match_the_timeline(backend, rules, high):
    for case in cases_of_all_shapes(rules, high):
        assert_scores(*case, backend)


@pytest.mark.parametrize("high", [15, 16, 255, 256, 2**16 - 1, 2**16, 2**32 - 1, 2**32])
def test_values_at_the_edges_of_packed_words_and_small_tables(compiled, high):
    shapes = [(3, 9, 8), (3, 33, 9), (9, 5, 11), (3, 18, 12), (9, 3, 13), (9, 3, 14), (2, 1000, 2)]
    for seed, (parts, machines, cells) in enumerate(shapes):
        rng = np.random.default_rng(seed)
        for least in (0, 1):
            times = rng.choice([least, 1, high - 1, high], (parts, machines))
            setups = rng.choice([0, 1, high - 1, high], (cells, cells, machines))
            assert_matches_the_timeline(gpucms.Instance(times, setups=setups, rules=RULE_PAIRS[seed % 4]), compiled, 9)


def test_more_cells_than_16_bit_look_ups_can_index(backend):
    assert_matches_the_timeline(random_instance(1, 30, 2, 300), backend)


def test_a_shop_with_no_work_at_all(backend):
    assert_matches_the_timeline(gpucms.Instance([[0, 0], [0, 0]], setups=[[[3, 4]]]), backend)


@pytest.mark.parametrize(("limit", "time_bytes"), [(2**16 - 2, 2), (2**16 - 1, 4), (2**32 - 2, 4), (2**32 - 1, 8)])
def test_makespans_at_the_edge_of_each_width(backend, limit, time_bytes):
    # On one machine the makespan is the sum, and the limit just one time more.
    times = np.full((100, 1), limit // 101 + 1)
    times[1:] -= np.diff(np.linspace(0, times.sum() + times.max() - limit, 100).round().astype(int))[:, None]
    instance = gpucms.Instance(times)
    assert (instance.makespan_limit, LineTables.of(instance).time_bytes) == (limit, time_bytes)
    assert_matches_the_timeline(instance, backend)


@pytest.mark.parametrize("total", [2**15, 2**16 - 1, 2**16, 2**31, 2**32 - 1, 2**32, 10**15])
def test_a_makespan_of_exactly_a_power_of_two(backend, total):
    assert_matches_the_timeline(gpucms.Instance([[total - 3, 1]], setups=[[[1, 1]]]), backend)


def test_the_largest_objective_that_is_allowed_does_not_overflow(backend):
    instance = gpucms.Instance(np.full((2000, 1), 10**15), cell_machines=[[0]], move_costs=[10**15 - 1])
    assert_matches_the_timeline(instance, backend, size=2)


def test_threads_do_not_change_scores(shop):
    population = gpucms.Population.random(shop, 5001, seed=1)
    expected = gpucms.Evaluator(shop, "numpy").evaluate(population).objective
    for threads in (1, 2, 7):
        assert np.array_equal(gpucms.Evaluator(shop, CPU, threads=threads).evaluate(population).objective, expected)


def test_decimal_scores_are_in_the_users_unit(shop, backend):
    population = gpucms.Population.random(shop, 3, seed=1)
    scores = gpucms.Evaluator(shop, backend, move_weight=0.3).evaluate(population)
    result = gpucms.evaluate(shop, population.sequence(2), move_weight=0.3)
    assert (scores.makespan[2], scores.objective[2]) == (result.makespan, result.objective)


def test_random_populations_are_seeded_and_cover_all_schedules(paper):
    first, again = (np.hstack(gpucms.Population.random(paper, 20_000, seed=3).to_arrays()) for _ in range(2))
    assert np.array_equal(first, again)
    assert len(np.unique(first, axis=0)) == 192


def test_own_arrays_with_and_without_a_cell_order(paper):
    best = [{"cell": "C2", "parts": ["P3", "P4"]}, {"cell": "C1", "parts": ["P1", "P2"]}]
    assert gpucms.Population.from_arrays(paper, [[2, 3, 0, 1]], [[0, 0, 1, 1]]).sequence(0) == best
    assert gpucms.Population.from_arrays(paper, [[0, 2, 1, 3]], [[0, 0, 1, 1]], [[1, 0]]).sequence(-1) == best
    population = gpucms.Population.random(paper, 45, seed=1)
    assert gpucms.Population.from_arrays(paper, *population.to_arrays()).sequence(44) == population.sequence(44)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (([[0, 1, 2, 3], [0, 1, 1, 3]], [[0] * 4] * 2), "individual 1: part 'P2' is scheduled more than once"),
        (([[0, 1, 2, 65539]], [[0] * 4]), "individual 0: part_order has 65539"),
        (([[0, 1, 2, 3]], [[0, -1, 0, 0]]), "part_cells has -1"),
        (([[0, 1, 2, 3]], [[0, 1, 0, 0]]), "'C1' runs twice"),
        (([[0, 1, 2, 3]], [[0] * 4], [[1, 1]]), "cell_order has a cell twice"),
        (([[0.0, 1, 2, 3]], [[0] * 4]), "needs integers"),
        (([0, 1, 2, 3], [0] * 4), "has shape"),
        (([[0, 1, 2, 3]],), "part_cells is needed"),
    ],
)
def test_invalid_arrays_are_refused(paper, arrays, message):
    with pytest.raises(gpucms.InputError, match=message):
        gpucms.Population.from_arrays(paper, *arrays)


def test_a_population_of_another_instance_is_refused(paper, shop):
    with pytest.raises(gpucms.InputError, match="other parts"):
        gpucms.Evaluator(paper, CPU).evaluate(gpucms.Population.random(shop, 3))


@pytest.mark.parametrize("kind", ["line", "routed"])
@pytest.mark.parametrize("names", ["parts", "cells", "machines"])
def test_a_population_is_refused_where_its_names_have_other_places(kind, names):
    def shop(given):
        line = gpucms.Instance([[1, 9, 2], [9, 1, 2], [2, 5, 2]], move_costs=[1, 2, 3], **{names: list(given)})
        return line if kind == "line" else line.as_routed()

    population = gpucms.Population.random(shop("ABC"), 4, seed=1)
    scores = gpucms.Evaluator(shop("ABC"), CPU).evaluate(population).objective.tolist()
    assert gpucms.Evaluator(shop("XYC"), CPU).evaluate(population).objective.tolist() == scores
    other = shop("CBA")
    if (kind, names) == ("line", "machines"):  # its individuals name no machine
        assert gpucms.Evaluator(other, CPU).evaluate(population).objective.tolist() == scores
        return
    for use in (
        gpucms.Evaluator(other, CPU).evaluate,
        gpucms.Evaluator(other, CPU).improve,
        lambda given: gpucms.solve(other, start=given, generations=0, backend=CPU),
        lambda given: gpucms.Population.concatenate([gpucms.Population.random(other, 1), given]),
    ):
        with pytest.raises(gpucms.InputError, match=f"'A' is {names[:-1]} 0, but here it is {names[:-1]} 2"):
            use(population)
