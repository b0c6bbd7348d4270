"""replan and promise: against enumeration, and as a planner uses them."""

import json
from datetime import datetime
from functools import cache

import numpy as np
import pytest

import gpucms
from gpucms import Calendar, Instance
from gpucms.formats.json_instances import instance_from_json
from helpers import CPU, ERP, MONDAY, TUESDAY
from routed_shops import all_individuals, random_json, tiny_json
from staffed_shops import staffed_json

QUICK = {"generations": 4, "seed": 1, "backend": CPU}
SHORT_DAYS = Calendar("hours", "2027-03-01 07:00", [(day, "07:00", "13:00") for day in ("Mon", "Tue", "Wed", "Thu")])
DAY = 6


def with_days(data):
    return instance_from_json(data | {"calendar": SHORT_DAYS.to_dict()})


def any_plan(shop, seed):
    return gpucms.evaluate(shop, gpucms.Population.random(shop, 1, seed=seed).steps(0), backend=CPU)


def by_operation(result):
    return [step for part in result.instance.parts for step in result.steps if step["part"] == part]


def moves(old, new):
    pairs = zip(by_operation(old), by_operation(new), strict=True)
    return sum((a["machine"], a["start"] // DAY) != (b["machine"], b["start"] // DAY) for a, b in pairs)


def every_plan(shop, seed):
    everyone = all_individuals(tiny_json(seed))
    return [gpucms.evaluate(shop, everyone.steps(n), backend="numpy") for n in range(len(everyone))]


@cache
def small_seeds(count):
    sizes = ((seed, len(all_individuals(tiny_json(seed)))) for seed in range(60))
    return [seed for seed, size in sizes if 20 <= size <= 200][:count]


@pytest.mark.parametrize("number", range(6))
@pytest.mark.parametrize("way", [CPU, "numpy"])
def test_a_replan_has_the_least_objective_with_its_changes(number, way):
    shop = with_days(tiny_json(seed := small_seeds(6)[number]))
    old, plans = any_plan(shop, seed), every_plan(shop, seed)

    def total(plan):
        return plan.move_cost + plan.tardiness + 2 * moves(old, plan)

    new = gpucms.replan(shop, old, change_cost=2, **QUICK | {"backend": way, "generations": 40 if way == CPU else 6})
    assert (total(new), new.changes["moved"]) == (min(map(total, plans)), moves(old, new))
    assert new.objective == new.move_cost + new.tardiness


@pytest.mark.parametrize("number", range(6))
def test_a_promise_is_the_soonest_that_makes_no_other_order_later(number):
    shop = with_days(tiny_json(seed := small_seeds(6)[number]))
    old, order = any_plan(shop, seed), shop.parts[number % len(shop.parts)]
    dues = zip(shop.parts, shop.to_arrays()["due"], strict=True)
    walls = {part: max(due, old.completions[part]) for part, due in dues if part != order and not np.isnan(due)}

    def keeps_them(plan):
        return all(plan.completions[part] <= wall for part, wall in walls.items())

    new = gpucms.promise(shop, old, order, **QUICK | {"generations": 40})
    soonest = min(plan.completions[order] for plan in every_plan(shop, seed) if keeps_them(plan))
    assert (keeps_them(new), new.changes["promise"]["completion"]) == (True, soonest)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("make", [random_json, staffed_json])
def test_the_kernel_counts_changes_as_the_timeline_does(compiled, make, seed):
    """Each result is scored again by its timeline, which has to agree."""
    old = any_plan(shop := with_days(make(seed)), seed)
    frozen = {"freeze_until": 5} if seed % 2 else {}
    new = gpucms.replan(shop, old, change_cost=1, **QUICK | {"backend": compiled, "generations": 1}, **frozen)
    assert new.changes["moved"] == moves(old, new)
    assert new.objective + moves(old, new) <= old.move_cost + old.tardiness
    new = gpucms.replan(shop, old, **QUICK | {"backend": compiled, "generations": 1}, **frozen)
    assert new.changes["moved"] == moves(old, new)


def saw_and_laser(**options):
    routes = {name: [{"Saw": 4, "Laser": 5}] for name in "abc"} | options.pop("more", {})
    return Instance.from_routes(routes, calendar=SHORT_DAYS, **options)


ON_THE_SAW = [{"part": name, "machine": "Saw"} for name in "abc"]


def test_with_no_change_in_the_shop_nothing_moves_though_the_plan_could_end_sooner():
    shop = saw_and_laser(due=[20, 20, 20])
    old = gpucms.evaluate(shop, ON_THE_SAW, backend=CPU)
    assert gpucms.solve(shop, start=old, **QUICK).makespan == 8
    assert gpucms.replan(shop, old, **QUICK).steps == old.steps
    assert gpucms.replan(shop, old, makespan_weight=10, **QUICK).makespan == 8


@pytest.mark.parametrize(("cost", "moved", "lateness"), [(1, 1, 0), (5, 0, 2)])
def test_an_operation_moves_only_if_that_gains_more_than_it_costs(cost, moved, lateness):
    old = gpucms.evaluate(saw_and_laser(), ON_THE_SAW, backend=CPU)
    new = gpucms.replan(saw_and_laser(due=[10, 10, 10]), old, change_cost=cost, **QUICK)
    assert (new.changes["moved"], new.tardiness, new.changes["change_cost"]) == (moved, lateness, cost)


@pytest.mark.parametrize("way", [CPU, "numpy"])
def test_by_default_an_order_is_not_left_a_little_late_to_save_a_move(way):
    old, shop = gpucms.evaluate(saw_and_laser(), ON_THE_SAW, backend=CPU), saw_and_laser(due=[11.5] * 3)
    new = gpucms.replan(shop, old, **QUICK | {"backend": way})
    stated = gpucms.replan(shop, old, change_cost=new.changes["change_cost"], **QUICK | {"backend": way})
    assert [(one.changes["moved"], one.tardiness) for one in (new, stated)] == [(1, 0), (0, 0.5)]


def test_a_rush_order_takes_a_gap_and_the_old_plan_has_it_last():
    old = gpucms.evaluate(saw_and_laser(), ON_THE_SAW, backend=CPU)
    new = gpucms.replan(saw_and_laser(more={"rush": [("Saw", 1)]}, due={"rush": 1}), old, **QUICK)
    assert (new.completions["rush"], new.changes["moved"], new.start.completions["rush"]) == (1, 0, 13)


def test_a_line_is_planned_again_too():
    shop = gpucms.read(ERP)
    old = gpucms.solve(shop, **QUICK)
    new = gpucms.replan(shop, old, change_cost=30, **QUICK)
    assert new.objective + new.changes["moved"] * new.changes["change_cost"] <= old.tardiness + old.move_cost
    last = max(old.completions, key=old.completions.get)
    promised = gpucms.promise(shop, old, last, **QUICK)
    assert promised.completions[last] <= old.completions[last]
    assert {one["part"] for one in promised.late} <= {last, *(one["part"] for one in old.late)}


@pytest.mark.parametrize("way", [CPU, "numpy"])
def test_on_a_line_too_a_late_order_outweighs_two_moves_by_default(way):
    line = Instance([[4], [4], [4]], parts=list("abc"), due=[20, 20, 11.5], calendar=SHORT_DAYS)
    old = gpucms.evaluate(line, [{"cell": line.cells[0], "parts": list("abc")}], backend=CPU)
    new = gpucms.replan(line, old, **QUICK | {"backend": way})
    stated = gpucms.replan(line, old, change_cost=new.changes["change_cost"], **QUICK | {"backend": way})
    assert [(one.changes["moved"], one.tardiness) for one in (new, stated)] == [(2, 0), (0, 0.5)]


def test_further_terms_take_the_general_search():
    old = gpucms.evaluate(saw_and_laser(), ON_THE_SAW, backend=CPU)
    new = gpucms.replan(saw_and_laser(due=[10] * 3), old, objective="tardy-parts", change_cost=0.5, **QUICK)
    assert (new.algorithm, new.tardy_parts, new.changes["moved"]) == ("general", 0, 1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda shop: gpucms.promise(shop, ON_THE_SAW, "aa"), "no order 'aa' to promise"),
        (lambda shop: gpucms.promise(shop, ON_THE_SAW, "a", freeze_until=3), "all of 'a' is frozen"),
        (lambda shop: gpucms.replan(shop, None), "needs one old plan"),
        (lambda shop: gpucms.replan(shop, ON_THE_SAW, change_cost=-1), "the change cost.*negative"),
        (lambda shop: gpucms.replan(shop, ON_THE_SAW, change_cost=10**13, backend=CPU), "too large"),
        (lambda shop: gpucms.replan(shop, ON_THE_SAW, objective=len), "no function"),
    ],
)
def test_what_cannot_be_done_is_refused(call, cause):
    with pytest.raises(gpucms.InputError, match=cause):
        call(saw_and_laser())


