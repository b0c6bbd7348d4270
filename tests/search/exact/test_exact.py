import importlib.util
import threading

import pytest

import gpucms
from gpucms.model.objective import Weights
from gpucms.model.timeline import Timeline
from gpucms.search.base import Problem
from gpucms.search.control import Control
from gpucms.search.exact import search as exact
from gpucms.search.options import Options
from helpers import CPU, RULE_PAIRS, all_schedules, all_terms, random_instance


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
def test_cp_sat_reaches_and_proves_the_optimum_from_the_worst_start(rules):
    for seed in range(12):
        instance, weight = random_instance(seed, 4, 4, 3, rules, density=(0.5, 1)[seed % 4 == 0]), (1, 0.5, 0)[seed % 3]
        problem = Problem.of(instance, Weights(move_weight=weight))
        values = {schedule: problem.value(Timeline.of(instance, schedule)) for schedule in all_schedules(instance)}
        worst = max(values, key=values.get)
        proof = exact.CpSatRun(problem, Options(threads=1), Control(search_seconds=60), worst, values[worst])
        assert proof.run(0) == "optimal"
        assert proof.best[1] == proof.bound == min(values.values())


@pytest.mark.slow
def test_exact_reports_optimal_with_its_bound(paper):
    result = gpucms.solve(paper, algorithm="exact")
    assert (result.objective, result.lower_bound, result.status, result.stop_reason) == (55, 55, "optimal", "optimal")
    assert min(map(sum, all_terms(paper))) == 55


@pytest.mark.slow
def test_exact_reports_feasible_when_it_is_stopped():
    stop = threading.Event()

    def stop_once_cp_sat_runs(_):
        if any(thread.name == "cp-sat" for thread in threading.enumerate()):
            stop.set()

    result = gpucms.solve(gpucms.generate(30, 10, 4), algorithm="exact", stop=stop, progress=stop_once_cp_sat_runs)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.lower_bound < result.objective


@pytest.mark.slow
def test_a_model_too_large_for_the_time_is_not_built(caplog):
    result = gpucms.solve(gpucms.generate(300, 10, 8), algorithm="exact", time_limit=0.2, backend=CPU)
    assert result.status == "feasible"
    assert "too large for CP-SAT" in caplog.text


def test_without_or_tools_the_message_has_the_install_command(paper, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(gpucms.BackendError, match=r"pip install '\.\[exact\]'"):
        gpucms.solve(paper, algorithm="exact")
