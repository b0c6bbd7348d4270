"""Checkpoints, signals and failing disks, with real processes where it matters."""

import json
import os
import random
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import gpucms
from gpucms.runs import checkpoint
from gpucms.search.line.beam import rounds
from helpers import CPU, PAPER, SHOP, read_json, start, wait_until, with_a_full_disk

FLOW_SHOP = gpucms.Instance(np.random.default_rng(1).integers(1, 99, (40, 15)))


def stored(path):
    with np.load(path) as arrays:
        return {name: arrays[name] for name in arrays}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["memetic", "paper", "flow-shop"])
def test_a_resumed_run_equals_an_unbroken_one(shop, backend, kind, tmp_path, monkeypatch):
    monkeypatch.setattr(rounds, "_FIRST_WORK", 500_000)
    instance, algorithm = (FLOW_SHOP, "memetic") if kind == "flow-shop" else (shop, kind)
    limit, options = 40 if kind == "paper" else 6, {"algorithm": algorithm, "backend": backend}
    unbroken = gpucms.solve(instance, generations=limit, seed=3, population=5, checkpoint=tmp_path / "whole", **options)
    gpucms.solve(instance, generations=2, seed=3, population=5, checkpoint=tmp_path / "pieces", **options)

    class StopsSoon:
        looks = 0

        def is_set(self):
            self.looks += 1
            return self.looks > 2

    assert gpucms.solve(
        instance, generations=limit, checkpoint=tmp_path / "pieces", stop=StopsSoon(), **options
    ).interrupted
    resumed = gpucms.solve(instance, generations=limit, checkpoint=tmp_path / "pieces", **options)
    assert (resumed.sequence, resumed.seed, resumed.generations) == (unbroken.sequence, 3, limit)
    np.testing.assert_equal(stored(tmp_path / "pieces"), stored(tmp_path / "whole"))


@pytest.mark.parametrize("repeats_the_start", [False, True])
def test_a_resumed_replan_equals_an_unbroken_one(shop, repeats_the_start, tmp_path, run):
    start = gpucms.evaluate(shop, gpucms.Population.random(shop, 1, seed=1).sequence(0))
    options = {"algorithm": "paper", "seed": 1, "population": 5, "objective": "flow-time", "start": start}
    unbroken = gpucms.solve(shop, generations=6, **options)
    gpucms.solve(shop, generations=2, checkpoint=tmp_path / "state", **options)
    again = {"algorithm": "paper", "start": start if repeats_the_start else None}
    resumed = gpucms.solve(shop, generations=6, checkpoint=tmp_path / "state", **again)
    assert (resumed.sequence, resumed.objective) == (unbroken.sequence, unbroken.objective)
    done = run("solve", SHOP, "--algorithm", "paper", "--generations", 6, "--checkpoint", tmp_path / "state", "--json")
    assert json.loads(done.out)["sequence"] == unbroken.sequence


def test_a_damaged_checkpoint_is_refused_and_left(shop, tmp_path):
    path, rng = tmp_path / "state", random.Random(1)
    expected = gpucms.solve(shop, generations=1, population=2, checkpoint=path, backend=CPU)
    good, refused = path.read_bytes(), 0
    for turn in range(150):
        at = rng.randrange(len(good))
        damaged = good[:at] if turn % 3 == 0 else good[:at] + bytes([good[at] ^ 1 << turn % 8]) + good[at + 1 :]
        path.write_bytes(damaged)
        try:  # a flipped bit in the archive's timestamps changes nothing
            assert gpucms.solve(shop, generations=1, checkpoint=path, backend=CPU).sequence == expected.sequence
        except gpucms.InputError:
            refused += 1
            assert path.read_bytes() == damaged
    assert refused > 120


