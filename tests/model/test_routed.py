import copy
import pickle

import numpy as np
import pytest

import gpucms
from gpucms import InputError, Instance, Population
from gpucms.formats.json_instances import instance_from_json, instance_to_json
from gpucms.model.routed.bounds import least_terms
from helpers import CPU, RULE_PAIRS, random_instance, read_json, with_dates
from routed_shops import FEATURES, GEARBOXES, all_individuals, counted, four_terms, random_json, tiny_json

ROUTES = {"A": [("Saw", 2), {"L1": 5, "L2": 6}], "B": [{"times": {"L1": 1}, "wait": 3}]}


def step(part, machine, cell="C1"):
    return {"part": part, "cell": cell, "machine": machine}


@pytest.mark.parametrize("seed", range(40))
def test_the_timeline_equals_a_count_tick_by_tick(seed):
    shop = random_json(seed, features=FEATURES if seed < 4 else None)
    instance = instance_from_json(shop)
    for steps in map(Population.random(instance, 5, seed=seed).steps, range(5)):
        result = gpucms.evaluate(instance, steps, backend=CPU)
        assert (four_terms(result), [one["end"] for one in result.steps]) == counted(shop, steps)


def test_setups_and_work_pause_over_downtime_and_begin_outside_it():
    shop = Instance.from_routes(
        [[("M", 4)], [("M", 0)]], setups=[[[3]]], downtime={"M": [(9, 12), (0, 2), (5, 6), (1, 2)]}
    )
    first, second = gpucms.evaluate(shop, [0, 1]).operations()
    assert (first.setup_start, first.setup_end, first.start, first.end) == (2, 5, 6, 13)
    assert (second.setup, second.start, second.end) == (0, 13, 13)


def test_decimals_are_exact_and_a_quantity_does_not_multiply_the_wait():
    route = [{"times": {"M": 0.1}, "wait": 0.25}, ("M", 0.2)]
    shop = Instance.from_routes({"A": route}, quantity={"A": 3}, downtime={"M": [(0.6, 0.601)]})
    assert gpucms.evaluate(shop, ["A"]).makespan == 1.151


@pytest.mark.parametrize("seed", range(12))
def test_a_lifted_line_scores_as_the_line_does_under_bypass(seed, backend):
    line = random_instance(seed, 9, 5, 3, RULE_PAIRS[1 + 2 * (seed % 2)], density=0.9)
    line = with_dates(line, seed) if seed % 3 else line
    population = Population.random(line, 6, seed=seed)
    for individual in range(6):
        expected = gpucms.evaluate(line, population.sequence(individual), backend=backend)
        lifted = gpucms.evaluate(line.as_routed(), population.steps(individual), backend=backend)
        assert (four_terms(lifted), lifted.operations()) == (four_terms(expected), expected.operations())


def test_a_part_with_no_work_cannot_be_lifted():
    with pytest.raises(InputError, match="part 'P2' needs no machine"):
        Instance([[1, 2], [0, 0]]).as_routed()


@pytest.mark.parametrize("seed", range(150))
def test_no_schedule_is_below_a_bound_or_above_a_limit(seed):
    population = all_individuals(tiny_json(seed))
    instance = population.instance
    scores = gpucms.Evaluator(instance, CPU).evaluate(population, completions=True)
    terms = np.array(four_terms(scores))
    limits = instance.makespan_limit, instance.move_cost_limit, instance.tardiness_limit, instance.flow_time_limit
    assert (terms.min(axis=1) >= least_terms(instance, True)[:4]).all()
    assert (terms.max(axis=1) <= limits).all()


@pytest.mark.parametrize(
    ("routes", "options", "bound"),
    [
        ([[("A", 1), ("B", 9), ("C", 2)], [("A", 3), ("B", 9), ("C", 5)]], {}, 21),
        ([[("A", 1), {"X": 10, "Y": 10}]] * 4, {}, 21),
        ([[{"X": 5, "Y": 5}]] * 4, {"downtime": {"X": [(0, 100)]}}, 20),
        ([[("A", 4)], [("B", 3)]], {"after": {"P2": ["P1"]}}, 7),
    ],
    ids=["head-load-tail", "group", "downtime", "assembly"],
)
def test_the_bound_counts_routes_loads_setups_and_downtime(routes, options, bound):
    assert least_terms(Instance.from_routes(routes, **options), False).makespan == bound


