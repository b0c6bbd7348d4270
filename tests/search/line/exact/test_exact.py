import itertools
import sys
import threading

import numpy as np
import pytest

import gpucms
from gpucms.backends.select import open_backend
from gpucms.model.objective import Weights
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.line.exact.cp_sat import CpSatRun
from gpucms.search.line.exact.proof import Proof
from gpucms.search.options import Options
from helpers import CPU, RULE_PAIRS, all_schedules, all_terms, random_instance, with_dates


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
def test_cp_sat_reaches_and_proves_the_optimum_from_the_worst_start(rules):
    for seed in range(12):
        instance, weight = random_instance(seed, 4, 4, 3, rules, density=(0.5, 1)[seed % 4 == 0]), (1, 0.5, 0)[seed % 3]
        problem = Problem.of(instance, Weights(move_cost=weight))
        values = {schedule: problem.value(schedule.timeline(instance)) for schedule in all_schedules(instance)}
        worst = max(values, key=values.get)
        proof = CpSatRun(problem, Options(threads=1), Control(search_seconds=60), worst, values[worst])
        assert proof.run(0) == "optimal"
        assert proof.best[1] == proof.bound == min(values.values())


def tiny_problem(seed):
    rng = np.random.default_rng(seed)
    parts, machines, cells = map(int, rng.integers(1, (6, 5, 4)))
    kind = {"density": rng.choice([0.4, 0.8, 1]), "high": int(rng.choice([1, 3, 30])), "setups": rng.random() < 0.8}
    instance = random_instance(seed, parts, machines, cells, RULE_PAIRS[seed % 4], fixed=rng.random() < 0.3, **kind)
    if rng.random() < 0.2:
        kept = {name: getattr(instance, name) for name in ("cell_machines", "move_costs", "setups", "allowed", "rules")}
        instance = gpucms.Instance(instance.times / 8, **kept)
    if rng.random() < 0.5:
        return Problem.of(instance, Weights(move_cost=float(rng.choice([0, 0.5, 1]))))
    weights = dict(
        zip(("makespan_weight", "tardiness_weight", "flow_weight"), rng.integers(3, size=3).tolist(), strict=True)
    )
    return Problem.of(with_dates(instance, seed, horizon=30), Weights.of(**weights))


def check_bounds_and_proofs(seeds, backend):
    for seed in seeds:
        problem = tiny_problem(seed)
        instance = problem.instance
        values = [problem.value(schedule.timeline(instance)) for schedule in all_schedules(instance)]
        least, best = min(values), max(values)
        assert problem.bound <= least, seed
        proof = Proof(
            problem, open_backend(instance, backend, 1 + seed % 2, weighted=problem.objective.needs_completions)
        )
        if found := proof.run(best, 60, Control()):
            best = problem.value(found[0].timeline(instance))
            assert best == found[1], seed
        assert proof.bound(best) == best == least, seed


@pytest.mark.parametrize("name", sorted({CPU, "numpy"}))
def test_bounds_hold_and_proofs_find_the_optimum_from_the_worst_value(name):
    check_bounds_and_proofs(range(80), name)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(100, 3100, 750))
def test_bounds_and_proofs_hold_on_thousands_of_instances(first):
    check_bounds_and_proofs(range(first, first + 750), CPU)


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
def test_cp_sat_finds_nothing_below_a_proof(rules):
    for seed in range(4):
        instance = gpucms.generate(7, 4, 4, seed=seed, rules=rules, dates=seed % 2 == 1)
        problem, first = Problem.of(instance, Weights()), next(all_schedules(instance))
        value = problem.value(first.timeline(instance))
        check = CpSatRun(problem, Options(threads=1), Control(search_seconds=60), first, value)
        proof = Proof(problem, open_backend(instance, CPU, weighted=instance.has_dates))
        assert (check.run(0), check.bound) == ("optimal", proof.run(value + 1, 60, Control())[1])


def test_a_proof_that_is_cut_short_has_a_bound_between_the_first_and_the_optimum(monkeypatch):
    instance = gpucms.generate(12, 8, 3, seed=7)
    problem, ticks, bounds = Problem.of(instance, Weights()), itertools.count(), []
    monkeypatch.setattr("gpucms.search.control.time.monotonic", lambda: next(ticks))  # so each call is one launch
    proof, best = Proof(problem, open_backend(instance, CPU)), problem.objective.limit
    while proof.bound(best) < best:
        best = (proof.run(best, 3, Control(started=0)) or (None, best))[1]
        bounds.append(proof.bound(best))
    assert len(set(bounds)) > 2
    assert problem.bound <= min(bounds) <= max(bounds) == best


def test_a_default_run_stops_once_it_has_a_proof(paper):
    assert gpucms.solve(paper, time_limit=60, backend=CPU).stop_reason == "optimal"


def test_exact_needs_no_or_tools(paper, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    result = gpucms.solve(paper, algorithm="exact", backend="numpy")
    assert (result.objective, result.lower_bound, result.status, result.stop_reason) == (55, 55, "optimal", "optimal")
    assert min(map(sum, all_terms(paper))) == 55


@pytest.mark.slow
def test_cp_sat_takes_over_where_nothing_is_compiled(monkeypatch):
    monkeypatch.setattr("gpucms.search.line.exact.search._LONGEST_WARM_UP", 0.01)
    runs, run = [], CpSatRun.run
    monkeypatch.setattr(CpSatRun, "run", lambda *given: runs.append(run(*given)) or runs[-1])
    instance = gpucms.generate(10, 8, 3, seed=6)
    result = gpucms.solve(instance, algorithm="exact", backend="numpy")
    assert (runs, result.status) == (["optimal"], "optimal")
    assert result.objective == gpucms.solve(instance, algorithm="exact", backend=CPU).objective


def test_exact_reports_feasible_when_it_is_stopped():
    instance, stop = gpucms.generate(40, 10, 4), threading.Event()
    result = gpucms.solve(instance, algorithm="exact", stop=stop, progress=lambda now: now.seconds > 0.2 and stop.set())
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.lower_bound < result.objective


@pytest.mark.slow
def test_cp_sat_is_not_trusted_over_a_schedule_in_hand(paper, monkeypatch):
    from ortools.sat.python import cp_model

    solve = cp_model.CpSolver.solve
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *given: (solve(*given), cp_model.INFEASIBLE)[1])
    problem, first = Problem.of(paper, Weights()), next(all_schedules(paper))
    run = CpSatRun(problem, Options(), Control(search_seconds=60), first, problem.value(first.timeline(paper)))
    run.run(0)
    assert run.bound == problem.bound
    assert not any(thread.name == "cp-sat" and thread.daemon for thread in threading.enumerate())
