import numpy as np
import pytest

import gpucms
from gpucms.backends.select import open_backend
from gpucms.model.objective import Objective
from gpucms.search.line.paper_ga import twins as paper_ga
from gpucms.search.line.paper_ga.genes import needs_high_halves
from gpucms.search.line.paper_ga.population import GaPopulation
from helpers import CPU, RULE_PAIRS, random_instance

PARENTS = ("02500/30104", "50021/00304")
REPAIRED = ("00521/30004", "50200/10304")


def entries(figure):
    """(part, gene) for each filled place of a matrix A, by part."""
    rows = figure.split("/")
    return sorted((int(p), r << 16 | c) for r, row in enumerate(rows) for c, p in enumerate(row) if p != "0")


def genes(*figures):
    return np.array([[gene for _, gene in entries(figure)] for figure in figures])


def never():
    return False


def bred(instance, backend, key, rates, parents=None, objectives=None, size=64):
    population = GaPopulation(open_backend(instance, backend), Objective.of(instance), size)
    orders = np.tile(np.arange(len(instance.cells), dtype=np.uint16), (size, 1))
    chosen = np.resize(parents, (size, parents.shape[1])).astype(np.uint32)
    values = np.zeros(size, np.int64) if objectives is None else np.resize(objectives, size)
    population.restore({"genes": chosen, "orders": orders, "objectives": values})
    population.breed(key, *rates, never)
    return population.arrays()["genes"]


def test_the_crossover_gives_the_children_of_the_papers_figure():
    first_tries = np.array([[0] * 5, [0, 2, 0, 0, 0]])  # the vacant places that the figure picks
    children = paper_ga.cross_matrices(genes(*PARENTS), genes(*PARENTS[::-1]), np.array([3, 3]), first_tries, 2)
    assert np.array_equal(children, genes(*REPAIRED))


def test_every_backend_breeds_the_figures_children(backend):
    children = bred(gpucms.generate(5, 2, 2), backend, 1, (1, 0), genes(*PARENTS), size=4000)
    siblings = {tuple(pair) for pair in children.reshape(-1, 10).tolist()}
    assert tuple(genes(*REPAIRED).ravel()) in siblings


def test_the_mutation_gives_the_matrix_of_the_papers_figure():
    parts, before = zip(*entries("02521/30104"), strict=True)
    after = paper_ga.swap_columns(np.array([before]), np.array([2]), np.array([3]))[0]
    assert sorted(zip(parts, after.tolist(), strict=True)) == entries("02251/30014")


def test_mutation_swaps_any_two_columns(backend):
    parent = genes(PARENTS[0])
    children = bred(gpucms.generate(5, 2, 2), backend, 1, (0, 1), parent, size=500)
    pairs = np.array([(a, b) for a in range(5) for b in range(a)])
    assert {tuple(child) for child in children[1:]} == {tuple(c) for c in paper_ga.swap_columns(parent, *pairs.T)}


@pytest.mark.parametrize(("objectives", "shares"), [([10, 20, 40], [0.6, 0.4, 0]), ([7, 7, 7], [1 / 3] * 3)])
def test_selection_is_in_proportion_to_worst_minus_objective(backend, objectives, shares):
    parents = genes("123", "231", "312")
    children = bred(gpucms.generate(3, 2, 1), backend, 5, (0, 0), parents, np.array(objectives), size=9000)
    assert [(children == parent).all(axis=1).mean() for parent in parents] == pytest.approx(shares, abs=0.02)
    assert np.array_equal(children[0], parents[0])


@pytest.mark.parametrize(("shape", "size"), [((2, 3, 2), 24), ((4, 5, 2), 80), ((41, 1, 1), 80)])
def test_the_population_follows_equation_18(shape, size):
    assert gpucms.solve(gpucms.generate(*shape), algorithm="paper", generations=1).population == size


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 3, 4), (64, 3, 1), (70, 9, 5), (130, 4, 20), (260, 2, 150)], ids=str)
def test_whole_populations_equal_the_reference(compiled, shape):
    """The last shape's genes need more than 16 bits."""
    assert needs_high_halves(shape[0], shape[2]) == (shape[0] == 260)
    for seed, rules in enumerate(RULE_PAIRS):
        instance = random_instance(seed, *shape, rules, high=10**12 if seed == 3 else 20)
        populations = [
            GaPopulation(open_backend(instance, name), Objective.of(instance), 77) for name in (compiled, "numpy")
        ]
        for population in populations:
            population.populate(instance, 2**64 - 1 - seed, never)
            for generation in range(4):
                population.breed(generation, 0.8, 0.4, never)
        np.testing.assert_equal(populations[0].arrays(), populations[1].arrays())
        places = np.sort(populations[0].arrays()["genes"], axis=1)
        assert (places[:, 1:] != places[:, :-1]).all()


def test_the_same_seed_gives_the_same_schedule_everywhere(shop, backend):
    options = {"algorithm": "paper", "seed": 3, "population": 1500, "generations": 5}
    expected = gpucms.solve(shop, backend=CPU, threads=1, **options)
    assert gpucms.solve(shop, backend=backend, threads=3, **options).sequence == expected.sequence
    assert gpucms.solve(shop, backend=CPU, **{**options, "seed": 4}).sequence != expected.sequence


def test_it_solves_the_papers_example_and_keeps_its_best(paper, shop, backend):
    assert gpucms.solve(paper, algorithm="paper", generations=50, seed=1, backend=backend).objective == 55
    found = [
        gpucms.solve(shop, algorithm="paper", generations=n, seed=1, backend=backend).objective for n in (0, 3, 20)
    ]
    assert found[0] >= found[1] > found[2]
