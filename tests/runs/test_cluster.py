"""A real Dask scheduler and real workers, on loopback."""

import importlib.util
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from itertools import chain
from types import SimpleNamespace

import psutil
import pytest

import gpucms
from gpucms.backends.resources import usable_cores
from gpucms.runs import cluster as cluster_module
from gpucms.runs.islands import IslandModel
from gpucms.runs.workers import ThisProcess
from gpucms.search.control import Control
from gpucms.search.options import Options
from helpers import CPU, PAPER, QUOTE, SHOP, read_json, start, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]
SEARCH = ("--generations", 4, "--population", 4, "--backend", CPU)


@pytest.fixture
def cluster(tmp_path_factory):
    """Its workers start in a folder of their own, where the tests' relative paths lead nowhere."""
    from distributed import Client

    home = tmp_path_factory.mktemp("cluster")

    def dask(*arguments):
        common = (
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            "at.json",
        )
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *common], cwd=home, stderr=subprocess.DEVNULL
        )

    processes = [dask("scheduler", "--port", "0"), *(dask("worker", "--no-nanny", "--nthreads", "1") for _ in range(2))]
    try:
        with Client(scheduler_file=str(home / "at.json"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield SimpleNamespace(
                address=client.scheduler.address, client=client, scheduler=processes[0], workers=processes[1:]
            )
    finally:
        for process in processes:
            process.kill()
            process.wait()


def schedules(out):
    return {file.name: read_json(file)["sequence"] for file in out.glob("*.json")}


def test_a_killed_worker_loses_nothing_and_the_batch_equals_the_serial_one(cluster, run, tmp_path):
    arguments = ("--seeds", 40, *SEARCH)
    process = start(
        "batch", SHOP.name, "--out", tmp_path / "cluster", *arguments, "--scheduler", cluster.address, cwd=SHOP.parent
    )
    wait_until(lambda: len(list(tmp_path.glob("cluster/*.json"))) > 3)
    cluster.workers[0].kill()
    assert len(list(tmp_path.glob("cluster/*.json"))) < 36
    _, errors = process.communicate(timeout=120)
    assert (process.returncode, errors, run("batch", SHOP, "--out", tmp_path / "serial", *arguments).status) == (
        0,
        "",
        0,
    )
    assert schedules(tmp_path / "cluster") == schedules(tmp_path / "serial")
    assert len(schedules(tmp_path / "serial")) == 40


def test_islands_are_repeatable_and_workers_share_the_cores(cluster, run, shop):
    arguments = ("solve", SHOP, "--scheduler", cluster.address, "--seed", 1, "--json", "--generations", 20, *SEARCH[2:])
    first, again = (json.loads(run(*arguments).out) for _ in range(2))
    assert (first["sequence"], first["generations"]) == (again["sequence"], 20)
    assert gpucms.evaluate(shop, first).objective == first["objective"]

    def threads_given(options, _stop):
        return options.threads

    stop = SimpleNamespace(is_set=lambda: False)
    with cluster_module.open_workers(None, cluster.address, Options(), stop) as workers:
        assert list(workers.run(threads_given, [("a", (Options(threads=999),))], stop)) == [
            ("a", max(1, usable_cores() // 2))
        ]


def test_islands_take_their_neighbours_best(shop):
    class ThreeHere(ThisProcess):
        count = 3

    options = Options(
        algorithm="paper", generations=257, population=8, seed=1, backend=CPU, crossover_rate=0, mutation_rate=0
    )
    islands = IslandModel(shop, options, Control(), None)
    islands.solve(ThreeHere())
    alone = [
        gpucms.solve(shop, algorithm="paper", generations=0, population=8, seed=seed).objective for seed in (1, 2, 3)
    ]
    expected = [min(alone[n], alone[n - 1]) for n in range(3)]
    assert [islands.islands[n].value / shop.scale for n in range(3)] == expected != alone


def test_a_lost_scheduler_ends_the_batch_and_keeps_its_results(cluster, tmp_path):
    process = start("batch", SHOP, "--out", tmp_path, "--seeds", 5000, *SEARCH, "--scheduler", cluster.address)
    wait_until(lambda: list(tmp_path.glob("*.json")))
    cluster.scheduler.kill()
    _, errors = process.communicate(timeout=120)
    assert (process.returncode, "scheduler was lost" in errors, errors.count("\n")) == (1, True, 1), errors
    assert (tmp_path / "summary.csv").exists()


NO_STOP = SimpleNamespace(is_set=lambda: False)


def test_only_the_task_that_kills_its_worker_fails():
    import dask

    def work(_options, _stop, label):
        return os._exit(1) if label == "killer" else label

    tasks = [(label, (Options(), label)) for label in ("killer", "queued", "later")]
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        cluster_module.open_workers(1, None, Options(backend=CPU), NO_STOP) as workers,
    ):
        answers = dict(workers.run(work, tasks, NO_STOP))
    assert "KilledWorker" in str(answers.pop("killer"))
    assert answers == {"queued": "queued", "later": "later"}


def test_a_run_ends_once_no_worker_is_left(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "_NO_WORKER_SECONDS", 0)
    with cluster_module.open_workers(None, cluster.address, Options(), NO_STOP) as workers:
        answers = workers.run(lambda *_: os._exit(1), [("killer", (Options(),))], NO_STOP)
        with pytest.raises(gpucms.BackendError, match="no worker is left"):
            list(answers)


def of_the_living(processes, question):
    """The answers of those that have not ended since they were listed."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            yield question(process)


@pytest.mark.parametrize("action", ["batch", "solve"])
@pytest.mark.posix
def test_a_local_cluster_listens_on_loopback_and_hands_back_its_best_on_ctrl_c(tmp_path, action):
    where = ("--out", tmp_path, "--seeds", 9) if action == "batch" else ("-o", tmp_path / "best.json")
    process = start(action, SHOP, *where, "--workers", 2, "--time-limit", 900, "--backend", CPU)
    main = psutil.Process(process.pid)
    workers = min(2, usable_cores())
    wait_until(lambda: sum(of_the_living(main.children(), lambda child: child.cpu_times().user > 6)) == workers)
    family = [main, *main.children(recursive=True)]
    sockets = chain.from_iterable(of_the_living(family, psutil.Process.net_connections))
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    os.killpg(process.pid, signal.SIGINT)
    out, errors = process.communicate(timeout=60)
    assert ("INTERRUPTED" in out, "Traceback" in errors) == (True, False)
    results = [read_json(file)["interrupted"] for file in tmp_path.glob("*.json")]
    assert results == [True] * (workers if action == "batch" else 1)
    wait_until(
        lambda: not any(of_the_living(family, lambda member: member.is_running() and member.status() != "zombie"))
    )


def test_there_is_a_local_worker_for_each_gpu_and_each_has_its_turn(monkeypatch):
    """on_mock_driver.py shows that a turn leads to that GPU."""
    monkeypatch.setattr(cluster_module, "gpu_count", lambda: 2)
    with cluster_module.open_workers(5, None, Options(), SimpleNamespace(is_set=lambda: False)) as workers:
        workers._look_at_workers()
        assert (workers.count, {share.turn for share in workers._shares.values()}) == (2, {0, 1})


@pytest.mark.parametrize(
    ("address", "status", "message"),
    [
        ("tcp://127.0.0.1:{}", 1, "no Dask scheduler answered"),
        ("127.0.0.1:x", 2, "is no address"),
        ("x://127.0.0.1:{}", 2, "is no address"),
    ],
)
def test_an_unreachable_scheduler_fails_with_one_line(address, status, message):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        process = start("solve", PAPER, "--scheduler", address.format(closed.getsockname()[1]))
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors.count("\n"), message in errors) == (status, 1, True)


def test_a_plain_batch_needs_no_dask(run, tmp_path, monkeypatch):
    for name in ("dask", "distributed"):
        monkeypatch.setitem(sys.modules, name, None)
    assert importlib.util.find_spec("distributed") is None
    assert run("batch", PAPER, "--out", tmp_path, *SEARCH).status == 0
    assert f"pip install {QUOTE}.[cluster]{QUOTE}" in run("batch", PAPER, "--out", tmp_path, "--workers", 2).errors[0]
