import json
import os
import re
import subprocess
import sys

import pytest

import gpucms
from gpucms.cli import cli
from gpucms.errors import shell_word
from helpers import CPU, PAPER, SHOP, command, read_json, start


def test_solve_stops_by_itself_and_shows_the_sum(run):
    done = run("solve", PAPER)
    assert done.status == 0
    for expected in (
        "C2: P3 P4\nC1: P1 P2\n",
        "setup attached, skipped pass-through",
        "makespan 50 + move cost 5 = objective 55",
    ):
        assert expected in done.out


def test_json_is_all_that_is_printed_and_evaluate_takes_it_back(run, tmp_path):
    options = ("--setup", "anticipatory", "--move-weight", 0.5, "--backend", CPU, "--json")
    result = json.loads(run("solve", PAPER, "--generations", 2, "--seed", 7, *options, "-o", tmp_path / "a.json").out)
    assert result == read_json(tmp_path / "a.json")
    assert [result[key] for key in ("objective", "makespan", "move_cost", "backend", "seed")] == [41, 36, 10, CPU, 7]
    assert json.loads(run("evaluate", PAPER, tmp_path / "a.json", *options).out)["objective"] == 41
    assert "was made with rules" in run("evaluate", PAPER, tmp_path / "a.json").errors[0]
    (tmp_path / "bare.json").write_text(json.dumps({"sequence": result["sequence"], "note": "mine"}))
    assert (
        "makespan 36 + 0.5 x move cost 10 = objective 41"
        in run("evaluate", PAPER, tmp_path / "bare.json", *options[:-1]).out
    )


def test_a_point_of_a_front_can_be_evaluated_and_started_from(run, tmp_path):
    rules, saved = ("--setup", "anticipatory"), tmp_path / "front.json"
    assert (
        "    2        36         10         46  least"
        in run("front", PAPER, *rules, "--generations", 3, "--seed", 1, "-o", saved).out
    )
    assert [point["makespan"] for point in read_json(saved)["front"]] == [35, 36, 43]
    assert json.loads(run("evaluate", PAPER, saved, "--point", 3, *rules, "--json").out)["move_cost"] == 5
    started = run(
        "solve",
        PAPER,
        *rules,
        "--start",
        saved,
        "--point",
        2,
        "--algorithm",
        "paper",
        "--population",
        1,
        "--generations",
        0,
    )
    assert "objective 46" in started.out
    assert "--point 1 to 3" in run("evaluate", PAPER, saved).errors[0]


def test_a_generated_shop_survives_conversion_through_every_format(run, tmp_path):
    sizes = ("--parts", 9, "--machines", 4, "--cells", 2, "--setups", "large", "--seed", 3)
    (tmp_path / "a.json").write_text(run("generate", *sizes).out)
    for source, target in (("a.json", "b.xlsx"), ("b.xlsx", "c"), ("c", "d.json")):
        assert run("convert", tmp_path / source, tmp_path / target).status == 0
    assert (tmp_path / "d.json").read_text() == (tmp_path / "a.json").read_text()
    assert gpucms.read(tmp_path / "c") == gpucms.generate(9, 4, 2, setups="large", seed=3)
    assert "name a folder" in run("convert", PAPER, tmp_path / "e.csv").errors[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "no\nsuch.json"], "no\\nsuch.json: cannot be read: " + "No such file" * (os.name != "nt")),
        (["solve", PAPER, "--time-limt", 1], "--time-limit"),
        (["solve", PAPER, "--time-limit", "inf"], "the time limit must be a finite number"),
        (["solve", PAPER, "--threads", 0], "--threads"),
        (["solve", PAPER, "--encoding", "klingon"], "no encoding 'klingon'"),
        (["solve", PAPER, "--time-limit", 900, "-o", "a.doc"], "extension '.doc' is none of"),
        (["solve", PAPER, "--time-limit", 900, "-o", "no/such/a.csv"], "there is no folder"),
        (["solve", PAPER, "--start", PAPER], 'paper.json: expected an object with a "sequence"'),
        (["solve", PAPER, "--workers", 1, "--scheduler", "x"], "only one of them"),
        (["front", PAPER, "--algorithm", "exact"], "memetic or the general algorithm only"),
        (["solve"], "Missing argument"),
        (["slove"], "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, arguments, message):
    done = run(*arguments)
    assert (done.status, done.out, len(done.errors)) == (2, "", 1)
    assert message in done.errors[0]


def test_help_imports_no_heavy_library():
    done = subprocess.run([sys.executable, "-X", "importtime", *command("--help")[1:]], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert ("click" in imported, "solve" in done.stdout) == (True, True)
    assert not imported & {"numpy", "rich", "matplotlib", "openpyxl", "msgspec", "cupy", "dask", "ortools"}


def test_a_terminal_gets_live_progress_on_standard_error():
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    process = start("solve", SHOP, "--time-limit", 600, "--json", stderr=terminal, env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    shown = b""
    while b"generation" not in shown:
        shown += os.read(screen, 4096)
    process.terminate()
    assert (json.loads(process.communicate()[0])["interrupted"], b"best " in shown) == (True, True)
    os.close(screen)


def test_every_public_name_can_be_imported():
    assert all(getattr(gpucms, name).__name__ == name for name in gpucms.__all__)


@pytest.mark.parametrize("name", cli.commands)
def test_help_lists_every_option_once(run, name):
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", run(name, "--help").out, re.MULTILINE)
    flags = [flag for option in cli.commands[name].params for flag in option.opts if flag.startswith("--")]
    assert sorted(listed) == sorted([*flags, "--help"])


def test_the_help_of_solve_begins_with_the_planners_options(run):
    text = run("solve", "--help").out
    places = [text.index(part) for part in ("Everyday:", "  -o, ", "  --freeze-until", "  --column", "  --population")]
    assert places == sorted(places)


@pytest.mark.parametrize("word", ["Run (min)=time", "Qty & more=ignore", ".[page]", "a=b", str(PAPER)])
def test_a_word_of_our_advice_passes_this_systems_shell_whole(word):
    line = f"{shell_word(sys.executable)} -c {shell_word('import sys; print(sys.argv[1:])')} {shell_word(word)}"
    assert subprocess.check_output(line, shell=True, text=True).strip() == str([word])