@pytest.mark.parametrize(
    ("routes", "options", "message"),
    [
        (ROUTES, {"machines": ["Saw", "L1"]}, "part 'A', operation 2: there is no machine 'L2'"),
        ({"A": []}, {}, "the route of part 'A' is empty"),
        ({"A": [{}]}, {}, "part 'A', operation 1: no machine can do it"),
        ({"A": [("M", -1)]}, {}, "operation 1: its time on 'M': -1 is negative"),
        ({"A": [("M", None)]}, {}, "None is not a number"),
        ({"A": [{"times": {"M": 1}, "wiat": 2}]}, {}, r"unknown key 'wiat' \(did you mean 'wait'"),
        ({"A": [{"times": {"M": 1}, "wait": -2}]}, {}, "its wait: -2 is negative"),
        ({"A": [5]}, {}, "operation 1: expected"),
        ({}, {}, "there are no parts"),
        (ROUTES, {"after": {"A": ["B"], "B": ["A"]}}, "cycle.*'A' after 'B' after 'A'"),
        (ROUTES, {"after": {"A": ["A"]}}, "'A' after 'A'"),
        (ROUTES, {"after": {"A": "B"}}, "'after' of part 'A': expected a list"),
        (ROUTES, {"after": {"A": ["Z"]}}, "'after' of part 'A': there is no part 'Z'"),
        (ROUTES, {"due": {"Z": 1}}, "due: there is no part 'Z'"),
        (ROUTES, {"downtime": {"L1": [(5, 3)]}}, "downtime of 'L1': span 1: it ends at 3, before it begins at 5"),
        (ROUTES, {"downtime": {"L1": (3, 5)}}, "span 1: a span is a pair"),
        (ROUTES, {"downtime": {"L3": []}}, "downtime: there is no machine 'L3'"),
        (ROUTES, {"set_up_for": {"L1": "C9"}}, "'set_up_for' of 'L1': there is no cell 'C9'"),
        (ROUTES, {"allowed": {"A": []}}, "part 'A' is allowed in no cell"),
        (ROUTES, {"info": {"A": {"x": [1]}}}, "part 'A': info: 'x' must have text"),
    ],
)
def test_bad_routes_are_refused_with_place_and_cause(routes, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_routes(routes, **options)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (
            [step("A", "L1"), step("A", "Saw"), step("B", "L1")],
            r"steps\[0\]: operation 1 of part 'A' runs on 'Saw', not on 'L1'; .* order",
        ),
        ([step("A", "Saw"), step("B", "L1"), step("A", "L1")], r"steps\[1\]: part 'B' comes after 'A'.*steps\[2\]"),
        ([step("A", "Saw"), step("B", "L1")], "part 'A' has 1 step, but its route has 2 operations"),
        ([step("A", "Saw"), *[step("A", "L1")] * 2, step("B", "L1")], r"steps\[2\]: part 'A' has only 2 operations"),
        (
            [step("A", "Saw"), step("A", "L1", "C2"), step("B", "L1")],
            r"steps\[1\]: part 'A' is in cell 'C2', but was in 'C1'",
        ),
        (
            [step("A", "Saw"), step("A", "L1"), step("B", "L1", "C2")],
            r"steps\[2\]: part 'B' is not allowed in cell 'C2'",
        ),
        (
            [step("A", "Sav"), step("A", "L1"), step("C", "L1")],
            r"there is no part 'C'; steps\[0\]: there is no machine 'Sav'",
        ),
        ([{"part": "A", "maschine": "Saw"}], r"steps\[0\]: there is no 'machine' \(did you mean 'maschine'"),
        ([{"part": 1}], r"steps\[0\]: a step is an object"),
    ],
)
def test_bad_steps_are_refused_with_place_and_cause(steps, message):
    shop = Instance.from_routes(ROUTES, cells={"C1": ["Saw"], "C2": []}, allowed={"B": ["C1"]}, after={"B": ["A"]})
    with pytest.raises(InputError, match=message):
        gpucms.evaluate(shop, {"steps": steps})


