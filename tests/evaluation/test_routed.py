import pickle

import numpy as np
import pytest

import gpucms
from gpucms import Evaluator, InputError, Instance, Population
from gpucms.evaluation import packing
from gpucms.formats.json_instances import instance_from_json
from gpucms.model.routed.plans import given_schedule
from helpers import CPU
from routed_shops import FEATURES, GEARBOXES, all_individuals, counted, four_terms, random_json, random_shop, tiny_json


@pytest.fixture
def packs_on(backend, monkeypatch):
    """Packing picks its backend by itself, so this steers it."""
    opener = packing.open_backend
    monkeypatch.setattr(packing, "_packers", {})
    monkeypatch.setattr(
        packing, "open_backend", lambda shop, name, *more: opener(shop, "numpy" if backend == "numpy" else name, *more)
    )
    return backend


def made_in_every_way(instance, size):
    drawn = Population.random(instance, size, seed=1)
    order, homes, choices = drawn.to_arrays()
    keys = np.round(np.random.default_rng(1).random((size, Population.key_count(instance))), 1)
    packed = (
        Population.from_arrays(instance, order, homes, choices=choices),
        Population.from_arrays(instance, order, homes),
    )
    return Population.concatenate([drawn, *packed, Population.from_keys(instance, keys)])


@pytest.mark.parametrize("seed", range(24))
def test_every_backend_scores_as_the_timeline_does(seed, packs_on):
    instance = random_shop(seed, features=FEATURES if seed < 2 else None, unit=(1, 10**10, 0.25)[seed % 3])
    population = made_in_every_way(instance, 35)[::7]
    scores = Evaluator(instance, packs_on).evaluate(population, completions=True)
    plain = Evaluator(instance, packs_on, objective="makespan").evaluate(population)
    for individual in range(len(population)):
        timeline = given_schedule(instance, population.steps(individual), False).timeline(instance)
        assert [values[individual] * instance.scale for values in four_terms(scores)] == list(timeline.terms[:4])
        assert np.array_equal(scores.completions[individual] * instance.scale, timeline.completions)
    assert np.array_equal(plain.objective, scores.makespan + scores.move_cost)


@pytest.mark.parametrize("seed", range(12))
def test_the_kernels_pack_as_numpy_does(seed, compiled, monkeypatch):
    instance, opener = random_shop(seed, parts=12, features=FEATURES if seed < 4 else None), packing.open_backend
    found = made_in_every_way(instance, 70).to_arrays()
    monkeypatch.setattr(packing, "_packers", {})
    monkeypatch.setattr(packing, "open_backend", lambda shop, *_: opener(shop, "numpy"))
    np.testing.assert_equal(found, made_in_every_way(instance, 70).to_arrays())


@pytest.mark.parametrize("seed", range(8))
def test_with_no_choices_each_step_takes_the_first_machine_on_which_it_ends_first(seed, packs_on):
    shop = random_json(seed, features=[name for name in FEATURES if name != "anticipatory" or seed % 2])
    instance = instance_from_json(shop)
    steps = Population.from_arrays(instance, *Population.random(instance, 1, seed=seed).to_arrays()[:2]).steps(0)
    routes = {part["name"]: iter(part["route"]) for part in shop["parts"]}
    for at, step in enumerate(steps):
        machines = sorted(next(routes[step["part"]])["times"])
        assert step["machine"] == min(
            machines, key=lambda name: counted(shop, [*steps[:at], step | {"machine": name}])[1][-1]
        )


@pytest.mark.parametrize("seed", range(6))
def test_every_schedule_has_keys_that_give_it(seed, packs_on):
    shop = tiny_json(seed, FEATURES)
    population = all_individuals(shop)
    instance, (order, homes, choices) = population.instance, population.to_arrays()
    counts = np.array([len(operation["times"]) for part in shop["parts"] for operation in part["route"]])
    numbers = instance.allowed.cumsum(axis=1)[np.arange(3), homes] - 0.5
    keys = [
        np.argsort(order, axis=1, kind="stable") / len(counts),
        *[(choices + 0.5) / counts] * bool(counts.max() > 1),
    ]
    keys += [numbers / instance.allowed.sum(axis=1)] * bool(instance.allowed.sum() > 3)
    np.testing.assert_equal(Population.from_keys(instance, np.hstack(keys)).to_arrays(), (order, homes, choices))


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint32, np.int64])
def test_arrays_may_have_any_integers_and_strides(dtype, packs_on):
    instance = gpucms.read(GEARBOXES)
    arrays = Population.random(instance, 40, seed=1).to_arrays()
    population = Population.from_arrays(instance, *(np.asfortranarray(array, dtype)[::-1] for array in arrays))
    np.testing.assert_equal(pickle.loads(pickle.dumps(population))[::-1].to_arrays(), arrays)
    assert len(Evaluator(instance, packs_on).evaluate(population[:0]).objective) == 0


