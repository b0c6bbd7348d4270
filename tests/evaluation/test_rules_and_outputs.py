"""Blocking, no-wait and separate lines, and the outputs of single operations, against a plain simulation."""

from itertools import pairwise

import numpy as np
import pytest

import gpucms
from gpucms import Evaluator, Population, Rules
from gpucms.model.terms import TERM_NAMES
from helpers import CPU, RULE_PAIRS, VARIANT_RULES, random_instance, with_dates
from routed_shops import FEATURES, random_shop

ARRAYS = ["starts", "ends", "idle"]


def simulated_line(shop, run, free, last, rows):
    """One cell's parts, a machine at a time. Under no-wait, a part that has to wait tries again that much later."""
    cell, rules, latest = shop.cells.index(run["cell"]), shop.rules, 0
    for part in map(shop.parts.index, run["parts"]):
        times = shop.times[part].tolist()
        setups = [
            0 if shop.setups is None or not time or was == cell else shop.setups[cell if was is None else was, cell, at]
            for at, (time, was) in enumerate(zip(times, last, strict=True))
        ]
        launch = int(shop.release[part])
        while True:
            ready, visits, waited = launch, [], 0
            for machine, (time, setup) in enumerate(zip(times, setups, strict=True)):
                if time or not rules.bypass:
                    enters = max(ready, free[machine] + setup * rules.anticipatory)
                    waited, ready = waited + enters - ready, enters + time + setup * (not rules.anticipatory)
                    visits.append((machine, enters, ready))
            if not waited or rules.transfer != "no-wait":
                break
            launch += waited
        for machine, _, end in visits:
            free[machine], latest = end, max(latest, end)
            if times[machine]:
                last[machine] = cell
                rows.append((part, machine, end - times[machine], end, setups[machine]))
        for (machine, _, _), (_, enters, _) in pairwise(visits if rules.transfer == "blocking" else ()):
            free[machine] = enters
    return latest


def idle_times(rows, machines):
    """From rows of a machine, a start, an end and a setup, in the order of the work."""
    queues = ([row for row in rows if row[0] == machine] for machine in range(machines))
    return np.array([sum(now[1] - before[2] - now[3] for before, now in pairwise(queue)) for queue in queues])


def simulated(shop, sequence):
    machines = len(shop.machines)
    found = {"makespan": 0, "idle": 0, "starts": np.zeros_like(shop.times), "ends": np.zeros_like(shop.times)}
    for line in [[run] for run in sequence] if shop.rules.lines == "separate" else [sequence]:
        free, last, rows = [0] * machines, [None] * machines, []
        found["makespan"] = max(found["makespan"], *(simulated_line(shop, run, free, last, rows) for run in line))
        found["idle"] += idle_times([row[1:] for row in rows], machines)
        for part, machine, start, end, _ in rows:
            found["starts"][part, machine], found["ends"][part, machine] = start, end
    return found


@pytest.mark.parametrize("rules", RULE_PAIRS + VARIANT_RULES, ids=lambda rules: "-".join(vars(rules).values()))
def test_every_backend_and_the_timeline_follow_the_simulation(rules, backend):
    """On each kind of setups and each width of integers, with and without dates."""
    for seed, (density, setups, high) in enumerate([(0.6, 1, 9), (1, 1, 10**5), (0.7, 0, 9), (0.5, 1, 10**12)]):
        shop = random_instance(seed, 9, 3 + 2 * seed, 3, rules, density=density, setups=setups, high=high)
        shop = with_dates(shop, seed) if seed % 3 == 0 else shop
        population, evaluator = Population.random(shop, 35, seed=seed), Evaluator(shop, backend)
        scores, terms = (evaluator.evaluate(population, outputs=names) for names in (ARRAYS, TERM_NAMES))
        for at in (0, 19, 34):
            expected = simulated(shop, population.sequence(at))
            np.testing.assert_equal({name: getattr(scores, name)[at] for name in expected}, expected)
            result = gpucms.evaluate(shop, population.sequence(at), backend=backend)
            assert [terms[name][at] for name in TERM_NAMES] == [getattr(result, name) for name in TERM_NAMES]
            assert sorted(step["start"] for step in result.steps) == sorted(expected["starts"][shop.times > 0])


@pytest.mark.parametrize(
    ("rules", "ends"),
    [
        (Rules(), [[1, 6], [2, 7], [7, 8]]),
        (Rules(transfer="blocking"), [[1, 6], [2, 7], [11, 12]]),
        (Rules(transfer="no-wait"), [[1, 6], [6, 7], [11, 12]]),
        (Rules(lines="separate"), [[1, 6], [2, 7], [5, 6]]),
    ],
)
def test_the_rules_as_worked_out_by_hand(rules, ends, backend):
    shop = gpucms.Instance([[1, 5], [1, 1], [5, 1]], cells=["A", "B"], rules=rules)
    population = Population.from_arrays(shop, [[0, 1, 2]], [[0, 0, 1]])
    scores = Evaluator(shop, backend).evaluate(population, outputs=["ends"])
    assert (scores.ends.tolist(), scores.makespan.tolist()) == ([ends], [np.max(ends)])
    assert (scores.starts, scores.idle, scores.completions) == (None, None, None)


