import csv
import json
import os
import random
import shutil
import signal
import time

import pytest

import gpucms
from gpucms.runs.jobs import Job
from gpucms.search.options import Options
from helpers import CPU, ERP, PAPER, SHOP, read_json, start, wait_until, with_a_full_disk

QUICK = ("--generations", 1, "--population", 2, "--backend", CPU)


@pytest.fixture
def folder(tmp_path):
    for number, name in enumerate(("a/shop.json", "b/shop.json", "b/other.xlsx", "tables")):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        gpucms.write(gpucms.generate(12, 5, 2, seed=number), tmp_path / "in" / name)
    (tmp_path / "in" / "README.txt").write_text("Not an instance.")
    return tmp_path / "in"


def counts(done):
    report = json.loads(done.out)
    return report["solved"], report["skipped"], report["failed"]


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_each_file_and_seed_gets_a_result_and_the_summary_adds_up(run, folder, tmp_path):
    (tmp_path / "best.csv").write_text("file;best_known\na/shop.json;100\nother;\n")
    done = run(
        "batch",
        folder,
        "--out",
        tmp_path / "out",
        "--seeds",
        3,
        "--reference",
        tmp_path / "best.csv",
        "--algorithm",
        "paper",
        *QUICK,
    )
    assert (done.status, "12 solved" in done.out, len(list((tmp_path / "out").glob("*.json")))) == (0, True, 12)
    instance, row = gpucms.read(folder / "a/shop.json"), summary(tmp_path / "out")[0]
    values = [
        gpucms.solve(instance, algorithm="paper", generations=1, population=2, seed=seed).objective
        for seed in (1, 2, 3)
    ]
    mean = sum(values) / 3
    figures = [
        min(values),
        mean,
        (sum((value - mean) ** 2 for value in values) / 2) ** 0.5,
        min(values) - 100,
        mean - 100,
    ]
    assert [
        float(row[name]) for name in ("best", "mean", "spread", "best_gap_percent", "mean_gap_percent")
    ] == pytest.approx(figures, abs=1e-3)
    assert [row["reference"] for row in summary(tmp_path / "out")] == ["100", "", "", ""]


def test_only_what_changed_is_run_again(run, folder):
    arguments = ("batch", folder, "--out", folder / "out", "--json", *QUICK)
    assert counts(run(*arguments)) == (4, 0, 0)
    assert counts(run(*arguments, "--threads", 1)) == (0, 4, 0)
    assert counts(run(*arguments, "--seeds", 2)) == (4, 4, 0)
    gpucms.write(gpucms.generate(12, 5, 2, seed=99), folder / "a/shop.json")
    (folder / "out" / "tables.seed1.json").write_text("{")
    assert counts(run(*arguments)) == (2, 2, 0)
    assert counts(run(*arguments, "--move-weight", 2)) == (4, 0, 0)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.suffix in (".json", ".csv")}


def test_what_other_options_would_replace_is_kept_in_a_subfolder(run, folder, tmp_path):
    out = tmp_path / "out"
    arguments = ("batch", folder, "--out", out, "--json", *QUICK)
    for seeds in (1, 2):
        assert json.loads(run(*arguments, "--seeds", seeds).out)["earlier"] is None
    for number in (1, 2):
        before, done = contents(out), run(*arguments, "--seeds", 2, "--move-weight", 1 + number)
        kept = out / f"earlier-{number}"
        assert (contents(kept), json.loads(done.out)["earlier"]) == (before, str(kept))
        assert f"are kept in {kept}" in "".join(done.errors)
        assert contents(out).keys() == before.keys()


def test_a_summary_that_tells_of_other_runs_is_kept(run, folder, tmp_path):
    run("batch", folder / "a", "--out", tmp_path / "out", *QUICK)
    before = contents(tmp_path / "out")
    run("batch", folder / "tables", "--out", tmp_path / "out", *QUICK)
    assert contents(tmp_path / "out" / "earlier-1") == {name: before[name] for name in before if name.endswith(".csv")}


