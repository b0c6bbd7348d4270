"""Every term, from its declaration to the user's answer."""

import json
import pickle
import re

import pytest
from hypothesis import HealthCheck, given, settings

import gpucms
import tiny_shops
from gpucms.backends.select import open_backend
from gpucms.evaluation.scoring import terms_of_schedules
from gpucms.model.kinds import kind_of
from gpucms.model.objective import Weights, term_limits
from gpucms.model.terms import TERMS
from gpucms.search.enumeration import every_schedule
from helpers import CPU, ROOT

# In the order A, B, C the saw is set up for 1 and for 4, and the parts are complete at 3.5, 10.5 and 11.5.
ONE_SAW = {"parts": list("ABC"), "due": [5, 8, -1], "weight": [2, 3, 0.5], "setups": [[[1], [4]], [[6], [2]]]}
WORKED_OUT = {"tardiness": 13.75, "max_tardiness": 7.5, "tardy_parts": 3.5, "earliness": 3, "setup_time": 5}


@pytest.fixture(params=["line", "routed"])
def one_saw(request):
    line = gpucms.Instance([[2.5], [3], [1]], allowed=[[1, 0], [0, 1], [0, 1]], **ONE_SAW)
    return line if request.param == "line" else line.as_routed()


def test_results_and_scores_have_the_terms_as_worked_out_by_hand(one_saw, backend):
    result = gpucms.evaluate(one_saw, list("ABC"), objective="tardy-parts", weights={"earliness": 0.5}, backend=backend)
    assert WORKED_OUT.items() <= result.to_dict().items()
    assert (result.objective, result.to_dict()["weights"]) == (5, {"tardy_parts": 1, "earliness": 0.5})
    population, evaluator = gpucms.Population.from_arrays(one_saw, [[0, 1, 2]]), gpucms.Evaluator(one_saw, backend)
    for name, value in WORKED_OUT.items():
        scores = pickle.loads(pickle.dumps(evaluator.evaluate(population, outputs=[name])))
        assert (getattr(scores, name).tolist(), scores.flow_time) == ([value], None)
    assert evaluator.evaluate(population).earliness is None


@settings(max_examples=settings().max_examples // 2, suppress_health_check=list(HealthCheck))
@given(shop=tiny_shops.lines() | tiny_shops.variant_lines() | tiny_shops.routed_shops())
def test_kernels_twins_and_the_timeline_agree_on_every_term_and_keep_its_limit(shop, compiled):
    instance, _, terms = tiny_shops.enumerated(shop, Weights())
    schedules = every_schedule(instance)
    assert (
        terms_of_schedules(open_backend(instance, compiled, weighted=True), instance, schedules, TERMS) == terms
    ).all()
    for at in (0, len(schedules) // 2, -1):
        assert kind_of(instance).schedule.from_array(schedules[at]).timeline(instance).terms == tuple(terms[at])
    assert (terms.max(axis=0) <= term_limits(instance)).all()


def test_the_command_line_takes_any_term_as_an_objective_a_weight_and_a_criterion(one_saw, run, tmp_path):
    gpucms.write(one_saw, shop := tmp_path / "shop.json")
    options = ("--objective", "max-tardiness", "--weight", "setup-time=2", "--backend", CPU)
    done = run("solve", shop, *options, "-o", tmp_path / "plan.json", "-o", tmp_path / "plan.xlsx")
    assert "max tardiness 7.5 + 2 x setup time 5 = objective 17.5\nlower bound 17.5, optimal" in done.out
    assert json.loads(run("evaluate", shop, tmp_path / "plan.xlsx", *options, "--json").out)["objective"] == 17.5
    assert "was made with weights" in "".join(run("evaluate", shop, tmp_path / "plan.json").errors)
    front = json.loads(run("front", shop, "--criteria", "setup-time,tardy-parts", "--json").out)["front"]
    assert [(point["setup_time"], point["tardy_parts"]) for point in front] == [(5, 3.5), (8, 2.5)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": {"setup": 1}}, "a weight's term .*setup-time"),
        ({"weights": {"earliness": -1}}, "the earliness weight: -1 is negative"),
        ({"weights": [1]}, "weights must be like"),
        ({"objective": "earliness", "algorithm": "paper"}, "the paper's GA (does not support earliness|needs a line)"),
    ],
)
def test_bad_weights_are_refused(one_saw, options, message):
    with pytest.raises(gpucms.InputError, match=message):
        gpucms.solve(one_saw, **options)


@pytest.mark.checkout
def test_a_further_term_is_named_only_where_it_is_declared_and_documented():
    sources = [*(ROOT / "gpucms").rglob("*.py"), *(ROOT / "kernels").rglob("*.h")]
    naming = [file.name for file in sources if re.search("(max|largest).tardiness", file.read_text("utf-8"), re.I)]
    assert sorted(naming) == ["result.py", "terms.h", "terms.py"]
