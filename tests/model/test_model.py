import numpy as np
import pytest

import gpucms
from gpucms.model.line.bounds import lower_bound
from gpucms.model.objective import Objective, Weights
from gpucms.model.terms import Terms
from helpers import RULE_PAIRS, all_schedules, all_terms, random_instance, true_front

BEST = [{"cell": "C2", "parts": ["P3", "P4"]}, {"cell": "C1", "parts": ["P1", "P2"]}]


def test_the_papers_example_has_the_specified_timeline(paper):
    result = gpucms.evaluate(paper, BEST)
    assert (result.makespan, result.move_cost, result.objective) == (50, 5, 55)
    ends = {part: [step.end for step in result.operations() if step.part == part] for part in paper.parts}
    assert ends == {"P3": [16, 27, 50], "P4": [21, 30], "P1": [14, 26, 48], "P2": [20, 30]}
    (moved,) = (step for step in result.operations() if step.outside_cell)
    assert moved == gpucms.Operation("P1", "C1", "M3", 10, 26, 36, 36, 48, True)


def test_the_papers_example_has_the_specified_optima(paper):
    assert len(list(all_schedules(paper))) == 192
    assert min(map(sum, all_terms(paper))) == 55
    assert true_front(paper.with_rules("anticipatory")) == [(35, 30), (36, 10), (43, 5)]


def test_an_anticipatory_setup_runs_before_the_part_arrives():
    instance = gpucms.Instance([[10, 1]], setups=[[[2, 3]]], rules=gpucms.Rules("anticipatory"))
    step = gpucms.evaluate(instance, [{"cell": "C1", "parts": ["P1"]}]).operations()[1]
    assert (step.setup_start, step.setup_end, step.start, step.end) == (0, 3, 12, 13)


@pytest.mark.parametrize(("skipped", "makespan"), [("pass-through", 12), ("bypass", 7)])
def test_only_bypass_lets_a_part_overtake(skipped, makespan):
    instance = gpucms.Instance([[5, 0], [0, 7]], rules=gpucms.Rules(skipped=skipped))
    assert gpucms.evaluate(instance, [{"cell": "C1", "parts": ["P1", "P2"]}]).makespan == makespan


def test_decimals_and_the_move_weight_are_exact(backend):
    instance = gpucms.Instance([[0.1], [0.2]], cell_machines=[[False]], move_costs=[0.35])
    result = gpucms.solve(instance, generations=1, move_weight=0.1, backend=backend)
    assert (result.makespan, result.move_cost, result.objective) == (0.3, 0.7, 0.37)


def test_float_noise_is_not_taken_for_digits():
    assert gpucms.Instance([[0.1 + 0.2]]) == gpucms.Instance(np.float32([[0.3]])) == gpucms.Instance([[0.3]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [[1, -2]]}, "part 'P1' on 'M2': -2 is negative"),
        ({"times": [[np.nan]]}, "not a finite number"),
        ({"times": [[1 / 3]]}, "more than 6 decimal places"),
        ({"times": [[10**30]]}, "more than the limit"),
        ({"times": [[10**14, 0.01]]}, "too large to keep exact"),
        ({"times": [["1"]]}, "is not a number"),
        ({"times": [[1, 2], [3]]}, "different lengths"),
        ({"times": []}, "no parts"),
        ({"times": np.ones((30_001, 1))}, "30,001 parts are more than the limit"),
        ({"times": np.full((5000, 1), 10**15)}, "add up to more"),
        ({"times": [[1], [1]], "parts": ["a", "a"]}, "'a' is also that of parts"),
        ({"times": [[1]], "parts": ["a\x1b[2J"]}, "control character"),
        ({"times": [[1]], "allowed": [[False]]}, "allowed in no cell"),
        ({"times": [[1]], "allowed": [[2]]}, "only true and false"),
        ({"times": [[1]], "setups": [[[1, 2]]]}, r"needs \(1, 1, 1\)"),
    ],
)
def test_a_bad_instance_is_refused(arguments, message):
    with pytest.raises(gpucms.InputError, match=message):
        gpucms.Instance(**arguments)


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        (BEST[:1], "'P1' is not scheduled"),
        ([*BEST, {"cell": "C1", "parts": ["P3"]}], "'P3' is scheduled more than once"),
        ([{"cell": "C1", "parts": ["P1"]}, BEST[0], {"cell": "C1", "parts": ["P2"]}], "'C1' runs twice"),
        ([{"cell": "C9", "parts": []}], r"sequence\[0\]: there is no cell 'C9'"),
        ([{"cell": "C1", "parts": [1]}], "write names in quotes"),
        ([{"cell": "C1"}], "needs a"),
        ({"order": []}, 'no "sequence"'),
    ],
)
def test_a_bad_schedule_is_refused(paper, sequence, message):
    with pytest.raises(gpucms.InputError, match=message):
        gpucms.evaluate(paper, sequence)


