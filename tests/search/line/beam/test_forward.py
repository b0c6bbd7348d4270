import numpy as np
import pytest

import gpucms
from gpucms.backends.select import open_backend
from gpucms.model.objective import Objective
from gpucms.model.terms import Terms
from gpucms.search.line.beam import forward, forward_rounds, guide
from gpucms.search.options import Options
from helpers import CPU, optimum, with_dates


def flow_shop(seed, parts, machines):
    return gpucms.Instance(np.random.default_rng(seed).integers(1, 100, (parts, machines)))


def few_late(parts, machines):
    """The due dates crowd at four fifths of a good makespan."""
    times = flow_shop(1, parts, machines).times
    return gpucms.Instance(
        times, due=(np.random.default_rng(2).uniform(0.7, 0.9, parts) * 50 * (parts + machines)).round()
    )


def beamed(instance, backend, factors, width, order=None):
    order = np.arange(len(instance.parts)) if order is None else order
    (found,) = forward.forward_beam_search(
        open_backend(instance, backend), instance, factors, order, width, lambda: False
    )
    return found


@pytest.mark.parametrize("objective", ["flow-time", "tardiness", "makespan", None])
def test_a_beam_wide_enough_for_all_orders_is_exact(compiled, objective):
    for seed in range(3):
        instance = with_dates(flow_shop(seed, 6, 5), seed)
        factors = Objective.of(instance, Options(objective=objective).term_weights).factors
        order = beamed(instance, compiled, factors, 720)
        assert gpucms.evaluate(instance, order, objective=objective).objective == optimum(instance, objective)


@pytest.mark.parametrize(("parts", "machines"), [(1, 1), (2, 1), (32, 3), (33, 1), (70, 9), (400, 2)])
def test_every_instruction_set_finds_the_same_whole_order(compiled, parts, machines, monkeypatch):
    instance = with_dates(flow_shop(1, parts, machines), 1)
    order = beamed(instance, compiled, Terms(1, 0, 3, 1), 40)
    monkeypatch.delenv("GPUCMS_INSTRUCTION_SET", raising=False)
    assert sorted(order) == list(range(parts))
    assert order.tolist() == beamed(instance, CPU, Terms(1, 0, 3, 1), 40).tolist()


def test_no_part_comes_earlier_than_the_window_allows(compiled, monkeypatch):
    instance, known = flow_shop(1, 90, 4), np.random.default_rng(1).permutation(90)

    def furthest_advance():
        return (np.argsort(known) - np.argsort(beamed(instance, compiled, Terms(flow_time=1), 32, known))).max()

    assert furthest_advance() > 4
    monkeypatch.setattr(forward, "WINDOW", 5)
    assert furthest_advance() == 4


@pytest.mark.parametrize(
    "changes",
    [
        {"weight": [0] * 9},
        {"due": [10**8] * 9},
        {"due": [0] * 9, "release": [0] * 8 + [10**8]},
        {"times": np.ones((9, 3))},
    ],
    ids=["no weight", "none late", "one far release", "all alike"],
)
def test_the_guide_is_finite_and_not_negative_in_shops_with_nothing_to_tell_apart(changes):
    instance = gpucms.Instance(**{"times": flow_shop(1, 9, 3).times, "due": [200] * 9, **changes})
    with np.errstate(all="raise", under="ignore"):
        arrays = guide.guide_of(instance, Terms(tardiness=1), np.arange(9))
    assert all(np.isfinite(array).all() and array.min() >= 0 for array in arrays)


def test_a_part_costs_more_to_put_off_once_it_is_due():
    instance = gpucms.Instance(np.full((20, 2), 10), due=[60] + [10_000] * 9 + [0] * 10)
    prices = guide.guide_of(instance, Terms(tardiness=1), np.arange(20)).prices
    due_over_slack = prices[:-2, 0] - prices[:-2, 1]
    assert due_over_slack[8] > due_over_slack[0] >= 0


def test_beams_cut_the_tardiness_where_few_parts_need_be_late(compiled, monkeypatch):
    options = {"objective": "tardiness", "generations": 6, "population": 2, "seed": 1, "backend": compiled}
    with_beams = gpucms.solve(few_late(150, 25), **options).objective
    monkeypatch.setattr(forward_rounds.ForwardRounds, "due", lambda *_: False)
    assert with_beams < 0.9 * gpucms.solve(few_late(150, 25), **options).objective
