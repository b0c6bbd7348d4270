"""The searches for blocking, no-wait and separate lines, and what the other searches do under those rules."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import gpucms
from gpucms.backends.select import open_backend
from gpucms.model.objective import Weights
from gpucms.search.algorithms import search_class
from gpucms.search.base import Problem
from gpucms.search.general.search import GeneralSearch
from gpucms.search.line.variants import parameters
from gpucms.search.line.variants.annealers import Reinsertion
from gpucms.search.line.variants.beams import Beams
from gpucms.search.line.variants.delays import Delays
from gpucms.search.line.variants.search import VariantSearch
from helpers import CPU, SEARCHED_VARIANTS, VARIANT_RULES, optimum, random_instance, true_front, with_dates

variants = pytest.mark.parametrize(("transfer", "lines"), SEARCHED_VARIANTS)


@pytest.fixture(autouse=True)
def short_generations(monkeypatch):
    for name, value in {"REINSERTION_WORK": 200_000, "TOUR_TRIALS": 5_000, "UNTIMED_ROUNDS": 4, "WINDOW": 8}.items():
        monkeypatch.setattr(parameters, name, value)


def flow_shop(seed, parts, machines, transfer, lines=1, high=99, **more):
    times = np.random.default_rng(seed).integers(high + 1, size=(parts, machines))
    cells = [f"Line {number}" for number in range(lines)]
    return gpucms.Instance(times, cells=cells, rules=gpucms.Rules(transfer=transfer, lines="separate"), **more)


def class_for(shop, backend, weights=Weights()):  # noqa: B008
    return search_class(Problem.of(shop, weights), open_backend(shop, backend), "memetic")


@variants
@pytest.mark.parametrize(("parts", "machines", "high"), [(1, 1, 9), (2, 3, 9), (5, 1, 9), (5, 4, 1), (5, 9, 10**6)])
def test_it_finds_the_optimum_of_tiny_shops(transfer, lines, parts, machines, high, compiled):
    shop = flow_shop(parts, parts, machines, transfer, lines, high)
    assert class_for(shop, compiled) is VariantSearch
    result = gpucms.solve(shop, generations=12, seed=1, backend=compiled)
    assert result.lower_bound <= result.objective == optimum(shop)


@variants
def test_it_beats_the_general_search_by_far_less_work(transfer, lines, compiled):
    shop = flow_shop(1, 60, 6, transfer, lines)
    own, general = (
        gpucms.solve(shop, algorithm=name, generations=31, seed=1, backend=compiled) for name in ("memetic", "general")
    )
    assert own.objective <= general.objective


@pytest.mark.parametrize(("transfer", "lines"), [("blocking", 1), ("no-wait", 1), ("buffered", 4), ("blocking", 3)])
def test_the_kernel_keeps_a_schedule_only_if_that_beats_the_chains_best(transfer, lines, compiled):
    """That holds only if each move's makespan is the true one, in windows too."""
    shop = flow_shop(2, 45, 5, transfer, lines)
    order = np.tile(np.arange(45, dtype=np.uint16), (2, 1, 1))
    cells, evaluator = order * lines // 45, gpucms.Evaluator(shop, compiled)

    def makespans():
        homes = np.take_along_axis(cells[:, 0], order[:, 0].argsort(), axis=1)
        return evaluator.evaluate(gpucms.Population.from_arrays(shop, order[:, 0], homes)).makespan

    first = best = makespans()[0]
    for key in range(20):
        start = order[0].copy()
        arguments = {"bests": np.array([best]), "temperatures": np.array([512]), "chains": 1, "key": key}
        open_backend(shop, CPU).launch(Reinsertion(shop).kernel(order=order, cells=cells, **arguments), range(1))
        current, kept = makespans()
        assert (kept < best and kept <= current) or ((order[1] == start).all() and best <= current)
        best = min(best, kept)
    assert best < 0.9 * first


