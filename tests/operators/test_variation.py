"""Crossover, mutation and `distinct` give valid schedules, do what their names say, and agree across builds."""

import itertools

import numpy as np
import pytest

import gpucms
from gpucms import InputError, Population, operators
from helpers import degenerate_shop
from operators.shops import BUILDS, CROSSOVERS, LINES, MUTATIONS, ROUTED, SHOPS, use_build, varied
from routed_shops import random_shop


def rows(population):
    """Each individual's arrays as lists, once `from_arrays` has found them valid and packed them alike."""
    arrays = population.to_arrays()
    again = Population.from_arrays(population.instance, *arrays).to_arrays()
    np.testing.assert_equal(arrays, again)
    return list(zip(*(array.tolist() for array in arrays), strict=True))


def families(shop, kind):
    population = Population.random(shop, 80, seed=1)
    parents = rows(population)
    children = rows(operators.crossover(population, np.arange(40), np.arange(40, 80), kind, seed=2))
    assert rows(population) == parents
    return list(zip(parents[:40], parents[40:], children, strict=True))


def mutants(shop, kind):
    population = Population.random(shop, 70, seed=1)
    before = rows(population)
    after = rows(operators.mutate(population, 1, kind, seed=2))
    assert rows(population) == before
    return list(zip(before, after, strict=True))


def without(sequence, *left_out):
    return [entry for entry in sequence if entry not in left_out]


def differences(first, second):
    return [place for place, pair in enumerate(zip(first, second, strict=True)) if pair[0] != pair[1]]


def cell_order(order, homes):
    return list(dict.fromkeys(homes[part] for part in order))


def is_one_insertion(before, after):
    changed = differences(before, after)
    old, new = (sequence[changed[0] : changed[-1] + 1] for sequence in (before, after))
    return new in (old[1:] + old[:1], old[-1:] + old[:-1])


@pytest.mark.parametrize("build", BUILDS)
def test_every_build_gives_the_same_populations(build, monkeypatch):
    shops = [*SHOPS.values(), *map(degenerate_shop, range(12)), *map(random_shop, range(12))]
    expected = list(map(varied, shops))
    use_build(monkeypatch, build)
    assert list(map(varied, shops)) == expected


@pytest.mark.parametrize("seed", range(25))
def test_generations_of_all_operators_stay_valid_and_score_as_their_timelines(seed):
    for shop in degenerate_shop(seed), random_shop(seed):
        population = Population.random(shop, 33, seed)
        for crossover, mutation in itertools.product(CROSSOVERS[shop.kind], MUTATIONS[shop.kind]):
            children = operators.crossover(population, range(33), range(-1, -34, -1), crossover, seed)
            population = operators.mutate(children, 0.5, mutation, seed)
            assert len(rows(children)) == len(rows(population)) == 33
        schedule = population.sequence(32) if shop.kind == "line" else population.steps(32)
        assert gpucms.Evaluator(shop).evaluate(population).objective[32] == gpucms.evaluate(shop, schedule).objective


def ordered(mother, father, low, high):
    rest = without(father, *mother[low:high])
    return rest[:low] + mother[low:high] + rest[low:]


def partially_mapped(mother, father, low, high):
    child = list(father)
    for place in range(low, high):
        other = child.index(mother[place])
        child[place], child[other] = child[other], child[place]
    return child


@pytest.mark.parametrize(("kind", "textbook"), [("order", ordered), ("partially-mapped", partially_mapped)])
@pytest.mark.parametrize("name", ["flow-shop", "free-cells"])
def test_a_child_is_the_textbooks_for_some_stretch_with_its_cells_gathered(name, kind, textbook):
    def child_of(mother, father, low, high):
        order, given = textbook(mother[0], father[0], low, high), mother[0][low:high]
        homes = [(mother if part in given else father)[1][part] for part in range(len(order))]
        cells = cell_order(order, homes)
        return sorted(order, key=lambda part: cells.index(homes[part])), homes

    found = families(LINES[name], kind)
    for mother, father, child in found:
        stretches = itertools.combinations(range(len(mother[0]) + 1), 2)
        assert any(child_of(mother, father, *stretch) == child for stretch in stretches)
    assert sum(child not in parents for *parents, child in found) > 30


