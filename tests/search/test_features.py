"""A rule that nobody has taught to them makes every search, shortcut, bound, proof and limit step aside."""

from dataclasses import dataclass

import numpy as np
import pytest

import gpucms
from gpucms.backends.select import open_backend
from gpucms.model.objective import Weights
from gpucms.search.algorithms import default_class, paper_class
from gpucms.search.base import Problem
from gpucms.search.cp_sat import cp_sat_obstacle
from gpucms.search.enumeration import every_schedule
from gpucms.search.general.search import GeneralSearch
from gpucms.search.line.beam.choice import rounds_for
from gpucms.search.line.exact.proof import proof_obstacle
from gpucms.search.routed.near_lines import nearest_line
from gpucms.search.routed.stages.method import Stages
from gpucms.search.routed.tabu.method import suits_tabu_search
from helpers import CPU


@dataclass(frozen=True)
class MoreRules(gpucms.Rules):
    gravity: str = "usual"


USUAL, MADE_UP = MoreRules(), MoreRules(gravity="sideways")
TIMES = [[3, 1, 4], [1, 5, 9], [2, 6, 5]]


def line(rules):
    return gpucms.Instance(TIMES, rules=rules)


def routed(rules):
    return gpucms.Instance.from_routes([list(zip("ABC", row, strict=True)) for row in TIMES], rules=rules)


def hybrid(rules):
    return gpucms.Instance.from_routes([[{"A": row[0], "B": row[0]}] for row in TIMES], rules=rules)


def problem(shop):
    return Problem.of(shop, Weights())


def has_a_search_of_its_own(shop):
    return default_class(problem(shop), open_backend(shop, CPU)) is not GeneralSearch


def does_not_refuse(call):
    try:
        return call() is not None
    except gpucms.InputError as error:
        return "does not support gravity sideways" not in str(error)


FOR_BOTH = {
    "bound": lambda shop: problem(shop).bound > 0,
    "enumeration": lambda shop: every_schedule(shop) is not None,
    "cp-sat": lambda shop: "supports" not in str(cp_sat_obstacle(problem(shop), 1, 1)),
    "narrow-integers": lambda shop: open_backend(shop, CPU).tables.time_bytes < 8,
}
METHODS = {f"{name}-{make.__name__}": (make, serves) for name, serves in FOR_BOTH.items() for make in (line, routed)}
METHODS |= {
    "paper": (line, lambda shop: does_not_refuse(lambda: paper_class(problem(shop)))),
    "scans": (line, lambda shop: open_backend(shop, CPU).tables.scans_are_exact),
    "branch-and-bound": (line, lambda shop: not proof_obstacle(problem(shop), open_backend(shop, CPU))),
    "lifting": (line, lambda shop: does_not_refuse(shop.as_routed)),
    "routed-search": (routed, has_a_search_of_its_own),
    "tabu": (routed, lambda shop: suits_tabu_search(problem(shop))),
    "nearest-line": (routed, lambda shop: nearest_line(shop) is not None),
    "freezing": (routed, lambda shop: does_not_refuse(lambda: gpucms.solve(shop, start=[0, 1, 2], freeze_until=1))),
    "stages": (hybrid, lambda shop: Stages.of(shop) is not None),
}
if CPU == "native":
    METHODS["memetic"] = line, has_a_search_of_its_own
    METHODS["beams"] = line, lambda shop: rounds_for(problem(shop), open_backend(shop, CPU)) is not None


@pytest.mark.parametrize("method", METHODS)
def test_a_method_serves_a_shop_only_until_that_has_a_made_up_rule(method):
    make, serves = METHODS[method]
    assert (bool(serves(make(USUAL))), bool(serves(make(MADE_UP)))) == (True, False)


def test_the_limit_of_a_line_with_a_made_up_rule_holds_even_under_blocking():
    times = np.ones((1000, 10), int)
    times[::10] = 100
    usual, unknown = (gpucms.Instance(times, rules=rules) for rules in (USUAL, MADE_UP))
    assert usual.makespan_limit < 100_009 <= unknown.makespan_limit  # the makespan in this order, were parts to block


@pytest.mark.parametrize("make", [line, routed])
def test_the_general_search_takes_such_a_shop_and_claims_nothing(make):
    shop, optimum = make(MADE_UP), gpucms.solve(make(USUAL), backend=CPU).objective
    assert shop.fingerprint != make(USUAL).fingerprint
    result = gpucms.solve(shop, algorithm="exact", generations=2, seed=1, backend=CPU)
    assert (result.algorithm, result.objective, result.lower_bound) == ("general", optimum, 0)
    assert result.warnings == ["no proof supports gravity sideways, so the general search gets all of the time"]
    evaluator = gpucms.Evaluator(shop, CPU)
    assert (
        evaluator.evaluate(evaluator.improve(gpucms.Population.random(shop, 9, seed=1), seed=1)).objective.min()
        == optimum
    )