def test_an_order_of_parts_runs_them_whole_on_the_machines_that_end_first(caplog):
    result = gpucms.evaluate(Instance.from_routes({**ROUTES, "C": [{"L1": 4, "L2": 4}]}), ["A", "C", "B"])
    assert [(one["part"], one["machine"]) for one in result.steps] == [
        ("A", "Saw"),
        ("A", "L1"),
        ("C", "L2"),
        ("B", "L1"),
    ]
    assert "an order of parts and no steps" in caplog.text


def test_info_shows_in_the_operations_and_changes_no_instance():
    shop = read_json(GEARBOXES)
    plain = copy.deepcopy(shop)
    del plain["parts"][0]["route"][1]["info"], plain["parts"][4]["info"]
    instance = pickle.loads(pickle.dumps(instance_from_json(shop)))
    assert instance == instance_from_json(plain)
    texts = [one.info for one in gpucms.evaluate(instance, range(5)).operations() if one.info]
    assert texts == [{"Note": "hardened outside"}, {"Customer": "Order 4711"}]


def test_routed_instances_differ_by_every_fact():
    changes = [
        {},
        {"after": {"B": ["A"]}},
        {"downtime": {"L1": [(1, 2)]}},
        {"downtime": {"L2": [(1, 2)]}},
        {"set_up_for": {"L1": "C1"}},
    ]
    shops = [Instance.from_routes(ROUTES, **change) for change in changes]
    shops.append(Instance.from_routes({**ROUTES, "B": [("L1", 1)]}))
    assert len({shop.fingerprint for shop in shops}) == 6


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 2, 5), (40, 12, 3)])
def test_generated_shops_follow_their_seed(shape):
    first, same, other = (gpucms.generate(*shape, seed=seed, dates=True, shop="routed") for seed in (1, 1, 2))
    assert (first.kind, first.shape, first == same, first.fingerprint == other.fingerprint) == (
        "routed",
        shape,
        True,
        False,
    )


@pytest.mark.slow
class TestDataFrames:
    @pytest.fixture
    def table(self):
        import pandas as pd

        rows = [
            ("A", 20, "L1", 5, None, 9),
            ("A", 20, "L2", 6, 1.5, None),
            ("A", 10, "Saw", 2, None, 9),
            ("B", 1, "L1", 1, None, None),
        ]
        return pd.DataFrame(rows, columns=["Part", "step", "machine", "time", "wait", "Due"])

    def test_rows_of_one_step_are_a_choice_and_steps_go_by_their_numbers(self, table):
        parts = instance_to_json(Instance.from_operations(table, after={"B": ["A"]}))["parts"]
        assert parts == [
            {"name": "A", "due": 9, "route": [{"times": {"Saw": 2}}, {"times": {"L1": 5, "L2": 6}, "wait": 1.5}]},
            {"name": "B", "after": ["A"], "route": [{"times": {"L1": 1}}]},
        ]

    def test_an_unknown_column_is_carried_and_warned_about(self, table):
        result = gpucms.evaluate(Instance.from_operations(table.assign(quantitiy=4)), ["A", "B"])
        assert result.steps[0]["info"] == {"quantitiy": "4"}
        assert "'quantitiy' is only shown in the outputs (did you mean 'quantity'?)" in result.warnings[0]

    @pytest.mark.parametrize(
        ("row", "column", "value", "message"),
        [
            (1, "machine", "L1", "row 1: an earlier row has the same"),
            (2, "Due", 8, "row 2: 'due' is 8"),
            (3, "time", None, "row 3: the time is missing"),
        ],
    )
    def test_contradictions_and_gaps_are_refused(self, table, row, column, value, message):
        table.loc[row, column] = value
        with pytest.raises(InputError, match=message):
            Instance.from_operations(table)