def test_the_papers_child_has_the_mothers_parts_before_a_column_and_the_fathers_from_there_on():
    def fits(mother, father, child, cut):
        right = father[0][cut:]
        left = without(mother[0][:cut], *right)
        givers = [mother if part in left else father for part in range(len(child[0]))]
        if child[1] != [giver[1][part] for part, giver in enumerate(givers)]:
            return False
        kept = sorted(left + right, key=lambda part: cell_order(*child).index(child[1][part]))
        return [part for part in child[0] if part in kept] == kept

    found = families(LINES["free-cells"], "paper")
    assert all(any(fits(*family, cut) for cut in range(1, 37)) for family in found)
    assert sum(child not in parents for *parents, child in found) > 30


def test_a_routed_child_keeps_some_parts_in_place_and_mixes_the_machines():
    kept_counts, from_mother = [], []
    for mother, father, child in families(ROUTED["flexible"], "order"):
        moved = {mother[0][place] for place in differences(mother[0], child[0])}
        assert without(child[0], *set(range(7)) - moved) == without(father[0], *set(range(7)) - moved)
        kept_counts.append(7 - len(moved))
        for one, other, own in zip(mother[2], father[2], child[2], strict=True):
            assert own in (one, other)
            from_mother += [own == one] * (one != other)
    assert 3 < np.mean(kept_counts) < 4.5
    assert 0.42 < np.mean(from_mother) < 0.58


@pytest.mark.parametrize("name", SHOPS)
def test_an_individual_with_itself_and_a_rate_of_0_give_copies(name):
    shop = SHOPS[name]
    population = Population.random(shop, 40, seed=1)
    copies = [operators.crossover(population, range(40), range(40), kind) for kind in CROSSOVERS[shop.kind]]
    copies += [operators.mutate(population, 0, kind) for kind in MUTATIONS[shop.kind]]
    assert all(rows(copy) == rows(population) for copy in copies)


@pytest.mark.parametrize(
    "name", ["flow-shop", "free-cells", "many-cells", "a-cell-each", "nearly-a-cell-each", "job-shop", "flexible"]
)
def test_insert_moves_one_entry_and_swap_exchanges_two(name):
    for before, after in mutants(SHOPS[name], "insert"):
        assert is_one_insertion(before[0], after[0])
        assert before[1:] == after[1:]
    for before, after in mutants(SHOPS[name], "swap"):
        assert len(differences(before[0], after[0])) == 2
        assert before[1:] == after[1:]


@pytest.mark.parametrize("name", ["two-parts", "free-cells", "many-cells", "everything"])
def test_cell_gives_one_part_another_cell(name):
    for before, after in mutants(SHOPS[name], "cell"):
        (part,) = differences(before[1], after[1])
        assert without(before[0], part) == without(after[0], part)
        assert before[2:] == after[2:]


@pytest.mark.parametrize("name", ["free-cells", "fixed-cells", "many-cells"])
def test_cell_order_moves_one_whole_cell(name):
    for before, after in mutants(LINES[name], "cell-order"):
        assert is_one_insertion(cell_order(*before), cell_order(*after))
        assert sorted(before[0], key=before[1].__getitem__) == sorted(after[0], key=after[1].__getitem__)


@pytest.mark.parametrize("name", ["one-route", "flexible", "everything"])
def test_machine_changes_one_choice(name):
    for before, after in mutants(ROUTED[name], "machine"):
        assert (before[:2], len(differences(before[2], after[2]))) == (after[:2], 1)


