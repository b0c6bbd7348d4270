"""Workers, tools and operations' releases in the model, and in the files that hold it."""

import numpy as np
import pytest

import gpucms
from gpucms import InputError, Instance, Population
from gpucms.formats.json_instances import instance_from_json, instance_to_json
from helpers import CPU
from routed_shops import FEATURES
from staffed_shops import NEEDS, Counted, all_staffed_individuals, staffed_json, staffed_shop


def timed(instance, *steps):
    """Each step is a part and a machine, and perhaps a worker."""
    plan = [dict(zip(("part", "machine", "worker"), step, strict=False), cell="C1") for step in steps]
    return gpucms.evaluate(instance, plan, backend=CPU).steps


def test_one_worker_tends_two_machines_only_once_the_attended_time_is_over():
    routes = {"a": [{"times": {"Saw": 10}, "attended": 3}], "b": [("Mill", 5)], "c": [("Oven", 4)]}
    shop = Instance.from_routes(routes, workers={"Operator 1": ["Saw", "Mill"]})
    steps = timed(shop, ("a", "Saw", "Operator 1"), ("b", "Mill", "Operator 1"), ("c", "Oven"))
    assert {step["part"]: (step["start"], step["end"], step.get("worker")) for step in steps} == {
        "a": (0, 10, "Operator 1"),
        "b": (3, 8, "Operator 1"),
        "c": (0, 4, None),
    }


def test_the_next_shift_carries_on_with_a_job_but_not_one_who_is_slower():
    workers = {
        "Early": {"machines": ["Saw"], "downtime": [(8, 24)]},
        "Late": {"machines": ["Saw"], "downtime": [(0, 9)]},
    }
    (step,) = timed(Instance.from_routes([[("Saw", 12)]], workers=workers), ("P1", "Saw", "Early"))
    assert (step["end"], step["handovers"]) == (13, [{"worker": "Late", "at": 9}])
    own_times = Instance.from_routes([[{"Saw": {"Early": 12, "Late": 13}}]], workers=workers)
    assert timed(own_times, ("P1", "Saw", "Early"))[0]["end"] == 28


def test_a_tool_is_held_by_no_more_operations_than_there_are_copies():
    routes = [[{"times": {name: time}, "tools": ["Jig"]}] for name, time in zip("ABC", (5, 3, 4), strict=True)]
    steps = timed(Instance.from_routes(routes, tools={"Jig": 2}), ("P1", "A"), ("P2", "B"), ("P3", "C"))
    assert [(step["start"], step["tools"]) for step in steps] == [(0, ["Jig"]), (0, ["Jig"]), (3, ["Jig"])]


@pytest.mark.parametrize("seed", range(60))
def test_the_timeline_agrees_with_a_count_tick_by_tick(seed):
    shop = staffed_json(seed, needs=NEEDS if seed < 10 else None)
    instance = instance_from_json(shop)
    drawn = Population.random(instance, 1, seed=seed).steps(0)
    result, counted = gpucms.evaluate(instance, drawn, backend=CPU), Counted(shop, drawn)
    assert (result.makespan, sorted(step["end"] for step in result.steps)) == (
        max(counted.ready.values()),
        sorted(counted.ends),
    )
    assert Counted(shop, result.steps).ends == [step["end"] for step in result.steps]
    assert set(counted.uses.values()) <= {1}


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_never_above_the_optimum(seed):
    population = all_staffed_individuals(staffed_json(seed, 2, machines=2, longest=2))
    objective = (None, "makespan", "flow-time")[seed % 3]
    optimum = gpucms.Evaluator(population.instance, CPU, objective=objective).evaluate(population).objective.min()
    found = gpucms.solve(population.instance, generations=0, objective=objective, seed=1, backend=CPU)
    assert found.lower_bound <= optimum <= found.objective


@pytest.mark.parametrize(
    "staff", [{"workers": {"Operator 1": ["A", "B", "C"]}}, {"tools": {"Jig": 1}}], ids=["workers", "tools"]
)
def test_the_bound_counts_the_load_of_workers_and_tools(staff):
    routes = [[{"times": {name: 10}, "tools": list(staff.get("tools", ()))}] for name in "ABC"]
    result = gpucms.solve(Instance.from_routes(routes, **staff), generations=1, backend=CPU)
    assert (result.lower_bound, result.status) == (30, "optimal")


