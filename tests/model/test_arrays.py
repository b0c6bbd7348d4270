"""An instance's numbers in the user's units, and routes with machines by number."""

import numpy as np
import pytest

import gpucms
from helpers import random_instance, with_dates

from_routes = gpucms.Instance.from_routes


def test_a_lines_arrays_are_in_the_users_units_and_make_it_again():
    shop = gpucms.Instance([[1.5, 0], [2, 4]], quantity=[2, 1], due=[None, 7.25], release=[0.5, 0], weight=[0.1, 2])
    arrays = shop.to_arrays()
    expected = {
        "times": [[3, 0], [2, 4]],
        "due": [np.nan, 7.25],
        "release": [0.5, 0],
        "weight": [0.1, 2],
        "setups": None,
    }
    np.testing.assert_equal({name: arrays[name] for name in expected}, expected)
    whole = with_dates(random_instance(1, 9, 4, 3), 1)
    assert (gpucms.Instance(**whole.to_arrays()), whole.to_arrays()["times"].dtype) == (whole, np.int64)


def test_a_routed_shops_arrays_go_mode_by_mode():
    routes = {"Rim": [("Saw", 2), {"times": {"Oven 2": 7, "Oven 1": 6.5}, "wait": 4}], "Wheel": [("Saw", 1)]}
    options = {"after": {"Wheel": ["Rim"]}, "downtime": {"Oven 2": [(3, 9.5)]}, "set_up_for": {"Saw": "C1"}}
    arrays = from_routes(routes, machines=["Saw", "Oven 1", "Oven 2"], quantity={"Wheel": 3}, **options).to_arrays()
    expected = {
        "times": [2, 6.5, 7, 3],
        "machines": [0, 1, 2, 0],
        "operations": [0, 1, 1, 2],
        "parts": [0, 0, 1],
        "waits": [0, 4, 0],
        "after": [[1, 0]],
        "downtime": [[2, 3, 9.5]],
        "set_up_for": [0, -1, -1],
    }
    assert {name: arrays[name].tolist() for name in expected} == expected


@pytest.mark.parametrize("kind", ["line", "routed"])
def test_changing_the_arrays_leaves_the_instance_as_it_is(kind):
    shop, same = (gpucms.generate(5, 3, 2, seed=1, dates=True, shop=kind) for _ in range(2))
    for array in shop.to_arrays().values():
        array[:] = 1
    np.testing.assert_equal(shop.to_arrays(), same.to_arrays())


@pytest.mark.parametrize(
    "routes",
    [
        [[(2, 3), (0, 1.5)], [(0, 4), (2, 2)]],
        np.array([[[2, 3], [0, 1.5]], [[0, 4], [2, 2]]]),
        [[{np.int64(2): 3}, {"times": {0: 1.5}}], np.array([[0, 4], [2, 2]])],
    ],
)
def test_machines_may_be_numbers_from_0(routes):
    named = [[("M3", 3), ("M1", 1.5)], [("M1", 4), ("M3", 2)]]
    assert from_routes(routes) == from_routes(named, machines=["M1", "M2", "M3"])


def test_numbers_count_among_the_given_names():
    machines = ["Saw", "Mill"]
    assert from_routes([[(1, 3), ("Saw", 2)]], machines=machines) == from_routes(
        [[("Mill", 3), (0, 2)]], machines=machines
    )


@pytest.mark.parametrize(
    ("route", "machines", "message"),
    [
        ([(-1, 3)], None, "operation 1: there is no machine -1"),
        ([(10**9, 3)], None, "from 0 to 999"),
        ([(0, 1), (2, 3)], ["Saw", "Mill"], "operation 2: there is no machine 2; their numbers go from 0 to 1"),
        ([("Saw", 1), (0, 3)], None, "earlier ones are names"),
        ([(0, 3), ("Saw", 1)], None, "'Saw' is no number"),
        ([{0: 3, "Saw": 1}], ["Saw"], "stands twice"),
        ([(0.5, 3)], None, "expected"),
    ],
)
def test_a_number_that_is_no_machine_is_refused(route, machines, message):
    with pytest.raises(gpucms.InputError, match=message):
        from_routes([route], machines=machines)