@pytest.mark.parametrize(
    ("algorithm", "array"), [("memetic", "sequences"), ("memetic", "ranking"), ("paper", "genes"), ("paper", "orders")]
)
def test_arrays_that_would_derail_a_kernel_are_refused_despite_their_checksum(shop, tmp_path, algorithm, array):
    path = tmp_path / "state.npz"
    gpucms.solve(shop, algorithm=algorithm, generations=1, checkpoint=path, backend=CPU)
    header, state = checkpoint._load(path)
    state[array].flat[0] = 9999
    header["digest"] = checkpoint._digest(header, state)
    np.savez(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **state)
    with pytest.raises(gpucms.InputError, match="no valid population"):
        gpucms.solve(shop, algorithm=algorithm, generations=2, checkpoint=path, backend=CPU)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([PAPER], "another instance"),
        ([SHOP, "--setup", "anticipatory"], "other rules"),
        ([SHOP, "--seed", 2], "seed 1, not 2"),
        ([SHOP, "--algorithm", "paper"], "algorithm memetic"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_left(run, tmp_path, arguments, message):
    assert run("solve", SHOP, "--generations", 0, "--seed", 1, "--checkpoint", tmp_path / "state").status == 0
    before, done = (tmp_path / "state").read_bytes(), run("solve", *arguments, "--checkpoint", tmp_path / "state")
    assert (done.status, message in done.errors[0], (tmp_path / "state").read_bytes()) == (2, True, before)


def is_searching(process):
    return sum(psutil.Process(process.pid).cpu_times()[:2]) > 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "number"),
    [
        (["solve"], signal.SIGINT),
        (["solve", "--algorithm", "paper", "--population", 200_000], signal.SIGTERM),
        (["solve", "--algorithm", "exact", "--stall", 1], signal.SIGINT),
        (["front"], signal.SIGTERM),
    ],
    ids=["memetic", "paper", "exact", "front"],
)
@pytest.mark.posix
def test_a_signal_prints_and_writes_the_best_so_far(shop, tmp_path, arguments, number):
    process = start(*arguments, SHOP, "--time-limit", 900, "--backend", CPU, "-o", tmp_path / "best.json")
    wait_until(lambda: is_searching(process))
    os.killpg(process.pid, number)
    out, errors = process.communicate(timeout=60)
    saved = read_json(tmp_path / "best.json")
    result = saved["front"][0] if "front" in saved else saved
    assert (process.returncode, errors, "INTERRUPTED" in out, result["interrupted"]) == (0, "", True, True)
    assert gpucms.evaluate(shop, result).objective == result["objective"]


