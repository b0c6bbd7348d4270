"""Whatever a proof claims, the best of all schedules bears out."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

import gpucms
import tiny_shops
from gpucms.backends.select import open_backend
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.cp_sat import SolverRun, cp_sat_obstacle
from gpucms.search.enumeration import every_schedule
from gpucms.search.line.exact import cp_sat as line_cp_sat
from gpucms.search.line.exact.proof import Proof, proof_obstacle
from gpucms.search.options import Options
from gpucms.search.routed.exact import search as routed_cp_sat
from helpers import CPU
from routed_shops import GEARBOXES


@given(tiny_shops.lines(), tiny_shops.weights)
def test_the_branch_and_bound_ends_at_the_optimum(shop, weights):
    instance, objective, terms = tiny_shops.enumerated(shop, weights)
    backend = open_backend(instance, CPU, 1, weighted=objective.needs_completions)
    assume(not proof_obstacle(Problem(instance, objective, 0), backend))
    proof, least = Proof(Problem(instance, objective, 0), backend), tiny_shops.least_value(objective, terms)
    found = proof.run(objective.limit + 1, 60, Control())
    assert found[1] == proof.bound(found[1]) == least


def check_cp_sat(run_class, shop, weights):
    instance, objective, terms = tiny_shops.enumerated(shop, weights)
    problem, values = Problem(instance, objective, 0), terms @ np.array(objective.factors)
    assume(cp_sat_obstacle(problem, 1, 1) is None)
    worst = problem.schedule(every_schedule(instance)[values.argmax()])
    run = run_class(problem, Options(threads=1), Control(search_seconds=0.5), worst, int(values.max()))
    run.run(0)
    assert run.bound <= values.min() <= run.best[1]


@pytest.mark.slow
@pytest.mark.cp_sat
@settings(max_examples=settings().max_examples // 2)
@given(tiny_shops.lines(), tiny_shops.weights)
def test_cp_sats_bound_on_a_line_is_at_most_the_optimum(shop, weights):
    check_cp_sat(line_cp_sat.CpSatRun, shop, weights)


@pytest.mark.slow
@pytest.mark.cp_sat
@settings(max_examples=settings().max_examples // 2)
@given(tiny_shops.routed_shops(), tiny_shops.weights)
def test_cp_sats_bound_on_a_routed_shop_is_at_most_the_optimum(shop, weights):
    check_cp_sat(routed_cp_sat.CpSatRun, shop, weights)


def with_fine_times(jobs, machines):
    random = np.random.default_rng(1)
    routes = {
        f"J{job}": [(f"M{machine}", round(random.uniform(1, 5000), 6)) for machine in random.permutation(machines)]
        for job in range(jobs)
    }
    return gpucms.Instance.from_routes(routes)


def test_cp_sat_is_not_asked_about_times_with_many_digits(monkeypatch):
    monkeypatch.setattr("gpucms.search.cp_sat.has_cp_sat", lambda: True)
    monkeypatch.setattr(SolverRun, "__init__", None)
    result = gpucms.solve(with_fine_times(6, 6), algorithm="exact", generations=1, seed=1, backend=CPU)
    assert (result.status, "too many digits for a proof" in result.warnings[0]) == ("feasible", True)
    tiny = gpucms.solve(with_fine_times(3, 3), algorithm="exact", objective="flow-time", seed=1, backend=CPU)
    assert (tiny.status, tiny.warnings) == ("optimal", [])


@pytest.mark.slow
@pytest.mark.plants_a_fault
def test_a_fault_in_a_proof_costs_only_the_proof(monkeypatch):
    monkeypatch.setattr(routed_cp_sat.CpSatRun, "build", lambda _: 1 / 0)
    result = gpucms.solve(gpucms.read(GEARBOXES), algorithm="exact", generations=1, seed=1, backend=CPU)
    assert (result.status, "the proof failed with ZeroDivisionError" in result.warnings[0]) == ("feasible", True)
