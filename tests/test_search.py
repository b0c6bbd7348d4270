import threading

import numpy as np
import pytest

import gpucms
from gpucms.backends import base, beam
from gpucms.backends.colony import Colony
from gpucms.backends.records import BEST, Field
from gpucms.backends.select import open_backend
from gpucms.model.schedule import Schedule
from gpucms.search import beams, control
from helpers import CPU, RULE_PAIRS, all_terms, random_instance, terms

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
    monkeypatch.setattr(beams, "_FIRST_WORK", 500_000)
    options = {"seed": 5, "population": 6, "generations": 5}
    with monkeypatch.context() as plain:
        plain.delenv("GPUCMS_INSTRUCTION_SET", raising=False)
        expected = gpucms.solve(KINDS[kind], backend=CPU, threads=1, **options)
    monkeypatch.setattr(base, "LAUNCH_SECONDS", 1e-4)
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
    colony = Colony(open_backend(paper, backend), 5, (1, 1, 0, 0))
    colony.records[:, Field.BEST_VALUE] = colony.backend.to_device(np.array([7, 5, 5, 9, 5]))
    colony.records[4, Field.BEST_MOVE_COST] = 1
    colony.rank()
    assert colony.arrays()["ranking"].tolist() == [1, 4, 0, 3, 2]


def test_children_are_valid_and_take_each_parts_cell_from_a_parent(backend):
    instance = KINDS["cells"]
    order, homes = gpucms.Population.random(instance, 2, seed=1).to_arrays()
    colony = Colony(open_backend(instance, backend), 60, (1, 1, 0, 0))
    colony.load(slice(0, 2), np.stack((order, np.take_along_axis(homes, order, axis=1)), axis=1))
    colony.recombine(2, 60, key=1)
    children = [Schedule.from_array(sequences[BEST]) for sequences in colony.arrays()["sequences"][2:]]
    for child in children:
        child.check(instance)
        assert (homes[:, list(child.parts)] == child.cells).any(axis=0).all()
    assert len(set(children)) > 20


def test_a_beam_wide_enough_for_all_orders_is_exact(compiled, monkeypatch):
    for seed in range(5):
        instance = gpucms.Instance(np.random.default_rng(seed).integers(0, 30, (6, 5)))
        optimum, opened = min(all_terms(instance))[0], open_backend(instance, compiled)
        (order,) = beam.beam_search(opened, 720, optimum + 50, 0, lambda: False)
        assert terms(instance, [{"cell": "C1", "parts": [instance.parts[part] for part in order]}])[0] == optimum
        assert len(beam.beam_search(opened, 720, optimum, 0, lambda: False)) == 0


@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
def test_a_start_is_never_made_worse(shop, backend, algorithm):
    good = gpucms.solve(shop, generations=10, population=4, seed=1, backend=CPU)
    for limits in ({"generations": 0}, {"time_limit": 0.001}, {"generations": 2, "population": 1}):
        assert (
            gpucms.solve(shop, start=good, algorithm=algorithm, backend=backend, **limits).objective <= good.objective
        )


@pytest.mark.parametrize("algorithm", ["memetic", "paper"])
def test_each_limit_gives_its_stop_reason(shop, algorithm):
    def solved(instance=shop, **limits):
        return gpucms.solve(instance, algorithm=algorithm, seed=1, backend=CPU, **limits)

    assert (solved(generations=3).stop_reason, solved(generations=3).generations) == ("generations", 3)
    assert solved(stall=2, population=4).stop_reason == "stall"
    assert solved(time_limit=0.05).stop_reason == "time-limit"
    reached = solved(target=1500, time_limit=60)
    assert (reached.stop_reason, reached.objective <= 1500) == ("target", True)
    optimal = solved(gpucms.Instance([[1, 5], [5, 5], [5, 1]]), time_limit=60)
    assert (optimal.stop_reason, optimal.status, optimal.gap, optimal.lower_bound) == ("optimal", "optimal", 0, 12)


def test_progress_reports_and_a_stop_signal_keeps_the_best(shop, backend):
    stop, seen = threading.Event(), []

    def watch(progress):
        seen.append(progress)
        if len(seen) == 2:
            stop.set()

    result = gpucms.solve(shop, time_limit=600, population=4, progress=watch, stop=stop, backend=backend)
    assert (result.interrupted, result.stop_reason) == (True, "interrupted")
    assert result.objective == seen[-1].objective == result.history[-1][1] <= seen[0].objective
    assert seen[0].lower_bound == result.lower_bound


def test_progress_goes_on_within_a_long_generation(monkeypatch):
    now, seen = [0.0], []
    monkeypatch.setattr(control.time, "monotonic", lambda: now[0])
    run = control.Control(started=0.0, progress=seen.append)
    run.report(3, 70, 50)
    for now[0] in (0.05, 0.125, 0.15, 0.25):
        assert not run.should_stop()
    assert seen == [control.Progress(seconds, None, 3, 70, 50) for seconds in (0, 0.125, 0.25)]


def test_the_clock_starts_at_the_call(shop, monkeypatch):
    """With a clock that set-up alone takes past the limit, only the one launch that must happen does."""
    now, launches = [control.time.monotonic()], []
    monkeypatch.setattr(control.time, "monotonic", lambda: now[0])

    def slow_to_open(*arguments):
        now[0] += 100
        opened = open_backend(*arguments)
        launch = opened.launch
        opened.launch = lambda kernel, *rest: (launches.append(kernel), launch(kernel, *rest))
        return opened

    monkeypatch.setattr("gpucms.runs.single.open_backend", slow_to_open)
    result = gpucms.solve(shop, time_limit=50, backend=CPU)
    assert (launches, result.stop_reason) == (["seed", "improve"], "time-limit")
    assert result.seconds == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": float("nan")}, "time limit"),
        ({"time_limit": "5"}, "time limit"),
        ({"generations": 2.5}, "whole number"),
        ({"population": 0}, "at least 1"),
        ({"population": 10**9}, "would fit"),
        ({"seed": -1}, "seed"),
        ({"move_weight": -1}, "move weight: -1 is negative"),
        ({"algorithm": "memetik"}, "did you mean 'memetic'"),
        ({"backend": "gpu"}, "must be one of"),
        ({"backend": "numpy", "device": 0}, "a device is a GPU"),
        ({"mutation_rate": 0.1}, "belongs to the algorithm 'paper'"),
        ({"algorithm": "paper", "crossover_rate": 2}, "from 0 to 1"),
    ],
)
def test_bad_options_are_refused(shop, options, message):
    with pytest.raises(gpucms.InputError, match=message):
        gpucms.solve(shop, **options)