@pytest.mark.posix
def test_a_signal_does_not_wait_for_a_file_that_never_ends(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    process = start("solve", tmp_path / "pipe")
    with (tmp_path / "pipe").open("w"):
        process.terminate()
        out, errors = process.communicate(timeout=60)
    assert (process.returncode, out, errors.strip()) == (1, "", "gpucms: error: interrupted")


# Where a signal cannot be sent from outside, the process raises its own from within the search or the reading.
WITH_CTRL_C = """
import importlib, signal, sys, time
from gpucms.cli import main
owner = getattr(importlib.import_module(sys.argv.pop(1)), sys.argv.pop(1))
name, waits = sys.argv.pop(1), sys.argv.pop(1) == "waits"
original, signals = getattr(owner, name), [signal.SIGINT]

def interrupted(*given, **named):
    while signals:
        signal.raise_signal(signals.pop())
    while waits:
        time.sleep(0.01)
    return original(*given, **named)

setattr(owner, name, interrupted)
main()
"""


@pytest.mark.parametrize(
    ("place", "status", "said"),
    [
        ("gpucms.search.control Control should_stop goes-on", 0, "INTERRUPTED"),
        ("gpucms.formats.reading Reader read waits", 1, "gpucms: error: interrupted"),
    ],
    ids=["searching", "reading"],
)
def test_ctrl_c_on_any_system(place, status, said):
    arguments = [*place.split(), "solve", SHOP, "--time-limit", "900", "--backend", CPU]
    done = subprocess.run([sys.executable, "-c", WITH_CTRL_C, *arguments], capture_output=True, text=True)
    assert (done.returncode, said in done.stdout + done.stderr, "Traceback" in done.stderr) == (status, True, False)


@pytest.mark.windows
def test_a_workbook_that_is_open_elsewhere_is_noticed_before_the_search(run, tmp_path):
    import _winapi

    (tmp_path / "plan.xlsx").write_bytes(b"old")
    shared_for_reading = 1
    held = _winapi.CreateFile(
        str(tmp_path / "plan.xlsx"), _winapi.GENERIC_READ, shared_for_reading, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    done = run("solve", SHOP, "--time-limit", 900, "-o", tmp_path / "plan.xlsx")
    _winapi.CloseHandle(held)
    assert (done.status, "another program has it open" in done.errors[0]) == (2, True)


SAVING_ALL_THE_TIME = """
import sys
from gpucms.cli import main
from gpucms.runs import checkpoint
checkpoint._SECONDS_BETWEEN_SAVES, checkpoint._MOST_TIME_SAVING = 0, 1e9
main()
"""


@pytest.mark.slow
def test_kill_9_never_leaves_a_broken_checkpoint(shop, tmp_path):
    path, rng, generations = tmp_path / "state", random.Random(1), [0]
    options = {"algorithm": "paper", "population": 30_000, "seed": 1, "backend": CPU}
    flags = [str(word) for name, value in options.items() for word in (f"--{name}", value)]
    for _ in range(8):
        before = path.exists() and path.stat().st_mtime_ns
        process = psutil.Popen(
            [
                sys.executable,
                "-c",
                SAVING_ALL_THE_TIME,
                "solve",
                SHOP,
                "--generations",
                "99999",
                "--checkpoint",
                path,
                *flags,
            ]
        )
        wait_until(lambda before=before: path.exists() and path.stat().st_mtime_ns != before)
        time.sleep(rng.random() / 10)
        process.kill()
        process.wait()
        generations.append(gpucms.solve(shop, generations=0, checkpoint=path, **options).generations)
    assert generations == sorted(generations)
    resumed, unbroken = (
        gpucms.solve(shop, generations=generations[-1] + 2, checkpoint=file, **options) for file in (path, None)
    )
    assert resumed.sequence == unbroken.sequence


@pytest.mark.posix
def test_a_full_disk_gives_an_error_and_still_prints_the_schedule(tmp_path):
    files = ("-o", tmp_path / "a.json", "-o", tmp_path / "a.xlsx", "--checkpoint", tmp_path / "state")
    process = start("solve", PAPER, "--generations", 2, "--backend", CPU, *files, preexec_fn=with_a_full_disk)
    out, errors = process.communicate()
    assert (process.returncode, "objective 55" in out, list(tmp_path.iterdir())) == (1, True, [])
    assert all(f"error: {tmp_path / name}: cannot be written" in errors for name in ("a.json", "a.xlsx", "state"))
    assert "Traceback" not in errors


@pytest.mark.posix
def test_a_folder_that_goes_away_gives_an_error_and_still_prints_the_schedule(tmp_path):
    (tmp_path / "out").mkdir()
    process = start("solve", SHOP, "--time-limit", 900, "--backend", CPU, "-o", tmp_path / "out" / "a.csv")
    wait_until(lambda: is_searching(process))
    (tmp_path / "out").rmdir()
    process.terminate()
    out, errors = process.communicate()
    assert (process.returncode, "= objective" in out, "a.csv: cannot be written" in errors) == (1, True, True)


@pytest.mark.posix
def test_an_unwritable_folder_is_noticed_before_the_search(run):
    done = run(
        "solve", PAPER, "--time-limit", 900, "-o", "/proc/a.json" if sys.platform == "linux" else "/dev/fd/a.json"
    )
    assert (done.status, "a.json: cannot be written" in done.errors[0]) == (2, True)


def test_searches_on_several_threads_do_not_disturb_each_other(shop):
    found = []
    threads = [
        threading.Thread(
            target=lambda: found.append(gpucms.solve(shop, generations=2, population=4, seed=1, backend=CPU).sequence)
        )
        for _ in range(3)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [found[0]] * 3