@pytest.mark.parametrize(
    ("operation", "options", "message"),
    [
        ({"times": {"Saw": {"Operator 9": 1}}}, {"workers": ["Operator 1"]}, "'P1'.*no worker 'Operator 9'"),
        ({"times": {"Saw": 1}, "tools": ["Jigg"]}, {"tools": {"Jig": 1}}, "'P1'.*no tool 'Jigg'.*'Jig'"),
        ({"times": {"Saw": 1}}, {"tools": {"Jig": 0}}, "the count of 'Jig'"),
        ({"times": {"Saw": 1}}, {"workers": {"Operator 1": ["Sow"]}}, "worker 'Operator 1'.*no machine 'Sow'"),
        ({"times": {"Saw": 1}}, {"workers": {"Operator 1": {"skills": ["Saw"]}}}, "unknown key 'skills'"),
        ({"times": {"Saw": 1}}, {"workers": {"Operator 1": {"downtime": [(5, 2)]}}}, "downtime of worker 'Operator 1'"),
        ({"times": {"Saw": 1}, "attended": -1}, {"workers": {"Operator 1": ["Saw"]}}, "'P1'.*attended"),
        ({"times": {"Saw": 1}, "release": "soon"}, {}, "'P1'.*release"),
    ],
)
def test_bad_staff_is_refused_with_its_place(operation, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_routes([[operation]], **options)


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "tables"])
@pytest.mark.parametrize("seed", range(8))
def test_a_staffed_shop_reads_back_equal(seed, name, tmp_path):
    instance = staffed_shop(seed, needs=NEEDS if seed < 2 else None, unit=(1, 0.25)[seed % 2])
    gpucms.write(instance, tmp_path / name)
    again = gpucms.read(tmp_path / name, strict=True)
    assert (again, instance_to_json(again)) == (instance, instance_to_json(instance))


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
@pytest.mark.parametrize("seed", range(6))
def test_a_staffed_plan_reads_back_with_its_times(seed, name, tmp_path):
    instance = staffed_shop(seed, needs=NEEDS, features=FEATURES)
    result = gpucms.evaluate(instance, Population.random(instance, 1, seed=seed).steps(0), backend=CPU)
    gpucms.write(result, tmp_path / name)
    assert gpucms.evaluate(instance, tmp_path / name, backend=CPU).steps == result.steps


def test_overtime_reads_back_equal(tmp_path):
    shifts, overtime = [("Mon", "07:00", "15:00")], [("2027-01-09 07:00", "2027-01-09 12:00")]
    calendar = gpucms.Calendar("hours", "2027-01-04 07:00", shifts, overtime=overtime)
    instance = Instance([[10]], calendar=calendar)
    for name in "shop.json", "shop.xlsx", "tables":
        gpucms.write(instance, tmp_path / name)
        assert gpucms.read(tmp_path / name, strict=True).calendar == calendar
    assert str(calendar.moments([10], ends=True)[0]) == "2027-01-09 09:00:00"


@pytest.mark.slow
def test_a_data_frame_has_times_by_worker_and_tools():
    import pandas as pd

    rows = [("a", 1, "Saw", "Operator 1", 5, "Jig; Vice"), ("a", 1, "Saw", "Operator 2", 6, "Jig; Vice")]
    frame = pd.DataFrame(rows, columns=["part", "step", "machine", "worker", "time", "tools"])
    staff = {"workers": ["Operator 1", "Operator 2"], "tools": {"Jig": 1, "Vice": 1}}
    operation = {"times": {"Saw": {"Operator 1": 5, "Operator 2": 6}}, "tools": ["Jig", "Vice"]}
    assert Instance.from_operations(frame, **staff) == Instance.from_routes({"a": [operation]}, **staff)


def test_a_generated_shop_has_its_workers_and_tools(run, tmp_path):
    assert (
        run("generate", "--parts", 20, "--workers", 4, "--tools", 3, "--seed", 1, "-o", tmp_path / "a.json").status == 0
    )
    instance = gpucms.read(tmp_path / "a.json")
    arrays = instance.to_arrays()
    assert (instance.kind, len(instance.workers), len(instance.tools)) == ("routed", 4, 3)
    assert (np.all(arrays["workers"] >= 0), len(arrays["tools"]) > 0) == (True, True)


WITH_WORKERS = "2 2 2\n2 1 1 2 1 5 2 6 2 1 1 1 3 2 1 2 4\n1 1 2 1 2 7\n"


@pytest.mark.parametrize("name", ["a.fjs", "a.txt"])
def test_a_flexible_job_shop_with_workers_is_told_by_its_content(name, tmp_path):
    (tmp_path / name).write_text(WITH_WORKERS)
    routes = [[{"M1": {"W1": 5, "W2": 6}}, {"M1": {"W1": 3}, "M2": {"W2": 4}}], [{"M2": {"W2": 7}}]]
    assert gpucms.read(tmp_path / name) == Instance.from_routes(routes, name="a")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 2 7", "1 3 7", "line 3: .*worker 3"),
        (" 2 7", "", "line 3: the row ends"),
        ("2 7", "2 7 1", "line 3: .*goes on"),
    ],
)
def test_a_damaged_file_with_workers_is_refused(old, new, message, tmp_path):
    (tmp_path / "a.fjs").write_text(WITH_WORKERS.replace(old, new))
    with pytest.raises(InputError, match=message):
        gpucms.read(tmp_path / "a.fjs")
