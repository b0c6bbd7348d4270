import itertools

import numpy as np
import pytest

import gpucms
from gpucms.model.kinds import kind_of
from gpucms.search.enumeration import every_schedule
from helpers import PAPER

ROUTES = [[{"Saw": 3, "Mill": 5}, {"Drill": 4}], [{"Drill": 2}, {"Saw": 6}], [{"Mill": 1, "Drill": 7}]]


def schedules_of(instance):
    """Each is checked, as it gets its timeline."""
    schedules = [kind_of(instance).schedule.from_array(array) for array in every_schedule(instance)]
    return [gpucms.evaluate(instance, schedule, backend="numpy") for schedule in schedules]


def test_a_line_has_each_order_that_keeps_its_cells_together():
    instance, expected = gpucms.read(PAPER), set()
    for order in itertools.permutations(range(4)):
        for cells in itertools.product(range(2), repeat=4):
            if instance.allowed[order, cells].all() and np.count_nonzero(np.diff(cells)) < len(set(cells)):
                expected.add((order, cells))
    assert sorted(tuple(map(tuple, one)) for one in every_schedule(instance).tolist()) == sorted(expected)


@pytest.mark.parametrize(("after", "orders"), [(None, 30), ({"P3": ["P1"]}, 10)])
def test_a_routed_shop_has_each_order_of_steps_with_each_choice_of_machines(after, orders):
    instance = gpucms.Instance.from_routes(ROUTES, after=after)
    assert len(np.unique(every_schedule(instance), axis=0)) == len(schedules_of(instance)) == 4 * orders


def test_a_larger_shop_is_not_enumerated():
    assert len(every_schedule(gpucms.Instance(np.ones((7, 2), int)))) == 5040
    assert every_schedule(gpucms.Instance(np.ones((8, 2), int))) is None
    assert every_schedule(gpucms.Instance.from_routes(ROUTES * 2)) is None


def test_a_tiny_routed_shop_is_proven_in_its_first_generation():
    instance = gpucms.Instance.from_routes(ROUTES, due=[4, 5, 3])
    result = gpucms.solve(instance, time_limit=20)
    assert result.objective == min(one.objective for one in schedules_of(instance))
    assert (result.stop_reason, result.generations) == ("optimal", 0)


def test_a_tiny_front_needs_no_generation():
    instance = gpucms.Instance.from_routes(ROUTES, due=[7, 30, 3], weight=[1, 1, 9])
    points = {(one.makespan, one.flow_time) for one in schedules_of(instance)}
    expected = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    front = gpucms.front(instance, criteria="makespan,flow-time", time_limit=20)
    assert [(point.makespan, point.flow_time) for point in front] == expected
    assert (front[0].stop_reason, front[0].generations) == ("optimal", 0)
