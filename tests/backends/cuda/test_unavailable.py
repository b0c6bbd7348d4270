"""Each way in which a backend can be missing gives its cause and the command that mends it."""

import json
import os
import subprocess
import sys

import pytest

import gpucms
from gpucms.backends import select
from gpucms.backends.cuda import probe
from gpucms.runs import doctor
from helpers import COMPILED, PAPER, QUOTE, command


@pytest.mark.slow
@pytest.mark.parametrize(
    ("machine", "message"),
    [
        ({"driver": 0}, "no NVIDIA driver.*nvidia-smi"),
        ({"driver": 12040}, rf"built for CUDA 13.*only CUDA 12.*pip install {QUOTE}\.\[cuda12\]{QUOTE}"),
        ({"count": 0}, "there is no GPU 0"),
        ({"nvrtc_error": OSError("libnvrtc.so.13: not found")}, r"NVRTC does not load \(libnvrtc.*\[cuda13\]"),
        ({"capability": 70}, r"dropped compute capability 70.*\[cuda12\]"),
        ({"edit_source": lambda source: source.replace("42", "41")}, "a test kernel failed"),
    ],
    ids=["no-driver", "wrong-major", "no-gpu", "no-nvrtc", "old-gpu", "bad-launch"],
)
def test_cuda_fails_with_the_cause_and_auto_falls_back(gpu, paper, caplog, machine, message):
    vars(gpu).update(machine)
    with pytest.raises(gpucms.BackendError, match=message) as failure:
        gpucms.Evaluator(paper, "cuda")
    assert gpucms.Evaluator(paper).backend == "native"
    assert str(failure.value) in caplog.text


@pytest.mark.slow
def test_the_real_cupy_with_no_gpu_to_see():
    pytest.importorskip("cupy", reason="it needs the dev extra")

    def run(*arguments):
        return subprocess.run(
            command(*arguments), capture_output=True, text=True, env={**os.environ, "CUDA_VISIBLE_DEVICES": ""}
        )

    forced, auto, doctor = (
        run("solve", PAPER, "--backend", "cuda"),
        run("solve", PAPER, "--json"),
        run("doctor", "--json"),
    )
    assert (forced.returncode, forced.stdout, forced.stderr.count("\n"), "nvidia-smi" in forced.stderr) == (
        1,
        "",
        1,
        True,
    )
    assert (json.loads(auto.stdout)["backend"], "falling back" in auto.stderr) == ("native", True)
    assert [finding["state"] for finding in json.loads(doctor.stdout)["backends"]] == ["unavailable", "ok", "ok"]


def test_with_no_cupy_and_no_compiler_numpy_serves(paper, run, monkeypatch, caplog):
    for module in (probe, select):
        monkeypatch.setattr(module, "cupy_is_installed", lambda: False)
    monkeypatch.setattr(select, "_reported", set())
    monkeypatch.setitem(sys.modules, "gpucms._native", None)
    monkeypatch.setattr("gpucms.evaluation.packing._packers", {})  # earlier tests have left native ones
    assert gpucms.solve(paper, generations=2, seed=1).backend == "numpy"
    assert ("pip install --force-reinstall" in caplog.text, "cuda" in caplog.text) == (True, False)
    cuda, native, numpy = json.loads(run("doctor", "--json").out)["backends"]
    assert f"CuPy is not installed. To mend it: pip install {QUOTE}.[cuda13]{QUOTE}" in cuda["detail"]
    assert (native["state"], numpy["state"], numpy["individuals_per_second"] > 0) == ("unavailable", "ok", True)


def test_the_doctor_finds_every_working_backend_right(run):
    done = run("doctor", "--json")
    working = {finding["backend"] for finding in json.loads(done.out)["backends"] if finding["state"] == "ok"}
    assert (done.status, working) == (0, {"numpy", *(name.partition("-")[0] for name in COMPILED)})


def test_the_doctor_checks_the_answers_of_its_large_launch(monkeypatch):
    """The fault is one that no small trial meets."""
    evaluate = gpucms.Evaluator.evaluate

    def wrong_at_the_end(evaluator, population):
        scores = evaluate(evaluator, population)
        scores.objective[-1] += 1
        return scores

    monkeypatch.setattr(doctor, "faults", lambda *_: iter(()))
    monkeypatch.setattr(gpucms.Evaluator, "evaluate", wrong_at_the_end)
    finding = doctor.examine("numpy")
    assert (finding.state, finding.detail.startswith("its scores of 2,000 schedules differ")) == ("wrong", True)