@pytest.mark.parametrize("seed", range(20))
def test_a_tours_length_is_the_makespan_and_its_bound_holds(seed):
    shop = flow_shop(seed, 1 + seed % 6, 1 + seed % 4, "no-wait", high=(1, 9, 10**7)[seed % 3])
    delays, count = Delays.of(shop.times), len(shop.parts)
    orders = np.array(list(itertools.permutations(range(count))))
    tours = np.column_stack((orders, np.full(len(orders), count)))
    lengths = delays.table[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
    assert (lengths == gpucms.Evaluator(shop, CPU).evaluate(gpucms.Population.from_arrays(shop, orders)).makespan).all()
    assert delays.bound <= lengths.min()


def test_the_tours_bound_is_close_on_a_long_line(compiled):
    result = gpucms.solve(flow_shop(1, 150, 5, "no-wait"), generations=31, seed=1, backend=compiled)
    assert result.gap < 0.02


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_beam_finds_the_optimum_from_both_ends(seed, compiled):
    shop = flow_shop(seed, 5, 3, "blocking")
    orders = Beams(shop, open_backend(shop, CPU), 2).round(128, 0, lambda: False)
    assert [gpucms.evaluate(shop, order, backend=CPU).makespan for order in orders] == [optimum(shop)] * 2


def test_the_beams_gain_from_their_prices(compiled):
    shop = flow_shop(1, 120, 10, "blocking")
    beams, evaluator = Beams(shop, open_backend(shop, CPU), 2), gpucms.Evaluator(shop, CPU)
    rounds = [beams.round(32, number / 20, lambda: False) for number in range(20)]
    makespans = [evaluator.evaluate(gpucms.Population.from_arrays(shop, orders)).makespan.min() for orders in rounds]
    assert max(makespans[-5:]) < makespans[0]


@variants
def test_a_seed_gives_one_schedule_on_any_build_and_threads_and_across_interrupts(transfer, lines, compiled, tmp_path):
    shop, options = flow_shop(1, 40, 5, transfer, lines), {"seed": 1, "backend": compiled, "generations": 8}
    for _ in range(30):
        looks = itertools.count()
        stop = SimpleNamespace(is_set=lambda looks=looks: next(looks) >= 3)
        if not (found := gpucms.solve(shop, checkpoint=tmp_path / "state", stop=stop, **options)).interrupted:
            break
    assert (found.generations, found.sequence) == (8, gpucms.solve(shop, threads=1, **options).sequence)


@variants
def test_it_keeps_a_start_and_hands_its_checkpoint_to_numpy_and_back(transfer, lines, compiled, tmp_path):
    shop, options = flow_shop(1, 25, 5, transfer, lines), {"seed": 1, "checkpoint": tmp_path / "state"}
    good = gpucms.solve(shop, generations=9, backend=compiled, **options)
    assert gpucms.solve(shop, generations=0, start=good, backend=compiled).objective <= good.objective
    moved = gpucms.solve(shop, generations=10, backend="numpy", **options)
    back = gpucms.solve(shop, generations=11, backend=compiled, **options)
    assert (moved.algorithm, back.objective <= moved.objective <= good.objective) == ("general", True)


def test_it_steps_aside_for_what_it_does_not_know(compiled):
    shops = [
        flow_shop(1, 5, 3, "blocking", release=[1, 0, 0, 0, 0]),
        flow_shop(1, 5, 3, "blocking", due=[1] * 5),
        flow_shop(1, 5, 3, "no-wait", setups=[[[1, 1, 1]]]),
        flow_shop(1, 5, 3, "no-wait", high=10**12),
        flow_shop(1, 5, 3, "buffered", 2, allowed=[[1, 0]] + [[1, 1]] * 4),
        flow_shop(1, 5, 3, "buffered", 2, cell_machines=[[1, 1, 1], [1, 0, 1]], move_costs=[1, 1]),
        flow_shop(1, 5, 3, "blocking", 2).with_rules(lines="shared"),
    ]
    assert [class_for(shop, compiled) for shop in shops] == [GeneralSearch] * len(shops)
    assert class_for(flow_shop(1, 5, 3, "blocking"), compiled, Weights.of("flow-time")) is GeneralSearch


@pytest.mark.parametrize("rules", VARIANT_RULES[::3], ids=lambda rules: "-".join(vars(rules).values()))
def test_the_other_searches_take_the_rules_with_cells_setups_and_dates(rules):
    plain = random_instance(3, 4, 3, 2, rules)
    shop, options = with_dates(plain, 1), {"seed": 1, "backend": CPU}
    best = optimum(shop)
    assert gpucms.solve(shop, generations=10, **options).objective == best
    assert gpucms.solve(shop, algorithm="paper", generations=200, **options).objective == best
    proved = gpucms.solve(shop, algorithm="exact", **options)
    assert (proved.objective, proved.status) == (best, "optimal")
    front = gpucms.front(plain, generations=20, **options)
    assert [(point.makespan, point.move_cost) for point in front] == true_front(plain)
    evaluator = gpucms.Evaluator(shop, CPU)
    assert (
        evaluator.evaluate(evaluator.improve(gpucms.Population.random(shop, 40, seed=1), seed=1)).objective.min()
        == best
    )


def test_no_proof_is_claimed_by_a_method_that_does_not_know_the_rule():
    shop = flow_shop(1, 12, 4, "blocking")
    result = gpucms.solve(shop, algorithm="exact", generations=3, seed=1, backend=CPU)
    assert (result.status, "no proof supports transfer blocking" in result.warnings[0]) == ("feasible", True)
