import numpy as np
import pytest

import gpucms
from gpucms.backends.select import open_backend
from gpucms.model.line.schedule import LineSchedule
from gpucms.search.goals import Goal
from gpucms.search.line.beam import forward_rounds
from gpucms.search.line.memetic.layout import COLUMN, Copy, Phase, Tuning
from gpucms.search.line.memetic.population import MemeticPopulation
from helpers import CPU, RULE_PAIRS, optimum, random_instance, with_dates

OBJECTIVES = [None, "makespan", "tardiness", "flow-time"]


@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
def test_it_finds_the_enumerated_optimum(backend, rules, algorithm):
    for seed, objective in enumerate(OBJECTIVES):
        instance = with_dates(random_instance(seed, 4, 3, 2, rules), seed)
        best = optimum(instance, objective)
        options = {
            "algorithm": algorithm,
            "objective": objective,
            "backend": backend,
            "population": 200 if algorithm == "paper" else 8,
        }
        assert gpucms.solve(instance, generations=30, target=best, seed=1, **options).objective == best


@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
@pytest.mark.parametrize("density", [0.5, 1])
def test_estimates_behind_a_cut_never_become_values(compiled, rules, density):
    instance = with_dates(random_instance(1, 70, 4, 3, rules, density=density), 1)
    tuning = Tuning(500, 500, 20, 96, 2**29, 2**29, 0, 4, 3, 2**31, 2**30)
    individuals, checked = (
        MemeticPopulation(open_backend(instance, compiled, weighted=True), 2, Goal(1, 2, 3, 4, 50)),
        0,
    )
    for work in range(0, 600_000, 20_000):
        individuals.improve(2, 1, tuning, range(work, work + 20_000), lambda: False)
        state = individuals.arrays()
        for sequences, record in zip(state["sequences"], state["records"].tolist(), strict=True):
            best = LineSchedule.from_array(sequences[Copy.BEST]).timeline(instance).terms[:4]
            assert record[:5] == [np.dot(best, (1, 2, 3, 4)), *best]
            if record[COLUMN.phase] == Phase.DESCEND:
                now = LineSchedule.from_array(sequences[Copy.WORKING]).timeline(instance).terms[:4]
                assert tuple(record[COLUMN.makespan : COLUMN.flow_time + 1]) == now
                checked += 1
    assert checked > 30


@pytest.mark.parametrize("cells", [1, 4])
def test_a_dated_run_resumes_on_any_instruction_set_as_if_unbroken(compiled, cells, tmp_path, monkeypatch):
    monkeypatch.setattr(forward_rounds, "_FIRST_WORK", 500_000)
    instance = with_dates(random_instance(1, 50, 5, cells, density=1, setups=cells > 1), 1)
    options = {"seed": 1, "population": 4, "objective": "flow-time", "tardiness_weight": 2}
    gpucms.solve(instance, generations=2, backend=compiled, checkpoint=tmp_path / "state", **options)
    with pytest.raises(gpucms.InputError, match="another objective"):
        gpucms.solve(instance, objective="makespan", checkpoint=tmp_path / "state")
    resumed = gpucms.solve(instance, generations=4, backend=compiled, checkpoint=tmp_path / "state")
    monkeypatch.delenv("GPUCMS_INSTRUCTION_SET", raising=False)
    assert resumed.sequence == gpucms.solve(instance, generations=4, backend=CPU, threads=1, **options).sequence
