import os
import threading

import helpers
from gpucms.errors import GpuError
from gpucms.runs.child import ChildProcess
from helpers import PAPER, SHOP, read_json, start


def job(what, stop):
    if what == "crash":
        os.kill(os.getpid(), 9)
    assert what != "fail"
    return what


def test_a_job_that_fails_or_crashes_does_not_end_the_others():
    tasks = [(what, (what,)) for what in ("first", "crash", "fail", "last")]
    answers = dict(ChildProcess().run(job, tasks, threading.Event()))
    assert (answers["first"], answers["last"]) == ("first", "last")
    assert str(answers["crash"]) == f"its process ended with {'status 9' if os.name == 'nt' else 'SIGKILL'}"
    assert str(answers["fail"]).startswith("AssertionError")


def job_on_a_gpu(fails, stop):
    if fails:
        raise GpuError("GPU 0 has failed")
    return os.getpid()


def test_a_failure_of_the_gpu_gives_the_next_job_a_new_process():
    tasks = [(number, (number == 2,)) for number in range(4)]
    first, second, error, last = (answer for _, answer in ChildProcess().run(job_on_a_gpu, tasks, threading.Event()))
    assert (first == second != last, str(error)) == (True, "GPU 0 has failed")


def test_two_batches_into_one_folder_keep_both_results(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
        (tmp_path / name / "shop.json").write_bytes(SHOP.read_bytes())
    out, batches = tmp_path / "out", []
    for name, weight in (("a", 1), ("b", 2)):
        batches.append(start("batch", tmp_path / name, "--out", out, "--time-limit", 0.5, "--move-weight", weight))
    assert [batch.communicate() and batch.returncode for batch in batches] == [0, 0]
    assert len({read_json(path)["objective"] for path in out.glob("*.json")}) == 2


def test_a_reader_that_leaves_early_gets_no_complaint():
    process = start("solve", PAPER, "--json", "--backend", helpers.CPU)
    process.stdout.close()
    assert process.stderr.read() == ""
    process.stderr.close()
    process.wait()
