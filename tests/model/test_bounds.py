"""No bound passes the best of all schedules."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

import gpucms
import tiny_shops
from gpucms.model.kinds import kind_of, least_terms, lower_bound
from helpers import CPU
from routed_shops import job_shop


def check_bounds(shop, weights):
    instance, objective, terms = tiny_shops.enumerated(shop, weights)
    assert lower_bound(instance, objective) <= tiny_shops.least_value(objective, terms)
    assert (least_terms(instance, True) <= terms.min(axis=0)).all()


@settings(max_examples=4 * settings().max_examples)
@given(tiny_shops.routed_shops(), tiny_shops.any_weights)
def test_a_routed_shops_bounds_are_at_most_its_optima(shop, weights):
    check_bounds(shop, weights)


@given(tiny_shops.lines(), tiny_shops.any_weights)
def test_a_lines_bounds_are_at_most_its_optima(shop, weights):
    check_bounds(shop, weights)


@given(tiny_shops.variant_lines(), tiny_shops.any_weights)
def test_so_are_those_under_blocking_no_wait_and_separate_lines(shop, weights):
    check_bounds(shop, weights)


@pytest.mark.parametrize(("release", "optimum"), [(20, 25), (0, 15)])
def test_an_operation_with_a_choice_may_set_a_machine_up_for_a_later_one(release, optimum):
    """B needs the saw, and A may use it. If A does so before B is released, B needs no setup."""
    routes = {"A": [{"Saw": 1, "Mill": 1}], "B": [("Saw", 5)]}
    shop = gpucms.Instance.from_routes(routes, release={"B": release}, setups=[[[10, 10]]])
    result = gpucms.solve(shop, generations=3, seed=1, backend=CPU)
    assert (result.objective, result.lower_bound, result.warnings) == (optimum, optimum, [])


SHOPS = {"line": gpucms.generate(12, 4, 2, seed=1), "routed": job_shop(1, 5, 5)}
RUNS = {
    "solve": lambda shop: gpucms.solve(shop, generations=3, seed=1, backend=CPU),
    "front": lambda shop: gpucms.front(shop, criteria="makespan,flow-time", generations=3, seed=1, backend=CPU)[0],
    "evaluate": lambda shop: gpucms.evaluate(shop, gpucms.solve(shop, generations=0, backend=CPU), backend=CPU),
}


@pytest.mark.plants_a_fault
@pytest.mark.parametrize("fault", [lambda *_: 10**9, lambda *_: 1 / 0], ids=["too-high", "raises"])
@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("kind", SHOPS)
def test_a_fault_in_a_bound_costs_only_the_bound(kind, run, fault, monkeypatch):
    faulty = replace(kind_of(SHOPS[kind]), lower_bound=fault)
    monkeypatch.setattr("gpucms.model.kinds.kind_of", lambda _: faulty)
    result = RUNS[run](SHOPS[kind])
    assert (result.lower_bound, result.status) == (0, "feasible")
    assert ["the lower bound" in text for text in result.warnings] == [True]
    assert (result.generations, result.stop_reason) == ((None, None) if run == "evaluate" else (3, "generations"))
