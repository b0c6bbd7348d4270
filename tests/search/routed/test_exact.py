import pytest

import gpucms
from gpucms.model.objective import Weights
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.options import Options
from gpucms.search.routed.exact.search import CpSatRun
from helpers import CPU
from routed_shops import FEATURES, GEARBOXES, all_individuals, job_shop, tiny_json


@pytest.mark.slow
@pytest.mark.cp_sat
@pytest.mark.parametrize("seed", range(120))
def test_cp_sat_reaches_and_proves_the_optimum_from_the_worst_start(seed):
    population, objective = (
        all_individuals(tiny_json(seed, FEATURES if seed < 20 else None)),
        (None, "tardiness", "flow-time")[seed % 3],
    )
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
    assert (result.stop_reason, "needs OR-Tools (pip install '.[exact]'" in result.warnings[0]) == ("generations", True)