def test_a_part_outside_its_allowed_cells_is_refused():
    with pytest.raises(gpucms.InputError, match="not allowed in cell 'C2'"):
        gpucms.evaluate(gpucms.Instance([[1]], allowed=[[1, 0]]), [{"cell": "C2", "parts": ["P1"]}])


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
def test_the_bound_never_exceeds_the_optimum(rules):
    tight = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        shape, density = rng.integers(1, (5, 5, 4)), rng.choice([0.3, 0.7, 1])
        instance = random_instance(seed, *shape, rules, density=density, fixed=seed % 3 == 0, setups=seed % 7 > 0)
        points = all_terms(instance)
        assert max(makespan for makespan, _ in points) <= instance.makespan_limit
        for weight in (0, 0.25, 1, 7):
            objective = Objective.of(instance, Weights(move_cost=weight))
            bound, optimum = lower_bound(instance, objective), min(objective.value(Terms(*point)) for point in points)
            assert bound <= optimum, seed
            tight += bound == optimum
    assert tight > 100


def test_the_bound_counts_heads_tails_setups_and_moves():
    setups = np.full((2, 2, 3), [0, 4, 0])
    instance = gpucms.Instance(
        [[1, 10, 2], [3, 10, 5]],
        setups=setups,
        allowed=np.eye(2),
        cell_machines=[[1, 1, 1], [1, 1, 0]],
        move_costs=[9, 6],
    )
    assert lower_bound(instance, Objective.of(instance)) == 1 + (4 + 10 + 4 + 10) + 2 + 6


@pytest.mark.parametrize(("setups", "longest"), [("small", 20), ("medium", 50), ("large", 100)])
def test_generated_instances_follow_the_papers_scheme(setups, longest):
    instance = gpucms.generate(200, 12, 10, setups=setups, seed=4)
    assert set(instance.times.ravel()) == set(range(11))
    assert (instance.setups.min(), instance.setups.max()) == (1, longest)
    assert instance.times.any(axis=1).all()
    assert (instance.cell_machines.sum(axis=0) == 1).all()
    assert instance == gpucms.generate(200, 12, 10, setups=setups, seed=4)
    assert not np.array_equal(instance.times, gpucms.generate(200, 12, 10, setups=setups, seed=5).times)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rules": "bypass"}, "rules must be like gpucms.Rules"),
        ({"times": np.ma.masked_equal([[1], [2]], 2)}, "times has masked entries"),
        ({"parts": "ab"}, "list of names"),
        ({"due": [1]}, r"due has shape \(1,\)"),
        ({"due": [1, np.inf]}, "due date of part 'P2': inf is not a finite"),
        ({"release": [0, -1]}, "release date of part 'P2': -1 is negative"),
        ({"weight": [np.nan, 1]}, "weight of part 'P1': nan is not"),
        ({"weight": [1, True]}, "weight of part 'P2': True is not a number"),
        ({"quantity": [1, 0]}, "quantity of part 'P2': a quantity must be more than 0"),
        ({"quantity": [1, 10**15]}, "quantity of part 'P2' makes its times too large"),
        ({"times": [[0.0001], [1]], "quantity": [0.0001, 1]}, "quantity of part 'P1' gives times with more than 6"),
    ],
)
def test_bad_dates_lots_and_arguments_are_refused(arguments, message):
    with pytest.raises(gpucms.InputError, match=message):
        gpucms.Instance(**{"times": [[1], [2]], **arguments})


@pytest.mark.parametrize(("skipped", "makespan"), [("pass-through", 20), ("bypass", 9)])
def test_a_completion_is_the_last_real_operation_or_the_release(skipped, makespan):
    rules = gpucms.Rules(skipped=skipped)
    instance = gpucms.Instance([[1, 8], [1, 0], [0, 0]], release=[0, 0, 20], due=[None, -3, 19], rules=rules)
    result = gpucms.evaluate(instance, range(3))
    assert (result.makespan, result.completions, result.tardiness) == (makespan, {"P1": 9, "P2": 2, "P3": 20}, 6)
    assert [(late["part"], late["lateness"]) for late in result.late] == [("P2", 5), ("P3", 1)]


def test_a_plain_order_gets_the_cheapest_cells_that_keep_it(paper):
    for order in ([2, 3, 0, 1], np.array([2, 3, 0, 1]), ["P3", "P4", "P1", "P2"]):
        assert gpucms.evaluate(paper, order).sequence == BEST
    assert gpucms.evaluate(paper, [2, 0, 3, 1]).move_cost == 10
    with pytest.raises(gpucms.InputError, match="no part 4; they are numbered 0 to 3"):
        gpucms.evaluate(paper, [1, 2, 3, 4])
    with pytest.raises(gpucms.InputError, match="part 'P3' has run already"):
        gpucms.evaluate(gpucms.Instance([[1]] * 3, allowed=[[1, 0], [0, 1], [1, 0]]), [0, 1, 2])
