"""A user's function as the objective."""

import json
from itertools import permutations

import numpy as np
import pytest

import gpucms
from gpucms import Evaluator, Population
from gpucms.search.general import parameters
from helpers import CPU
from routed_shops import job_shop

LINE = gpucms.Instance(np.random.default_rng(1).integers(1, 99, (6, 3)) / 10)
POWER = np.array([0.5, 3, 1.25])


def energy(scores):
    return scores.makespan + (scores.idle * POWER).sum(axis=1)


def solve(objective=energy, shop=LINE, **options):
    usual = {"outputs": ["idle"], "generations": 8, "seed": 1, "backend": CPU}
    return gpucms.solve(shop, objective=objective, **usual | options)


@pytest.fixture(autouse=True)
def short_generations(monkeypatch):
    monkeypatch.setattr(parameters, "ENTRIES_A_STEP", 2_000)
    monkeypatch.setattr(parameters, "ENTRIES_A_GENERATION", 1)


@pytest.fixture(scope="module")
def every_score():
    return Evaluator(LINE, CPU).evaluate(Population.from_arrays(LINE, list(permutations(range(6)))), outputs=["idle"])


@pytest.mark.parametrize(
    "function",
    [
        energy,
        lambda scores: -energy(scores),
        lambda scores: 1e-200 * energy(scores),
        lambda scores: 1e200 * energy(scores),
        lambda scores: np.where(scores.makespan > 45, np.inf, scores.idle[:, 2]),
        lambda scores: (10 * scores.makespan).round().astype(np.int32).tolist(),
    ],
    ids=["energy", "negative", "tiny", "huge", "inf", "a-list"],
)
def test_the_result_has_the_least_value_of_the_function_and_no_bound(function, every_score):
    result = solve(function)
    assert result.objective == np.min(function(every_score)) < np.inf
    assert (result.lower_bound, result.gap, result.status, result.algorithm) == (None, None, "feasible", "general")
    assert result.history[-1][1] == result.objective


def test_a_seed_gives_one_schedule_on_every_cpu_build_and_for_a_routed_shop(backend):
    def last_start(scores):
        return scores.starts.max(axis=1) + scores.ends.sum(axis=1) / 100

    shop = job_shop(1, 4, 4)
    found, expected = (solve(last_start, shop, outputs=["starts", "ends"], backend=name) for name in (backend, CPU))
    assert found.steps == expected.steps
    steps = found.operations()
    assert found.objective == max(step.start for step in steps) + sum(step.end for step in steps) / 100


def test_starts_targets_and_checkpoints(tmp_path):
    best = solve(checkpoint=tmp_path / "state", generations=4)
    assert solve(checkpoint=tmp_path / "state").sequence == solve().sequence
    for start in (best, Population.from_arrays(LINE, [[LINE.parts.index(p) for p in best.sequence[0]["parts"]]])):
        again = solve(start=start, generations=0, population=1)
        assert again.objective <= again.start.objective == best.objective
    assert solve(lambda scores: -scores.makespan, target=-1).stop_reason == "target"
    with pytest.raises(gpucms.InputError, match="made with a function as the objective"):
        gpucms.solve(LINE, checkpoint=tmp_path / "state")


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv", "html", "svg"])
def test_its_result_is_written_in_every_format(suffix, tmp_path):
    result = solve(start=range(6))
    gpucms.write(result, file := tmp_path / f"plan.{suffix}")
    if suffix in ("html", "svg"):
        assert "own objective" in file.read_text("utf-8")
    else:
        assert gpucms.evaluate(LINE, file, backend=CPU).sequence == result.sequence
    assert json.loads(json.dumps(result.to_dict())).items() >= {"version": 4, "lower_bound": None}.items()


def test_an_evaluator_scores_and_improves_by_it(backend):
    population, own = Population.random(LINE, 35, seed=1), {"objective": energy, "outputs": ["idle"]}
    evaluator = Evaluator(LINE, backend, **own)
    before, better = evaluator.evaluate(population), evaluator.improve(population, 2, seed=1)
    assert (before.objective == energy(before)).all()
    gains = before.objective - evaluator.evaluate(better).objective
    assert gains.min() >= 0 < np.median(gains)
    assert (Evaluator(LINE, backend).improve(population, 2, seed=1, **own).to_keys() == better.to_keys()).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": lambda scores: scores.idle}, r"objective <lambda> has shape \(\d+, 3\), but needs \(\d+,\)"),
        ({"objective": lambda scores: scores.idle.sum()}, r"has shape \(\), but needs"),
        ({"objective": lambda scores: scores.makespan * np.nan}, "objective <lambda> is NaN for individual 0"),
        ({"objective": lambda scores: scores.tardiness}, "is None, but needs a value"),
        ({"objective": lambda scores: scores.makespan.astype(str)}, "needs numbers"),
        ({"objective": "makespan"}, "`outputs` says what a function"),
        ({"outputs": ["idel"]}, "an output .*idle"),
        ({"weights": {"earliness": 1}}, "takes no weights"),
        ({"move_weight": 2}, "takes no weights"),
        ({"algorithm": "paper"}, "does not support a function as the objective"),
        ({"start": range(6), "freeze_until": 3}, "freeze_until"),
    ],
)
def test_what_cannot_work_is_refused_by_name(options, message):
    with pytest.raises(gpucms.InputError, match=message):
        solve(**options)


def test_the_functions_own_exception_passes_through():
    with pytest.raises(ZeroDivisionError):
        solve(lambda scores: 1 / 0)
    with pytest.raises(TypeError, match="name any other in `outputs`"):
        solve(outputs=None)