@pytest.mark.parametrize(
    ("array", "column", "value", "message"),
    [
        (0, 0, 5, "part_order has 5, which is not in 0 to 4"),
        (0, 0, -1, "part_order has -1"),
        (0, 0, 3, r"part_order\[10\]: part 'Bush' has only 2 operations"),
        (0, [0, 11], [4, 0], r"part_order\[0\]: part 'Gearbox' comes after 'Shaft'"),
        (1, 0, 1, "part 'Shaft' is not allowed in cell 'Milling'"),
        (1, 1, 2, "part_cells has 2"),
        (2, 1, 2, r"choices\[1\] is 2, but operation 2 of part 'Shaft' has 2 machines, numbered 0 to 1"),
        (2, 11, 1, "operation 1 of part 'Gearbox' has one machine"),
        (2, 1, -1, r"choices\[1\] is -1"),
        (2, 1, 2**16, r"choices\[1\] is 65536"),
    ],
)
def test_bad_individuals_are_refused_with_place_and_cause(array, column, value, message, packs_on):
    arrays = [np.tile(row, (50, 1)) for row in ([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4], [0, 0, 1, 0, 0], [0] * 12)]
    arrays[array][41, column] = value
    with pytest.raises(InputError, match=f"individual 41: .*{message}"):
        Population.from_arrays(gpucms.read(GEARBOXES), *arrays[:2], choices=arrays[2])


def test_keys_outside_0_to_1_are_refused(packs_on):
    instance = gpucms.read(GEARBOXES)
    keys = np.zeros((40, Population.key_count(instance)))
    keys[33, 20] = np.nan
    with pytest.raises(InputError, match="individual 33: key 20 is NaN"):
        Population.from_keys(instance, keys)


def test_a_population_serves_other_times_but_not_other_routes_or_a_line():
    population = Population.random(Instance.from_routes([[("A", 1), ("B", 2)]]), 2, seed=1)
    assert Evaluator(Instance.from_routes([[("A", 5), ("B", 2)]]), CPU).evaluate(population).makespan.tolist() == [7, 7]
    with pytest.raises(InputError, match="other routes"):
        Evaluator(Instance.from_routes([[("A", 1), ("A", 2)]], machines=["A", "B"]), CPU).evaluate(population)
    with pytest.raises(InputError, match="made for a routed shop, but this is a line"):
        Evaluator(Instance([[1, 2]]), CPU).evaluate(population)
    with pytest.raises(InputError, match="choices are for a routed shop"):
        Population.from_arrays(Instance([[1, 2]]), [[0]], choices=[[0, 0]])


@pytest.mark.slow
def test_pymoo_searches_a_routed_shop():
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.optimize import minimize

    problem = gpucms.pymoo.Problem(gpucms.read(GEARBOXES), backend=CPU)
    found = minimize(problem, GA(), ("n_gen", 5), seed=1)
    assert gpucms.evaluate(problem.instance, problem.steps(found.X)).objective == found.F[0]


@pytest.mark.slow
def test_a_shop_of_100000_operations_is_packed_scored_and_solved():
    instance = gpucms.generate(26_000, 60, 6, seed=1, dates=True, shop="routed")
    keys = np.random.default_rng(1).random((2, Population.key_count(instance)))
    population = Population.from_keys(instance, keys)
    scores = Evaluator(instance, CPU).evaluate(population)
    assert gpucms.evaluate(instance, population.steps(1), backend=CPU).objective == scores.objective[1]
    result = gpucms.solve(instance, generations=0, seed=1, backend=CPU)
    assert (len(result.steps) > 100_000, result.objective < scores.objective.min()) == (True, True)
