import json
import os
import platform
import shutil
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import gpucms
from gpucms.cli import cli
from gpucms.formats.json_instances import instance_from_json
from gpucms.model.remarks import collected_warnings
from helpers import COMPILED, CPU, ERP, HOSTILE, PAPER, SHOP, data_folder

os.environ["MPLBACKEND"] = "agg"  # so that no chart opens a window
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck), max_examples=150
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=5000)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_survived_faults(request):
    """gpucms goes on after a fault in a bound or a proof. A test must not, unless it has planted the fault."""
    with collected_warnings() as warnings:
        yield
    if not request.node.get_closest_marker("plants_a_fault"):
        assert [text for text in warnings if "please report this" in text] == []


def _selected(name, monkeypatch):
    backend, _, instruction_set = name.partition("-")
    if instruction_set:
        monkeypatch.setenv("GPUCMS_INSTRUCTION_SET", instruction_set)
    return backend


@pytest.fixture(params=["numpy", *COMPILED])
def backend(request, monkeypatch):
    """Every backend that works here: each instruction set of native, and cuda where there is a GPU."""
    return _selected(request.param, monkeypatch)


@pytest.fixture(params=COMPILED)
def compiled(request, monkeypatch):
    return _selected(request.param, monkeypatch)


@pytest.fixture
def paper():
    return gpucms.read(PAPER)


@pytest.fixture
def shop():
    return gpucms.read(SHOP)


@pytest.fixture(scope="session")
def data():
    return data_folder() or pytest.skip("GPUCMS_DATA names no folder of benchmark data")


@pytest.fixture(scope="session")
def cases(data):
    lines = [json.loads(line) for line in (data / "cases.jsonl").read_text().splitlines()]
    assert len(lines) == 80
    return [{**case, "json": case["instance"], "instance": instance_from_json(case["instance"])} for case in lines]


@pytest.fixture(scope="session")
def dated_cases(data):
    lines = [json.loads(line) for line in (data / "dated-cases.jsonl").read_text().splitlines()]
    assert len(lines) == 40
    return [{**case, "instance": instance_from_json(case["instance"])} for case in lines]


@pytest.fixture(scope="session")
def tiny_cases(cases):
    tiny = [case for case in cases if "optimum" in case]
    assert len(tiny) == 40
    return tiny


@pytest.fixture
def run():
    """The command line, in this process."""

    def invoke(*arguments):
        result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
        errors = [line for line in result.stderr.splitlines() if "falling back" not in line]
        return SimpleNamespace(status=result.exit_code, out=result.stdout, errors=errors)

    return invoke


def pytest_collection_modifyitems(items):
    """The tests of the other system's own features are not run, rather than skipped."""
    items[:] = [item for item in items if not item.get_closest_marker("posix" if os.name == "nt" else "windows")]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("GPUCMS_NO_SKIPS") and "names no folder" not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"skipped where nothing may be: {report.longrepr}"
    return report


@pytest.fixture
def hostile(paper):
    names = {"parts": HOSTILE[3:], "machines": HOSTILE[:5], "cells": [HOSTILE[0], HOSTILE[6]], "name": HOSTILE[1]}
    tables = {"cell_machines": paper.cell_machines, "move_costs": paper.move_costs, "setups": paper.setups}
    return gpucms.solve(gpucms.Instance(paper.times, **tables, **names), generations=2, seed=1, backend=CPU)


@pytest.fixture(scope="session")
def erp_plan():
    """The ERP example with its orders as they are listed, family by family, which leaves some of them late."""
    instance = gpucms.read(ERP)
    return gpucms.evaluate(instance, instance.allowed.argmax(axis=1).argsort(kind="stable")[::-1], backend=CPU)


def pytest_terminal_summary(terminalreporter):
    """A wheel has more instruction sets than most processors can run, and an install fewer."""
    built = ["avx512", "avx2"] * (platform.machine() in ("x86_64", "AMD64")) + ["portable"]
    unrun = [name for name in (*(f"native-{name}" for name in built), "cuda") if name not in COMPILED]
    terminalreporter.write_line(f"Builds that ran: {', '.join(['numpy', *COMPILED])}. Others: {', '.join(unrun)}.")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("chromium-browser"))