def test_files_of_one_name_never_collide_even_across_batches(run, folder, tmp_path):
    for paths in (["a"], ["b/shop.json"], ["b/shop.json", "a", "a/../a/shop.json"]):
        done = run("batch", *(folder / path for path in paths), "--out", tmp_path / "out", "--json", *QUICK)
    assert counts(done) == (0, 2, 0)
    assert len({read_json(file)["instance"] for file in (tmp_path / "out").glob("*.json")}) == 2


def test_a_bad_file_is_reported_and_the_others_go_on(run, folder, tmp_path):
    (folder / "a" / "broken.json").write_text("{")
    done = run("batch", folder, folder / "missing.txt", "--out", tmp_path / "out", "--json", *QUICK)
    assert (done.status, counts(done), len(done.errors)) == (2, (4, 0, 2), 2)
    assert "broken.json: line 1" in summary(tmp_path / "out")[0]["status"]


def test_a_file_with_several_instances_gives_a_run_for_each(run, tmp_path):
    (tmp_path / "set.txt").write_text("instance one\n2 1\n0 5\n0 6\ninstance two\n1 1\n0 7\n")
    assert run("batch", tmp_path / "set.txt", "--out", tmp_path / "out", *QUICK).status == 0
    assert [read_json(tmp_path / "out" / f"set-{name}.seed1.json")["objective"] for name in ("one", "two")] == [11, 7]


@pytest.mark.posix
def test_an_interrupted_run_is_kept_and_not_counted_as_done(tmp_path, run):
    gpucms.write(gpucms.Instance([[1]]), tmp_path / "first.json")
    arguments = (
        "batch",
        tmp_path / "first.json",
        SHOP,
        PAPER,
        "--out",
        tmp_path / "out",
        "--time-limit",
        900,
        "--backend",
        CPU,
    )
    for _ in range(2):
        (tmp_path / "out" / "first.seed1.json").unlink(missing_ok=True)
        process = start(*arguments, "--json")
        wait_until((tmp_path / "out" / "first.seed1.json").exists)
        time.sleep(0.5)
        os.killpg(process.pid, signal.SIGINT)
        report = json.loads(process.communicate(timeout=60)[0])
        assert (process.returncode, report["interrupted"], report["solved"], report["skipped"]) == (1, True, 2, 0)
        assert read_json(tmp_path / "out" / "shop.seed1.json")["interrupted"]
        assert [row["status"] for row in summary(tmp_path / "out")] == ["done", "interrupted"]


@pytest.mark.slow
def test_kill_9_never_leaves_a_broken_result(tmp_path, run, shop):
    out, rng = tmp_path / "out", random.Random(1)
    arguments = ("batch", SHOP, "--out", out, "--seeds", 600, "--algorithm", "paper", *QUICK, "--json")
    for _ in range(6):
        before, process = len(list(out.glob("*.json"))), start(*arguments)
        wait_until(lambda before=before: len(list(out.glob("*.json"))) > before)
        time.sleep(rng.random() / 30)
        process.kill()
        process.communicate()
    results = [read_json(file) for file in out.glob("*.json")]
    assert all(gpucms.evaluate(shop, result, backend=CPU).objective == result["objective"] for result in results)
    assert counts(run(*arguments)) == (600 - len(results), len(results), 0)


@pytest.mark.posix
def test_a_full_disk_stops_the_batch_and_prints_the_schedule(tmp_path):
    shutil.copy(PAPER, tmp_path)
    process = start(
        "batch",
        tmp_path,
        "--out",
        tmp_path / "out",
        "--seeds",
        50,
        *QUICK,
        preexec_fn=with_a_full_disk,
    )
    out, errors = process.communicate()
    assert (process.returncode, "not saved:\nC2: P3 P4" in out, errors.count("cannot be written")) == (1, True, 2)


def test_a_runs_key_is_as_in_earlier_releases_and_follows_a_buffer(tmp_path):
    def key(shop):
        return Job(PAPER, None, shop, Options(generations=2, seed=1), tmp_path, "").key

    assert key(gpucms.read(PAPER)) == "16778ee75f1951b0f0df094386b98ce2"
    assert len({key(gpucms.read(ERP, due_buffer=buffer)) for buffer in (None, "1 h", "2 h")}) == 3
