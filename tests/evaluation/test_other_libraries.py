"""pandas, pymoo, arrays that come by DLPack, and the example GA."""

import os
import runpy
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import gpucms
from helpers import CPU, ROOT


class OnlyDlpack:
    def __init__(self, array):
        self._array = array

    def __dlpack__(self, **options):
        return self._array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self._array.__dlpack_device__()


def test_arrays_come_in_by_dlpack(paper):
    arrays = np.array([[2, 3, 0, 1]]), np.array([[0, 0, 1, 1]])
    population = gpucms.Population.from_arrays(paper, *map(OnlyDlpack, arrays))
    assert gpucms.Evaluator(paper, CPU).evaluate(population).objective.tolist() == [55]


def test_calls_are_hidden_from_pytorchs_compiler_once_that_is_loaded(paper, monkeypatch):
    hidden = []
    compiler = SimpleNamespace(disable=lambda function: hidden.append(function.__name__) or function)
    monkeypatch.setitem(sys.modules, "torch", SimpleNamespace(compiler=compiler))
    monkeypatch.setitem(sys.modules, "torch._dynamo", object())
    population = gpucms.Population.from_arrays(paper, [[2, 3, 0, 1]], [[0, 0, 1, 1]])
    scores = gpucms.Evaluator(paper, CPU).evaluate(gpucms.operators.mutate(population, rate=0))
    assert (scores.objective.tolist(), hidden) == ([55], ["from_arrays", "mutate", "evaluate"])


@pytest.mark.slow
def test_jax_arrays_on_the_host_give_numpy_scores(paper):
    import jax.numpy as jnp

    population = gpucms.Population.from_arrays(paper, jnp.array([[2, 3, 0, 1]]), jnp.array([[0, 0, 1, 1]]))
    objective = gpucms.Evaluator(paper, CPU).evaluate(population).objective
    assert (type(objective), objective.tolist()) == (np.ndarray, [55])


@pytest.mark.slow
def test_bfloat16_and_arrays_sharded_over_the_host_are_taken():
    """JAX fixes its devices when it is imported, so this has a process of its own."""
    code = """if True:
        import jax, gpucms, numpy as np
        shop, keys = gpucms.Instance([[1], [2], [3]]), jax.numpy.array([[0.5, 0.25, 1], [0, 1, 0.5]])
        split = jax.sharding.NamedSharding(jax.sharding.Mesh(jax.devices(), "rows"), jax.sharding.PartitionSpec("rows"))
        for given in keys.astype("bfloat16"), np.asarray(keys.astype("bfloat16")), jax.device_put(keys, split):
            assert gpucms.Population.from_keys(shop, given).to_arrays()[0].tolist() == [[1, 0, 2], [0, 2, 1]]
        assert len(given.devices()) == 2
    """
    flags = {"XLA_FLAGS": "--xla_force_host_platform_device_count=2", "JAX_PLATFORMS": "cpu"}
    subprocess.run([sys.executable, "-c", code], env={**os.environ, **flags}, check=True)


@pytest.mark.slow
def test_part_cells_go_by_their_labels_and_nullable_types_are_taken(paper):
    import pandas as pd

    def homes_of(table):
        return gpucms.Population.from_arrays(paper, order, table, [[0, 1]]).to_arrays()[1].tolist()

    order, homes = pd.DataFrame([[2, 3, 0, 1]], dtype="Int64"), pd.DataFrame([[0, 0, 1, 1]], columns=paper.parts)
    backwards = homes.iloc[:, ::-1]
    for table in homes, backwards, backwards.astype("UInt8"), homes.set_axis(list("abcd"), axis=1):
        assert homes_of(table) == [[0, 0, 1, 1]]
    with pytest.raises(gpucms.InputError, match=r"labels of part_cells do not match .* 'P4'"):
        homes_of(homes.rename(columns={"P4": "P5"}))
    with pytest.raises(gpucms.InputError, match=r"part_cells\[0, 2\] is missing"):
        homes_of(homes.astype("Int64").replace(1, pd.NA))
    assert gpucms.operators.tournament(pd.Series([5, 2], dtype="Float64"), size=40, seed=1).tolist() == [1, 1]


@pytest.mark.slow
def test_pandas_frames_are_read_by_their_labels():
    import pandas as pd

    times = pd.DataFrame({"Saw": [4, 6.5], "Mill": [5, None]}, index=["Axle", 7])
    instance = gpucms.Instance(times, due=pd.Series({7: 9, "Axle": None}), weight=pd.Series([2, 3]))
    assert instance == gpucms.Instance(
        [[4, 5], [6.5, 0]], parts=["Axle", "7"], machines=["Saw", "Mill"], due=[None, 9], weight=[2, 3]
    )
    assert gpucms.Instance(pd.DataFrame([[1, 2]])) == gpucms.Instance([[1, 2]])
    with pytest.raises(gpucms.InputError, match="labels of due do not match"):
        gpucms.Instance(times, due=pd.Series({"Axle": 1, "Hub": 2}))
    with pytest.raises(gpucms.InputError, match="on 'index': 'Axle' is not a number"):
        gpucms.Instance(times.reset_index())

    scores = gpucms.Evaluator(instance, CPU).evaluate(
        gpucms.Population.from_arrays(instance, [[0, 1]]), completions=True
    )
    assert pd.DataFrame(scores).to_dict("records") == [
        {"makespan": 10.5, "move_cost": 0, "objective": 15, "tardiness": 4.5, "flow_time": 49.5}
    ]
    assert pd.DataFrame(gpucms.evaluate(instance, [0, 1]).operations())["end"].tolist() == [4, 9, 10.5]


@pytest.mark.slow
def test_pymoo_finds_the_papers_front(paper):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    instance = paper.with_rules("anticipatory")
    problem = gpucms.pymoo.Problem(instance, ["makespan", "move-cost"], backend=CPU)
    found = minimize(problem, NSGA2(pop_size=600), ("n_gen", 3), seed=1, save_history=True)
    assert sorted(set(map(tuple, found.F))) == [(35, 30), (36, 10), (43, 5)]
    assert gpucms.evaluate(instance, problem.sequence(found.X[0])).makespan == found.F[0, 0]


def test_the_example_ga_beats_random_schedules(shop):
    evolve, evaluator = runpy.run_path(ROOT / "examples" / "own_ga.py")["evolve"], gpucms.Evaluator(shop, CPU)
    evolved, drawn = evolve(shop, 200, 30), gpucms.Population.random(shop, 200 * 30, seed=1)
    assert evaluator.evaluate(evolved).objective.min() < 0.9 * evaluator.evaluate(drawn).objective.min()


@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
def test_a_search_starts_from_a_population(shop, backend, algorithm, tmp_path):
    population = gpucms.Population.random(shop, 300, seed=1)
    values = np.sort(gpucms.Evaluator(shop, CPU).evaluate(population).objective)
    options = {"algorithm": algorithm, "backend": backend, "population": 6, "checkpoint": tmp_path / "state"}
    assert gpucms.solve(shop, start=population, generations=0, **options).objective <= values[0]
    if algorithm == "paper":
        assert sorted(np.load(tmp_path / "state")["objectives"] / shop.scale) == values[:6].tolist()