@pytest.mark.parametrize("allowed", [None, np.eye(6)], ids=["one-cell", "a-cell-each"])
def test_insertions_and_swaps_reach_every_neighbour(allowed):
    population = Population.from_arrays(gpucms.Instance([[1]] * 6, allowed=allowed), [list(range(6))] * 2000)
    assert len(operators.distinct(operators.mutate(population, seed=1))) == (6 - 1) ** 2
    assert len(operators.distinct(operators.mutate(population, kind="swap", seed=1))) == 6 * 5 / 2


@pytest.mark.parametrize("kind", ["insert", "swap"])
def test_parts_that_are_alone_in_their_cells_move_although_a_few_others_share_one(kind):
    pairs = mutants(LINES["nearly-a-cell-each"], kind)
    assert sum(cell_order(*before) != cell_order(*after) for before, after in pairs) > len(pairs) / 2


def test_the_rate_is_the_share_that_changes_and_seeds_and_not_threads_decide_which():
    population = Population.random(LINES["free-cells"], 20_000, seed=1)
    one, same, other = (
        operators.mutate(population, 0.2, seed=seed, threads=threads).to_arrays()[0]
        for seed, threads in ((1, 1), (1, 3), (None, 1))
    )
    assert (one != population.to_arrays()[0]).any(axis=1).mean() == pytest.approx(0.2, abs=0.01)
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


@pytest.mark.parametrize("shop", [gpucms.generate(4, 2, 2), random_shop(5, 3, 3, 2, features=("choices", "setups"))])
def test_distinct_keeps_the_first_of_each_schedule(shop):
    population, firsts = Population.random(shop, 600, seed=1), {}
    for individual, (_, *decisions) in enumerate(rows(population)):
        by_machine = sorted(population.steps(individual), key=lambda step: step["machine"])
        firsts.setdefault(
            str((by_machine, decisions, shop.kind == "line" and population.sequence(individual))), individual
        )
    assert operators.distinct(population).tolist() == list(firsts.values())
    assert 10 < len(firsts) < 600


def test_steps_on_different_machines_in_another_order_are_one_schedule():
    shop = gpucms.Instance.from_routes({"A": [("Saw", 1), ("Mill", 1)], "B": [("Mill", 1)]})
    assert operators.distinct(Population.from_arrays(shop, [[0, 1, 0], [1, 0, 0], [0, 0, 1]])).tolist() == [0, 2]


@pytest.mark.parametrize("name", ["free-cells", "everything"])
def test_empty_populations_pass_through(name):
    population = Population.random(SHOPS[name], 5, seed=1)
    empty = operators.crossover(population, [], [])
    assert len(empty) == len(operators.mutate(empty)) == len(operators.distinct(empty)) == 0


LINE, SHOP = (Population.random(SHOPS[name], 5, seed=1) for name in ("free-cells", "job-shop"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: operators.crossover(LINE, [0, 5], [1, 2]), "mothers: there is no individual 5 in a population of 5"),
        (lambda: operators.crossover(LINE, [0], [0.5]), "fathers: .* takes integers, not .* float64"),
        (lambda: operators.crossover(LINE, [True] * 5, range(5)), "mothers: .* takes integers, not .* bool"),
        (lambda: operators.crossover(LINE, [0, 1], [1]), "2 mothers, but 1 fathers"),
        (
            lambda: operators.crossover(SHOP, [0], [1], "paper"),
            "for a routed shop is 'paper', but must be one of order",
        ),
        (lambda: operators.mutate(LINE, kind="machine"), "the mutation for a line is 'machine'"),
        (lambda: operators.mutate(SHOP, kind="cell-order"), "the mutation for a routed shop is 'cell-order'"),
        (lambda: operators.mutate(LINE, 20), "rate must be a finite number from 0 to 1, not 20"),
        (lambda: operators.mutate(LINE, seed=-1), "seed must be at least 0"),
        (lambda: operators.distinct(LINE.to_arrays()), "distinct takes a Population"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