def test_a_checkpoint_resumes_only_the_same_replan(tmp_path):
    shop, options = saw_and_laser(due=[3, 3, 3]), QUICK | {"checkpoint": tmp_path / "saved"}
    first = gpucms.replan(shop, ON_THE_SAW, change_cost=1, **options)
    assert gpucms.replan(shop, ON_THE_SAW, change_cost=1, **options | {"generations": 6}).objective == first.objective
    with pytest.raises(gpucms.InputError, match="another command, old plan or change cost"):
        gpucms.replan(shop, ON_THE_SAW, change_cost=2, **options)


def test_the_commands_say_what_they_bought(run, tmp_path):
    plan, quick = tmp_path / "monday.xlsx", ("--generations", 5, "--seed", 1, "--backend", CPU)
    assert run("solve", MONDAY, *quick, "-o", plan).status == 0
    done = json.loads(run("replan", TUESDAY, plan, *quick, "--json").out)
    assert (done["makespan_weight"], done["tardiness"] < done["start"]["tardiness"]) == (0, True)
    assert f"{done['changes']['moved']} operation" in (text := run("replan", TUESDAY, plan, *quick).out)
    assert "less lateness" in text
    promised = json.loads(run("promise", TUESDAY, plan, "--order", "WO-4117", *quick, "--json").out)
    assert datetime.fromisoformat(promised["changes"]["promise"]["completion_at"]) < datetime(2027, 3, 4)
