"""Against the cases and public benchmarks in the folder that GPUCMS_DATA names."""

import csv

import pytest

import gpucms
from gpucms.formats.json_files import instance_to_json
from gpucms.model.objective import Objective
from gpucms.search.bounds import lower_bound
from helpers import CPU


def references(folder):
    with (folder / "reference.csv").open() as file:
        return list(csv.DictReader(file))


def test_all_cases_score_exactly(cases, backend):
    for case in cases:
        for schedule in case["schedules"]:
            result = gpucms.evaluate(case["instance"], schedule, backend=backend)
            assert (result.makespan, result.move_cost) == (schedule["makespan"], schedule["move_cost"])


def test_taillards_best_permutations_score_their_records(data, backend):
    rows = references(data / "taillard")
    assert len(rows) == 36
    for row in rows:
        instance, order = gpucms.read(data / "taillard" / row["file"]), [int(n) - 1 for n in row["permutation"].split()]
        scores = gpucms.Evaluator(instance, backend).evaluate(gpucms.Population.from_arrays(instance, [order]))
        assert scores.objective.tolist() == [int(row["best_known"])]


@pytest.mark.parametrize("name", ["numpy", CPU])
def test_the_search_finds_each_tiny_optimum(tiny_cases, name):
    for case in tiny_cases:
        result = gpucms.solve(case["instance"], generations=20, target=case["optimum"], seed=1, backend=name)
        assert result.objective == case["optimum"]


@pytest.mark.parametrize("name", ["numpy", CPU])
def test_each_tiny_front_is_exact(tiny_cases, name):
    for case in tiny_cases:
        front = gpucms.front(case["instance"], generations=6, seed=1, backend=name)
        assert [[point.makespan, point.move_cost] for point in front] == case["front"]


@pytest.mark.slow
def test_exact_proves_each_tiny_optimum(tiny_cases):
    for case in tiny_cases:
        result = gpucms.solve(case["instance"], algorithm="exact", seed=1, stall=1)
        assert (result.objective, result.status) == (case["optimum"], "optimal")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("p010", 161), ("p015", 152)])
def test_exact_proves_the_small_shops(data, name, optimum):
    result = gpucms.solve(gpucms.read(data / "cms" / f"{name}.json"), algorithm="exact", seed=1, time_limit=900)
    assert (result.objective, result.status) == (optimum, "optimal")


@pytest.mark.parametrize("folder", ["cms", "group", "sdst", "taillard", "vrf"])
def test_the_bound_exceeds_no_best_known(data, folder):
    for row in references(data / folder):
        instance = gpucms.read(data / folder / row["file"])
        assert 0.4 * int(row["best_known"]) < lower_bound(instance, Objective.of(instance)) <= int(row["best_known"])


@pytest.mark.parametrize(("name", "algorithm"), [("cms/p500.json", "memetic"), ("taillard/ta051.txt", "paper")])
def test_the_command_line_solves_large_files(data, run, name, algorithm):
    done = run("solve", data / name, "--backend", CPU, "--generations", 1, "--algorithm", algorithm)
    assert (done.status, f"{algorithm} on the {CPU} backend" in done.out) == (0, True)


@pytest.mark.parametrize(
    ("name", "options", "value"),
    [
        ("layouts/taillard-original.txt", {"instance": 1}, 1278),
        ("layouts/taillard-original.txt", {"instance": "2"}, 1359),
        ("layouts/job-rows.txt", {}, 1278),
        ("layouts/machine-rows.txt", {}, 1278),
        ("layouts/machines-first.txt", {"layout": "machines-first"}, 1278),
        ("layouts/sdst-labelled.txt", {}, 1330),
        ("layouts/orlib-flowshop1.txt", {"instance": "car1"}, 7038),
        ("sdst/SDST125_ta001.txt", {}, 2065),
        ("group/FG_2_20_2_1_1.txt", {}, 567),
    ],
)
def test_each_layout_gives_its_published_value(data, name, options, value):
    assert gpucms.solve(gpucms.read(data / name, **options), generations=60, seed=1, backend=CPU).objective == value


def test_layouts_of_the_same_instance_agree(data):
    labelled, plain = (gpucms.read(data / name) for name in ("layouts/sdst-labelled.txt", "sdst/SDST10_ta001.txt"))
    assert labelled.fingerprint == plain.fingerprint
    with pytest.raises(gpucms.InputError, match="--layout machines-first"):
        gpucms.read(data / "layouts/machines-first.txt")
    names = {gpucms.read(data / "layouts/orlib-flowshop1.txt", instance=n).name for n in range(1, 32)}
    assert len(names) == 31


def test_json_to_xlsx_to_csv_and_back_is_the_identity(cases, tmp_path):
    for number, case in enumerate(cases):
        instance = case["instance"]
        for name in (f"{number}.xlsx", f"{number}", f"{number}.json"):
            gpucms.write(instance, tmp_path / name)
            instance = gpucms.read(tmp_path / name)
        assert instance == case["instance"]
        assert instance_to_json(instance) == case["json"]
