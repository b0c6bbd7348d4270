import threading

import pytest

import gpucms
from gpucms.backends.select import open_backend
from gpucms.search import control
from helpers import CPU, PAPER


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

    result = gpucms.solve(shop, time_limit=60, population=4, progress=watch, stop=stop, backend=backend)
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


def solved_by_a_staged_clock(shop, monkeypatch, set_up_seconds):
    """The limit is 50 s. A launch of the local search takes a second if it does any work, and nothing else does."""
    solve = gpucms.solve  # imported before the clock is read
    now, searching = [control.time.monotonic()], []
    monkeypatch.setattr(control.time, "monotonic", lambda: now[0])

    def slow_to_open(*arguments, **named):
        now[0] += set_up_seconds
        opened = open_backend(*arguments, **named)
        launch = opened.launch

        def timed_launch(kernel, *rest):
            if getattr(kernel, "work_limit", 0):
                now[0] += 1
                searching.append(kernel)
            launch(kernel, *rest)

        opened.launch = timed_launch
        return opened

    monkeypatch.setattr("gpucms.runs.request.open_backend", slow_to_open)
    monkeypatch.setattr("gpucms.search.line.memetic.search.proof_obstacle", lambda *_: "staged")
    return solve(shop, time_limit=50, seed=1, backend=CPU), len(searching)


@pytest.mark.parametrize("set_up_seconds", [0, 30])
def test_the_search_gets_what_the_set_up_leaves_of_the_limit(shop, monkeypatch, set_up_seconds):
    result, seconds_of_search = solved_by_a_staged_clock(shop, monkeypatch, set_up_seconds)
    assert (seconds_of_search, result.seconds) == (50 - set_up_seconds, pytest.approx(50, abs=1))
    assert (result.stop_reason, result.warnings) == ("time-limit", [])


def test_a_set_up_that_outlasts_the_limit_leaves_one_launch_a_true_schedule_and_a_warning(shop, monkeypatch):
    result, seconds_of_search = solved_by_a_staged_clock(shop, monkeypatch, 100)
    assert (seconds_of_search, result.seconds, result.stop_reason) == (1, pytest.approx(101, abs=1), "time-limit")
    assert result.objective == gpucms.evaluate(shop, result.sequence).objective
    assert "the time ran out before the search" in result.warnings[0]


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


@pytest.mark.skipif(CPU != "native", reason="NumPy's seeds are only sorted")
def test_the_generations_that_build_the_first_individuals_are_no_stall():
    instance = gpucms.generate(1500, 20, 6, seed=1)
    first = gpucms.solve(instance, generations=0, seed=1, backend=CPU)
    result = gpucms.solve(instance, stall=1, generations=12, seed=1, backend=CPU)
    assert result.objective < 0.95 * first.objective
    assert first.warnings == result.warnings == []


@pytest.mark.skipif(CPU != "native", reason="NumPy's seeds are only sorted")
def test_generations_that_end_within_the_building_bring_a_warning():
    result = gpucms.solve(gpucms.generate(1500, 20, 1, seed=1), generations=1, seed=1, backend=CPU)
    assert result.warnings == ["the generations ran out while the first individuals were still being built; allow more"]


def test_a_result_records_the_version_and_the_threads():
    stored = gpucms.solve(gpucms.read(PAPER), generations=1, backend=CPU, threads=3).to_dict()
    assert (stored["gpucms_version"], stored["threads"]) == (gpucms.__version__, 3 if CPU == "native" else 1)


def test_a_first_schedule_that_beats_the_start_is_a_gain():
    """The limit is over before the search begins, so only the first schedule can differ from the start."""
    instance = gpucms.Instance([[1 + part % 7, 9 - part % 7] for part in range(70)])
    poor = sorted(range(70), key=lambda part: -(part % 7))
    result = gpucms.solve(instance, start=poor, time_limit=0.001, backend=CPU)
    assert result.objective < result.start.objective
    assert result.warnings == []
