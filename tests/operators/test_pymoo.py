"""The operators in pymoo's terms."""

import numpy as np
import pytest

import gpucms
from helpers import CPU
from operators.shops import SHOPS

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["free-cells", "everything"])
def test_a_ga_on_them_repeats_keeps_no_copies_and_beats_as_many_random_schedules(name):
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.optimize import minimize

    shop, ours = SHOPS[name], gpucms.pymoo
    problem = ours.Problem(shop, backend=CPU)
    parts = {"sampling": ours.Sampling(), "crossover": ours.Crossover(), "mutation": ours.Mutation()}
    algorithm = GA(50, eliminate_duplicates=ours.DuplicateElimination(problem), **parts)
    found, again = (minimize(problem, algorithm, ("n_gen", 30), seed=1) for _ in range(2))
    assert np.array_equal(found.pop.get("X"), again.pop.get("X"))
    assert len(gpucms.operators.distinct(gpucms.Population.from_keys(shop, found.pop.get("X")))) == 50
    assert found.F[0] < problem.evaluator.evaluate(gpucms.Population.random(shop, 1500, seed=1)).objective.min()


def test_other_keys_for_a_known_schedule_are_duplicates():
    from pymoo.core.population import Population

    elimination = gpucms.pymoo.DuplicateElimination(gpucms.pymoo.Problem(gpucms.Instance([[1], [2], [3]]), backend=CPU))
    known = Population.new("X", np.array([[0.1, 0.2, 0.3]]))
    offered = Population.new("X", np.array([[0, 0.5, 1], [0.9, 0.5, 0.1], [0.3, 0.2, 0], [0.5, 0, 1]]))
    assert elimination.do(offered, known, return_indices=True)[1] == [1, 3]


def test_each_child_has_parts_of_its_own_two_parents_only():
    shop = SHOPS["free-cells"]
    parents = gpucms.Population.random(shop, 20, seed=1)
    keys = gpucms.pymoo.Crossover()._do(gpucms.pymoo.Problem(shop, backend=CPU), parents.to_keys().reshape(2, 10, -1))
    homes = gpucms.Population.from_keys(shop, keys.reshape(20, -1)).to_arrays()[1].reshape(2, 10, -1)
    first, second = parents.to_arrays()[1].reshape(2, 10, -1)
    assert ((homes == first) | (homes == second)).all()
    assert (homes != first).any()
    assert (homes != second).any()
