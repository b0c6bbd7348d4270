import pytest

import gpucms
from helpers import degenerate_shop, optimum

OBJECTIVES = [{}, {"objective": "flow-time"}, {"makespan_weight": 0, "move_weight": 1}, {"flow_weight": 1}]


@pytest.mark.parametrize("cells", ["AB", "ABC"])
def test_a_shop_without_any_work_is_solved(backend, cells):
    result = gpucms.solve(gpucms.Instance([[0], [0], [0]], cells=list(cells)), backend=backend, generations=2)
    assert (result.objective, result.status) == (0, "optimal")


@pytest.mark.parametrize("algorithm", ["memetic", "paper", "exact"])
def test_every_algorithm_gives_a_true_schedule(backend, algorithm):
    for seed in range(48):
        shop, weights = degenerate_shop(seed), OBJECTIVES[seed // 4 % 4]
        if shop.has_dates and shop.has_due.any() and seed % 2:
            weights = {"objective": "tardiness"}
        result = gpucms.solve(
            shop, algorithm=algorithm, backend=backend, generations=1, population=3, seed=1, **weights
        )
        best = optimum(shop, **weights)
        assert result.lower_bound <= best <= result.objective == gpucms.evaluate(shop, result, **weights).objective, (
            seed
        )
        assert algorithm != "exact" or result.objective == best, seed


def test_a_front_has_a_point(backend):
    for seed in range(8):
        assert gpucms.front(degenerate_shop(seed), backend=backend, generations=1, population=2, seed=1)
