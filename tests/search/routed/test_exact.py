import pytest

import gpucms
from gpucms.model.objective import Weights
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.options import Options
from gpucms.search.routed.exact.search import CpSatRun
from helpers import CPU, QUOTE
from routed_shops import FEATURES, GEARBOXES, all_individuals, job_shop, tiny_json
from staffed_shops import NEEDS, all_staffed_individuals, staffed_json, staffed_shop


def tiny_shop(seed):
    """All its schedules. From seed 120 on it has workers or tools."""
    if seed < 120:
        return all_individuals(tiny_json(seed, FEATURES if seed < 20 else None))
    needs = [name for at, name in enumerate(NEEDS) if name != "absences" and (seed * 37) >> at & 1]
    features = [name for at, name in enumerate(FEATURES) if name != "zeros" and (seed * 91) >> at & 1]
    return all_staffed_individuals(
        staffed_json(seed, 2 + seed % 2, needs, machines=2, longest=2 - seed % 2, features=features)
    )


@pytest.mark.slow
@pytest.mark.cp_sat
@pytest.mark.parametrize("seed", range(200))
def test_cp_sat_reaches_and_proves_the_optimum_from_the_worst_start(seed):
    population, objective = tiny_shop(seed), (None, "tardiness", "flow-time")[seed % 3]
    values = gpucms.Evaluator(population.instance, CPU, objective=objective).evaluate(population).objective
    problem = Problem.of(population.instance, Weights.of(objective))
    worst = population._schedule(values.argmax())
    run = CpSatRun(
        Problem(problem.instance, problem.objective, 0),
        Options(threads=1),
        Control(search_seconds=60),
        worst,
        int(values.max()),
    )
    assert (run.run(0), run.best[1], run.bound) == ("optimal", values.min(), values.min())


@pytest.mark.slow
@pytest.mark.parametrize("instance", [gpucms.read(GEARBOXES), job_shop(1, 7, 7)], ids=["gearboxes", "job-shop"])
def test_a_proof_closes_the_gap_that_the_search_leaves(instance):
    searched = gpucms.solve(instance, generations=31, seed=1, backend=CPU)
    proven = gpucms.solve(instance, algorithm="exact", seed=1, backend=CPU)
    assert (searched.status, proven.status, proven.objective) == ("feasible", "optimal", searched.objective)


def test_without_the_extra_it_says_so_and_searches(monkeypatch):
    monkeypatch.setattr("gpucms.search.cp_sat.has_cp_sat", lambda: False)
    result = gpucms.solve(gpucms.read(GEARBOXES), algorithm="exact", generations=1, backend=CPU)
    assert (result.stop_reason, f"needs OR-Tools (pip install {QUOTE}.[exact]{QUOTE}" in result.warnings[0]) == (
        "generations",
        True,
    )


@pytest.mark.slow
def test_with_absences_it_says_that_it_has_no_proof_and_searches():
    result = gpucms.solve(staffed_shop(1, 20, needs=NEEDS), algorithm="exact", generations=1, backend=CPU)
    assert (result.stop_reason, "absen" in result.warnings[0]) == ("generations", True)
