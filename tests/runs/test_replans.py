"""Planning again from an old plan: frozen hours, staying near the old plan, and saying what changed."""

import json
from random import Random

import numpy as np
import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st

import gpucms
import tiny_shops
from gpucms import Instance
from gpucms.backends.select import open_backend
from gpucms.evaluation.scoring import terms_of_schedules
from gpucms.formats.json_instances import instance_from_json
from gpucms.model.routed.freezing import Freeze
from gpucms.model.routed.schedule import RoutedSchedule
from gpucms.model.terms import TERMS
from gpucms.search.enumeration import every_schedule
from helpers import CPU, ERP, MONDAY, TUESDAY
from routed_shops import all_individuals, random_json, tiny_json


def decisions(steps):
    return [(step["part"], step["cell"], step["machine"]) for step in steps]


def any_plan(shop, seed):
    return gpucms.evaluate(shop, gpucms.Population.random(shop, 1, seed=seed).steps(0), backend=CPU)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("objective", [None, "flow-time"])
def test_the_frozen_steps_come_first_and_keep_their_times(seed, objective):
    shop = instance_from_json(random_json(seed))
    old, seen = any_plan(shop, seed), []
    until = old.makespan * (seed % 5) / 3.9
    new = gpucms.solve(
        shop,
        start=old,
        freeze_until=until,
        objective=objective,
        generations=2,
        seed=1,
        backend=CPU,
        progress=seen.append,
    )
    frozen = [step for step in old.steps if step["start"] < until]
    assert (new.steps[: len(frozen)], new.changes["frozen_steps"]) == (frozen, len(frozen))
    assert new.lower_bound <= new.objective <= new.start.objective
    assert new.objective == gpucms.evaluate(shop, new, objective=objective, backend=CPU).objective
    assert seen[-1].objective == new.history[-1][1]


@pytest.mark.parametrize("seed", range(20))
def test_the_search_has_the_rest(seed):
    """It ends at the best of all schedules that begin with the frozen steps."""
    shop = instance_from_json(content := tiny_json(seed))
    old, population = any_plan(shop, seed), all_individuals(content)
    frozen = decisions(step for step in old.steps if step["start"] < old.makespan / 3)
    values = gpucms.Evaluator(shop, CPU).evaluate(population).objective.tolist()
    best = min(value for at, value in enumerate(values) if decisions(population.steps(at))[: len(frozen)] == frozen)
    new = gpucms.solve(shop, start=old, freeze_until=old.makespan / 3, generations=20, seed=1, backend=CPU)
    assert new.lower_bound <= best == new.objective


@pytest.mark.parametrize("search", [{"generations": 5}, {"time_limit": 60}, {"algorithm": "exact", "generations": 1}])
def test_an_operation_of_no_time_waits_for_frozen_work(search, backend):
    """On the saw, B would have to wait until 100, and end at 150."""
    shop = Instance.from_routes({"A": [("Saw", 100)], "B": [{"Saw": 0, "Mill": 1}, ("Drill", 50)]})
    old = [{"part": "A", "machine": "Saw"}, {"part": "B", "machine": "Saw"}, {"part": "B", "machine": "Drill"}]
    new = gpucms.solve(shop, start=old, freeze_until=1, seed=1, backend=backend, **search)
    assert (new.start.objective, new.objective, new.lower_bound) == (150, 100, 100)


@given(tiny_shops.routed_shops(), tiny_shops.weights, st.integers().map(Random))
def test_what_is_left_behind_frozen_steps_scores_as_the_whole_does(shop, weights, random):
    instance, _, _ = tiny_shops.enumerated(shop, weights)
    old = RoutedSchedule(random.choice(every_schedule(instance)))
    count = old.to_array().shape[1]
    try:
        freeze = Freeze.of(instance, old, np.arange(count) < random.randrange(count))
        rests = every_schedule(freeze.rest)
        assume(rests is not None)
        rests = rests[random.choices(range(len(rests)), k=20)]
        scored = terms_of_schedules(open_backend(freeze.rest, CPU, weighted=True), freeze.rest, rests, TERMS)
    except gpucms.InputError:
        reject()
    for rest, terms in zip(map(RoutedSchedule, rests), scored, strict=True):
        assert tuple(terms) == rest.timeline(freeze.rest).terms
        assert tuple(terms + freeze.settled) == freeze.whole(rest).timeline(instance).terms


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
def test_tuesday_keeps_what_monday_planned_for_its_first_hours(run, tmp_path, suffix):
    monday = gpucms.solve(gpucms.read(MONDAY), generations=3, seed=1, backend=CPU)
    gpucms.write(monday, plan := tmp_path / f"plan.{suffix}")
    done = run("solve", TUESDAY, "--start", plan, "--freeze-until", "2027-03-02 10:00", "--generations", 2, "--json")
    tuesday = json.loads(done.out)

    def operations(steps):
        return {(step["part"], step["info"]["Operation"]): step["machine"] for step in steps}

    frozen = operations(tuesday["steps"][: tuesday["changes"]["frozen_steps"]])
    early, planned = (
        operations(step for step in monday.steps if step["start"] < 480 + 180),
        operations(tuesday["steps"]),
    )
    running = {key for key, machine in planned.items() if machine.endswith("(running)")}
    assert len(running) == 5
    assert frozen.keys() == (early.keys() & planned.keys()) | running
    assert all(early[key] == machine for key, machine in frozen.items() if key not in running)


