"""From a caller's arrays to a population, on every build of the packing kernels and on their twins."""

import copy
import pickle
import sys

import numpy as np
import pytest

import gpucms
from gpucms import Population
from helpers import COMPILED, random_instance

SHAPES = [(1, 1, 1), (2, 1, 3), (7, 1, 1), (33, 2, 8), (130, 1, 40), (300, 1, 2)]


@pytest.fixture(autouse=True, params=["numpy", *(name for name in COMPILED if name != "cuda")])
def packer(request, monkeypatch):
    monkeypatch.setenv("GPUCMS_INSTRUCTION_SET", request.param.rpartition("-")[2])
    if request.param == "numpy":
        monkeypatch.setitem(sys.modules, "gpucms._native", None)


def grouped(order, homes, cell_order):
    return [
        [part for cell in cells for part in parts if home[part] == cell]
        for parts, home, cells in zip(order, homes, cell_order, strict=True)
    ]


def decoded(instance, keys):
    """The specification, in plain Python."""
    parts, _, cells = instance.shape
    choices = [np.flatnonzero(row).tolist() for row in instance.allowed]
    rows = keys.tolist()
    homes = [
        [may[min(int(row[parts + n] * len(may)), len(may) - 1)] if may[1:] else may[0] for n, may in enumerate(choices)]
        for row in rows
    ]
    order = [sorted(range(parts), key=row.__getitem__) for row in rows]
    return grouped(order, homes, [sorted(range(cells), key=row[-cells:].__getitem__) for row in rows]), homes


def as_lists(population):
    return tuple(array.tolist() for array in population.to_arrays())


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("fixed", [False, True])
def test_keys_are_decoded_as_specified(shape, fixed):
    instance, rng = random_instance(1, *shape, fixed=fixed), np.random.default_rng(1)
    uniform = rng.random((35, Population.key_count(instance)))
    ties, near_ties = np.round(uniform * 3) / 3, 0.5 + uniform * 1e-12
    for keys in (uniform, ties, near_ties, uniform.astype(np.float32), np.asfortranarray(uniform)[::-1]):
        assert as_lists(Population.from_keys(instance, keys)) == decoded(instance, keys)


@pytest.mark.parametrize(("key", "message"), [(np.nan, "is NaN"), (1.0001, "not from 0 to 1"), (-1e-300, "not from 0")])
def test_a_bad_key_is_refused(paper, key, message):
    keys = np.full((70, 10), 0.5)
    keys[[41, 69], 9] = key
    with pytest.raises(gpucms.InputError, match=f"individual 41: key 9 .*{message}"):
        Population.from_keys(paper, keys)


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4"])
def test_any_integers_and_any_strides_go_in(dtype):
    instance, rng = random_instance(1, 45, 1, 5), np.random.default_rng(1)
    homes = Population.random(instance, 37, seed=1).to_arrays()[1]
    order, cell_order = (rng.random((37, count)).argsort(axis=1) for count in (45, 5))
    expected = grouped(order.tolist(), homes.tolist(), cell_order.tolist()), homes.tolist()
    layouts = (
        np.asarray,
        np.asfortranarray,
        lambda a: a.repeat(3, 1)[:, ::3],
        lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    )
    for lay_out in layouts:
        arrays = [lay_out(np.array(array, dtype)) for array in (order, homes, cell_order, expected[0])]
        assert as_lists(Population.from_arrays(instance, *arrays[:3])) == expected
        assert as_lists(Population.from_arrays(instance, arrays[3], arrays[1])) == expected


def is_valid(instance, order, homes, cell_order):
    parts, _, cells = instance.shape
    if sorted(order) != list(range(parts)) or not all(
        0 <= c < cells and instance.allowed[p, c] for p, c in enumerate(homes)
    ):
        return False
    if cell_order is not None:
        return sorted(cell_order) == list(range(cells))
    runs = [homes[part] for n, part in enumerate(order) if n == 0 or homes[part] != homes[order[n - 1]]]
    return len(runs) == len(set(runs))


@pytest.mark.parametrize("shape", SHAPES[1:], ids=str)
def test_exactly_the_invalid_individuals_are_refused(shape):
    instance, rng, refused = random_instance(1, *shape), np.random.default_rng(1), 0
    good = [array.astype(np.int64) for array in Population.random(instance, 40, seed=1).to_arrays()]
    good.append(rng.random((40, shape[2])).argsort(axis=1))
    for turn in range(60):
        arrays, row = [array.copy() for array in good[: 2 + turn % 2]], rng.integers(40)
        victim = arrays[rng.integers(len(arrays))][row]
        at = rng.integers(len(victim))
        victim[at] = rng.choice([-1, len(victim), victim[at] + 2**16, victim[at] - 2**40, *rng.choice(victim, 4)])
        if is_valid(instance, *(array[row].tolist() for array in arrays), *[None][turn % 2 :]):
            Population.from_arrays(instance, *arrays)
            continue
        refused += 1
        with pytest.raises(gpucms.InputError, match=f"^individual {row}: "):
            Population.from_arrays(instance, *arrays)
    assert refused > 25


def test_a_negative_byte_is_no_large_index():
    order = np.arange(256)[None].astype(np.int8)
    with pytest.raises(gpucms.InputError, match="part_order has -128"):
        Population.from_arrays(gpucms.Instance(np.ones((256, 1))), order)


def test_a_seed_gives_the_same_individuals_everywhere(shop, monkeypatch):
    here = as_lists(Population.random(shop, 70, seed=5, threads=3))
    monkeypatch.undo()
    assert as_lists(Population.random(shop, 70, seed=5, threads=1)) == here
    assert as_lists(Population.random(shop, 70, seed=6)) != here


def test_indexing_and_concatenating_keep_each_individual(shop):
    population = Population.random(shop, 70, seed=1)
    order = population.to_arrays()[0]
    for picks in (slice(10, 45), slice(None, None, -3), [5, 69, -70, 5], np.arange(70) % 3 == 0, slice(0, 0)):
        assert np.array_equal(population[picks].to_arrays()[0], order[picks])
    joined = Population.concatenate([population[3], population[:0], population])
    assert [joined.sequence(n) for n in (0, 70)] == [population.sequence(n) for n in (3, 69)]
    for picks in (70, [0, -71], [0.5], [True]):
        with pytest.raises(IndexError):
            population[picks]
    with pytest.raises(gpucms.InputError, match="other parts"):
        Population.concatenate([population, Population.random(gpucms.generate(3, 2, 2), 1)])


def test_masked_entries_are_refused(paper):
    order = np.ma.masked_equal([[0, 1, 2, 3]], 2)
    with pytest.raises(gpucms.InputError, match="part_order has masked entries"):
        Population.from_arrays(paper, order, [[0] * 4])


def test_evaluators_populations_and_scores_pickle(shop):
    evaluator, population = gpucms.Evaluator(shop, "numpy", move_weight=2), Population.random(shop, 5, seed=1)
    scores = evaluator.evaluate(population)
    for clone in (copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))):
        again = clone(evaluator).evaluate(clone(population))
        assert again.objective.tolist() == clone(scores).objective.tolist() == clone(scores)["objective"].tolist()
    assert len(gpucms.Evaluator(shop, "numpy").evaluate(population[:0]).objective) == 0
