import numpy as np
import pytest

import gpucms
from gpucms.backends import pacer
from gpucms.backends.select import open_backend
from gpucms.model.line.schedule import LineSchedule
from gpucms.search.goals import Goal
from gpucms.search.line.beam import rounds
from gpucms.search.line.memetic.defaults import Defaults
from gpucms.search.line.memetic.layout import COLUMN, Copy
from gpucms.search.line.memetic.population import MemeticPopulation
from gpucms.search.options import Options
from helpers import CPU, RULE_PAIRS, all_terms, random_instance

KINDS = {
    "cells": random_instance(1, 40, 8, 4, density=0.4),
    "flow-shop": gpucms.Instance(np.random.default_rng(1).integers(1, 99, (35, 12))),
    "groups": random_instance(2, 50, 4, 9, gpucms.Rules("anticipatory"), density=1, fixed=True),
    "job-setups": random_instance(3, 36, 4, 36, gpucms.Rules("anticipatory"), density=1, fixed=True),
}


@pytest.mark.parametrize("rules", RULE_PAIRS, ids=str)
def test_it_finds_the_enumerated_optimum(backend, rules):
    for seed in range(4):
        instance, weight = random_instance(seed, 4, 4, 3, rules), (1, 0, 2.5, 1)[seed]
        optimum = min(makespan + weight * cost for makespan, cost in all_terms(instance))
        result = gpucms.solve(instance, generations=30, target=optimum, seed=1, backend=backend, move_weight=weight)
        assert result.objective == optimum


@pytest.mark.parametrize("kind", KINDS)
def test_the_result_depends_on_no_backend_thread_count_or_launch_size(compiled, kind, monkeypatch):
    monkeypatch.setattr(rounds, "_FIRST_WORK", 500_000)
    options = {"seed": 5, "population": 6, "generations": 5}
    with monkeypatch.context() as plain:
        plain.delenv("GPUCMS_INSTRUCTION_SET", raising=False)
        expected = gpucms.solve(KINDS[kind], backend=CPU, threads=1, **options)
    monkeypatch.setattr(pacer, "LAUNCH_SECONDS", 1e-4)
    assert gpucms.solve(KINDS[kind], backend=compiled, threads=3, **options).sequence == expected.sequence


def test_it_beats_the_papers_ga(shop, backend):
    memetic = gpucms.solve(shop, generations=6, population=4, seed=1, backend=backend)
    assert memetic.objective < gpucms.solve(shop, algorithm="paper", generations=200, seed=1, backend=CPU).objective


@pytest.mark.parametrize(("first", "last"), [("C1", "C2"), ("C2", "C1")], ids=["empties", "opens"])
def test_it_moves_a_whole_cells_parts_where_single_moves_only_lose(compiled, first, last):
    # Any use of both cells costs 1000, and no destruction of a few parts can take all 30.
    setups = np.array([[[50], [1000]], [[1000], [50]]]) + 40 * (np.array(["C1", "C2"]) == first)[None, :, None]
    instance = gpucms.Instance(np.ones((30, 1), int), setups=setups)
    start = [{"cell": first, "parts": list(instance.parts)}]
    result = gpucms.solve(instance, start=start, population=1, generations=10, seed=1, backend=compiled)
    assert ([run["cell"] for run in result.sequence], result.objective) == ([last], 80)


def test_duplicates_are_ranked_last(paper, backend):
    individuals = MemeticPopulation(open_backend(paper, backend), 5, Goal(1, 1))
    individuals.records[:, COLUMN.best_value] = individuals.backend.to_device(np.array([7, 5, 5, 9, 5]))
    individuals.records[4, COLUMN.best_move_cost] = 1
    individuals.rank()
    assert individuals.arrays()["ranking"].tolist() == [1, 4, 0, 3, 2]


def test_children_are_valid_and_take_each_parts_cell_from_a_parent(compiled):
    instance = KINDS["cells"]
    order, homes = gpucms.Population.random(instance, 2, seed=1).to_arrays()
    individuals = MemeticPopulation(open_backend(instance, compiled), 60, Goal(1, 1))
    individuals.load(slice(0, 2), np.stack((order, np.take_along_axis(homes, order, axis=1)), axis=1))
    individuals.recombine(2, 60, key=1)
    children = [LineSchedule.from_array(sequences[Copy.BEST]) for sequences in individuals.arrays()["sequences"][2:]]
    for child in children:
        child.check(instance)
        assert (homes[:, list(child.parts)] == child.cells).any(axis=0).all()
    assert len(set(children)) > 20


def test_clones_search_apart_and_each_survivor_becomes_its_best_one(shop):
    backend, survivors = open_backend(shop, CPU), 3
    individuals, tuning = MemeticPopulation(backend, 12, Goal(1, 1)), Defaults(backend, Options(), 1).tuning(0)
    individuals.improve(12, 1, tuning, range(40_000), lambda: False)
    individuals.rank()
    individuals.clone(survivors, 4)
    before = [individuals.value_at(place) for place in range(12)]
    assert before == before[:survivors] * 4
    individuals.improve(12, 1, tuning, range(40_000, 400_000), lambda: False)
    families = np.reshape([individuals.value_at(place) for place in range(12)], (4, survivors))
    assert (families.min(axis=0) < families[0]).any()
    individuals.keep_best_clones(survivors, 4)
    assert [individuals.value_at(place) for place in range(survivors)] == families.min(axis=0).tolist()