def test_a_rush_order_does_not_get_ahead_of_frozen_work_even_in_a_plan_with_no_times():
    routes, old = {"a": [("Saw", 5)], "b": [("Saw", 5)], "c": [("Saw", 5)]}, [{"part": name} for name in "abc"]
    shop = Instance.from_routes({**routes, "rush": [("Saw", 9)]}, due={"rush": 0}, weight={"rush": 9})
    new = gpucms.solve(shop, start=old, freeze_until=6, generations=3, seed=1, backend=CPU)
    assert ([step["part"] for step in new.steps], new.changes["now_late"]) == (["a", "b", "rush", "c"], ["rush"])
    for point in gpucms.front(
        shop, criteria="makespan,tardiness", start=old, freeze_until=6, generations=2, backend=CPU
    ):
        assert [step["part"] for step in point.steps[:2]] == ["a", "b"]


def test_a_step_whose_machine_is_gone_is_not_frozen_in_silence():
    old = gpucms.evaluate(Instance.from_routes({"a": [("Saw", 5), ("Mill", 1)]}), ["a"], backend=CPU)
    new = gpucms.solve(
        Instance.from_routes({"a": [("Laser", 5), ("Mill", 1)]}), start=old, freeze_until=9, generations=1
    )
    assert (new.changes["frozen_steps"], "steps of a could not be frozen" in new.warnings[0]) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((MONDAY, "--freeze-until", 5), "which is not given"),
        ((ERP, "--start", "plan.json", "--freeze-until", 5), "pass --shop routed"),
        ((ERP, "--start", "plan.json", "--freeze-until", "noon"), "--freeze-until: 'noon' is no date"),
    ],
)
def test_what_cannot_be_frozen_is_refused(run, erp_plan, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    gpucms.write(erp_plan, "plan.json")
    done = run("solve", *arguments)
    assert (done.status, message in done.errors[-1]) == (2, True)


@pytest.mark.parametrize("seed", range(5))
def test_only_what_gains_something_is_changed(seed, backend):
    """Two orders have to swap, and nothing that the others do matters."""
    others = {f"o{n}": [{"M1": 1, "M2": 1, "M3": 1}, {"M1": 1, "M2": 1}] for n in range(8)}
    shop = Instance.from_routes({"a": [("Saw", 50)], "b": [("Saw", 50)], **others}, due={"b": 50})
    steps = [step for step in any_plan(shop, seed).steps if step["part"] in others]
    old = gpucms.evaluate(shop, [{"part": "a"}, {"part": "b"}, *steps], backend=CPU)
    new = gpucms.solve(shop, start=old, generations=3, seed=seed, backend=backend)
    assert (new.tardiness, new.changes) == (
        0,
        {"now_late": [], "now_in_time": ["b"], "other_machine": [], "other_day": []},
    )
    assert all(step in new.steps for step in old.steps if step["part"] in others)


def test_a_line_keeps_an_old_order_that_is_as_good_as_any():
    shop, old = Instance([[3, 4]] * 6 + [[1, 9]]), ["P4", "P2", "P6", "P1", "P7", "P5", "P3"]
    new = gpucms.solve(shop, start=old, generations=3, seed=1, backend=CPU)
    assert new.sequence[0]["parts"] == ["P7", "P4", "P2", "P6", "P1", "P5", "P3"]


def test_changes_are_told_by_the_clock_though_the_start_has_moved():
    def shop(day, **more):
        calendar = gpucms.Calendar(
            "hours", f"2027-03-0{day} 07:00", [(one, "07:00", "15:00") for one in ("Mon", "Tue", "Wed")]
        )
        return Instance.from_routes({"a": [("Saw", 2)], "b": [{"L1": 2, "L2": 3}]}, calendar=calendar, **more)

    old = gpucms.solve(shop(1, release={"a": 8, "b": 8}), generations=1, backend=CPU)
    new = gpucms.solve(
        shop(2, due={"a": 8}, downtime={"Saw": [(0, 8)], "L1": [(0, 20)]}), start=old, generations=2, backend=CPU
    )
    assert new.to_dict()["changes"] == {
        "now_late": ["a"],
        "now_in_time": [],
        "other_machine": [{"part": "b", "step": "1", "from": "L1", "to": "L2"}],
        "other_day": [{"part": "a", "step": "1", "machine": "Saw", "from": "2027-03-02", "to": "2027-03-03"}],
    }