@pytest.mark.parametrize("transfer", ["blocking", "no-wait"])
def test_a_makespan_far_beyond_any_buffered_one_does_not_overflow(transfer, backend):
    times = np.ones((1000, 10), int)
    times[::10] = 100
    shop = gpucms.Instance(times, rules=Rules(transfer=transfer))
    assert Evaluator(shop, backend).evaluate(Population.from_arrays(shop, [range(1000)])).makespan[0] >= 100_009


def test_the_idle_times_of_many_lines_add_up_beyond_the_width_of_their_times(backend):
    shop = gpucms.Instance(
        [[1, 1]] * 20, release=[0, 30_000] * 10, cells=list("ABCDEFGHIJ"), rules=Rules(lines="separate")
    )
    population = Population.from_arrays(shop, [range(20)], [np.arange(20) // 2])
    assert Evaluator(shop, backend).evaluate(population, outputs=["idle"]).idle.tolist() == [[299_990] * 2]


@pytest.mark.parametrize("seed", range(6))
def test_a_routed_shops_outputs_are_those_of_its_timeline(seed, backend):
    shop = random_shop(seed, 7, features=set(FEATURES) - ({"anticipatory"} if seed % 2 else set()))
    population = Population.random(shop, 35, seed=1)
    scores = Evaluator(shop, backend).evaluate(population, outputs=[*ARRAYS, "completions", "setup_time"])
    for at in (0, 34):
        result = gpucms.evaluate(shop, population.steps(at), backend=CPU)
        steps = result.operations()
        by_part = sorted(steps, key=lambda step: shop.parts.index(step.part))
        assert scores.starts[at].tolist() == [step.start for step in by_part]
        assert scores.ends[at].tolist() == [step.end for step in by_part]
        rows = [(shop.machines.index(step.machine), step.start, step.end, step.setup) for step in steps]
        assert scores.idle[at] == pytest.approx(idle_times(rows, len(shop.machines)))
        assert (scores.completions[at].tolist(), scores.setup_time[at]) == (
            list(result.completions.values()),
            result.setup_time,
        )


def test_outputs_are_in_the_users_unit():
    shop = gpucms.Instance([[0.5, 1], [2, 0.25]])
    scores = Evaluator(shop, CPU).evaluate(Population.from_arrays(shop, [[0, 1]]), outputs=ARRAYS)
    assert (scores.starts.tolist(), scores.idle.tolist()) == ([[[0, 0.5], [0.5, 2.5]]], [[0, 1]])


def test_an_output_too_large_for_the_memory_is_refused_with_the_size_that_fits(monkeypatch):
    monkeypatch.setattr("gpucms.backends.base.usable_bytes", lambda: 10**8)
    shop = gpucms.Instance(np.ones((100, 50), int))
    evaluator, population = Evaluator(shop, CPU), Population.random(shop, 3000, seed=1)
    with pytest.raises(gpucms.InputError, match=r"output ends: a population of 3,000 needs 0.12 GB.*; 1,748 would fit"):
        evaluator.evaluate(population, outputs=["ends"])
    assert evaluator.evaluate(population[:1748], outputs=["ends"]).ends.shape == (1748, 100, 50)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda line: Rules(skipped="bypass", transfer="blocking"), "cannot be 'bypass'"),
        (lambda line: line.with_rules(transfer="no-wait").with_rules(skipped="bypass"), "cannot be 'bypass'"),
        (lambda line: line.with_rules(transfer="nowait"), "the transfer rule .*no-wait"),
        (lambda line: line.as_routed().with_rules(transfer="blocking"), "only a line can have the transfer rule"),
        (lambda line: line.with_rules(transfer="blocking").as_routed(), "routed shop does not support transfer block"),
        (lambda line: line.with_rules(lines="separate").as_routed(), "only a line can have the lines rule"),
        (lambda line: gpucms.Instance.from_routes([[("A", 1)]], rules=Rules(lines="separate")), "only a line"),
        (lambda line: Evaluator(line).evaluate(Population.random(line, 1), outputs=["end"]), "an output .*ends"),
    ],
)
def test_what_no_shop_can_follow_is_refused(make, message):
    with pytest.raises(gpucms.InputError, match=message):
        make(gpucms.Instance([[1, 2]]))


def test_a_transfer_rule_brings_pass_through():
    shop = gpucms.Instance([[1, 0]], rules=Rules("anticipatory", "bypass"))
    assert shop.with_rules(transfer="blocking").rules == Rules("anticipatory", "pass-through", "blocking")
