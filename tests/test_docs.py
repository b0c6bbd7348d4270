"""Runs the examples of the README and the docs, and holds the docs to the code."""

import doctest
import inspect
import os
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from functools import cached_property
from pathlib import Path

import pytest

import gpucms
from gpucms.cli import cli
from helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """Fenced blocks as (rest of the fence line, text). `sh` and `python` blocks run; `console` ones do not."""
    return re.findall(rf"^```{language}\b ?(.*?)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "(?:sh|python)")], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name, text in blocks(page, "(?:json|csv|text)"):
        if name:  # a block with a name is a file that the commands read
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    where = {"cwd": tmp_path, "env": {**os.environ, "PATH": path, "MPLBACKEND": "agg"}}
    commands = [text for _, text in blocks(page, "sh")][page.name == "README.md" :]  # .ci/run runs the set-up itself
    assert subprocess.run(["bash", "-euo", "pipefail", "-c", "".join(commands)], **where).returncode == 0
    program = "".join(text for _, text in blocks(page, "python"))
    assert subprocess.run([sys.executable, "-c", program], **where).returncode == 0


@pytest.mark.slow
def test_the_notebook_and_the_gpu_benchmark_run_at_a_small_size(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "examples" / "first_gpu_run.ipynb", as_version=4)
    notebook.cells[1].source += f"\nPROJECT, POPULATION, GENERATIONS = {str(ROOT)!r}, 2_000, 5"
    notebook.cells[1].source += f"\nBENCHMARK_OPTIONS = ['--small', '--report', {str(tmp_path / 'report.md')!r}]"
    nbclient.NotebookClient(notebook).execute()
    printed = "".join(output.text for cell in notebook.cells for output in cell.get("outputs", ()))
    bests = [float(best) for best in re.findall(r"generation \d: best ([\d.]+)", printed)]
    report = (tmp_path / "report.md").read_text()
    assert (len(bests), bests[-1] < bests[0], "gives the right answers" in report) == (5, True, True)
    assert (report.count("\n## "), "failed" in report, "| a small line: exact |" in report) == (7, False, True)


def test_the_gpu_benchmark_goes_on_after_a_part_has_failed(tmp_path, monkeypatch):
    from click.testing import CliRunner

    from bench import gpu

    scripts = iter(
        ["print('half', flush=True); raise SystemExit('broken')", "import time; time.sleep(999)", "print('whole')"]
    )
    limits, run_part = iter([600, 0, 600]), gpu.run_part
    monkeypatch.setattr(gpu, "PARTS", dict.fromkeys(["First", "Second", "Third"], (None, 1)))
    monkeypatch.setattr(gpu, "run_part", lambda *_: run_part([sys.executable, "-c", next(scripts)], next(limits)))
    done, report = CliRunner().invoke(gpu.main, ["--report", tmp_path / "report.md"]), tmp_path / "report.md"
    assert (done.exit_code, "These parts failed: First, Second." in done.output) == (1, True)
    assert re.search("half.*status 1.*broken.*was stopped.*Third.*whole", report.read_text(), re.DOTALL)


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.usefixtures("beside_the_examples")
@pytest.mark.parametrize(
    "name",
    [
        *gpucms.__all__,
        "operators",
        "operators.pareto_ranks",
        "Evaluator.improve",
        "Scenarios.draw",
        "pymoo.Problem",
        *(f"functional.{name}" for name in ("flow_shop", "job_shop", "flexible_job_shop")),
    ],
)
def test_every_public_name_has_an_example_that_holds(name):
    public = pkgutil.resolve_name(f"gpucms.{name}")
    examples = doctest.DocTestParser().get_doctest(public.__doc__, {"gpucms": gpucms}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.slow
@pytest.mark.usefixtures("beside_the_examples")
def test_every_commands_help_has_an_example_that_runs(run):
    assert run("batch", "examples/paper.json", "--out", "other-results", "--generations", 1).status == 0
    for name in [name for name in cli.commands if name != "open"]:  # that runs until Ctrl-C; see tests/page
        example = re.search(rf"Example:\n +gpucms ({name} .*)", run(name, "--help").out)
        assert run(*shlex.split(example[1])).status == 0, name


def test_every_option_and_public_name_is_documented():
    commands, api = ((ROOT / "docs" / name).read_text("utf-8") for name in ("cli.md", "api.md"))
    flags = {
        flag for command in cli.commands.values() for option in command.params for flag in option.opts if flag[0] == "-"
    }
    assert [flag for flag in flags if not re.search(rf"{flag}\b(?!-)", commands)] == []
    assert [name for name in gpucms.__all__ if f"`{name}" not in api] == []


def public_members():
    for module in (gpucms, gpucms.operators):
        for name in module.__all__:
            yield name, (public := getattr(module, name))
            for member, value in vars(public).items() if inspect.isclass(public) else ():
                if not member.startswith("_") and (
                    inspect.isroutine(value) or isinstance(value, property | cached_property)
                ):
                    yield f"{name}.{member}", value


def test_every_public_name_and_method_has_a_docstring():
    members = dict(public_members())
    assert {"solve", "Result.late", "Population.from_arrays", "Rules.bypass", "mutate"} <= members.keys()
    assert [name for name, member in members.items() if not member.__doc__] == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {"", *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.checkout
def test_the_source_files_that_a_page_names_exist(page):
    named = set(re.findall(r"`((?:gpucms|kernels|tests|\.ci)/[a-z_/]+\.\w+)`", page.read_text("utf-8")))
    assert [name for name in named if not (ROOT / name).exists()] == []


@pytest.mark.checkout
def test_a_term_is_named_only_in_the_files_that_the_guide_lists_for_one():
    guide = (ROOT / "docs" / "adding-a-rule.md").read_text("utf-8")
    listed = set(re.findall(r"^\| `(\S+)`", guide.partition("## A term")[2].partition("## A rule")[0], re.MULTILINE))
    sources = [*(ROOT / "gpucms").rglob("*.py"), *(ROOT / "kernels").rglob("*.h")]
    naming = {
        file.relative_to(ROOT).as_posix() for file in sources if re.search("tardy.parts", file.read_text("utf-8"))
    }
    assert naming - {"gpucms/model/result.py"} == listed  # a result's docstring lists its attributes
