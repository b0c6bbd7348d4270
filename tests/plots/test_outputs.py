import csv
import os
import shutil
import xml.etree.ElementTree as ET

import openpyxl
import pytest
from matplotlib.figure import Figure

import gpucms
from gpucms.formats import atomic
from helpers import CPU, PAPER

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=hacked=1>",
    "$\\frac{a$",
    "$x^2$",
    "=1+1",
    "[red]a[/]",
    "_low",
]


@pytest.fixture
def best(paper):
    return gpucms.solve(paper, generations=2, seed=1, backend=CPU)


@pytest.fixture
def hostile(paper):
    names = {"parts": HOSTILE[3:], "machines": HOSTILE[:5], "cells": [HOSTILE[0], HOSTILE[6]], "name": HOSTILE[1]}
    tables = {"cell_machines": paper.cell_machines, "move_costs": paper.move_costs, "setups": paper.setups}
    return gpucms.solve(gpucms.Instance(paper.times, **tables, **names), generations=2, seed=1, backend=CPU)


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_tables_have_a_row_for_each_operation(best, tmp_path):
    for name in ("a.csv", "a.xlsx"):
        gpucms.write(best, tmp_path / name)
    rows, book = csv_rows(tmp_path / "a.csv"), openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert rows[0][:7] == ["Part", "Cell", "Machine", "Setup", "Start", "End", "Outside cell"]
    assert (len(rows), rows[8]) == (11, ["P1", "C1", "M3", "10", "36", "48", "yes", "26"])
    assert [["" if value is None else str(value) for value in row] for row in book["Operations"].values] == rows
    assert dict(book["Summary"].values)["Objective"] == 55


def test_names_are_never_formulas_maths_or_markup(hostile, tmp_path, run):
    for suffix in ("csv", "xlsx", "svg", "png", "pdf", "html"):
        gpucms.write(hostile, tmp_path / f"a.{suffix}")
    entries = {entry for row in csv_rows(tmp_path / "a.csv") for entry in row}
    assert ("'=1+1" in entries, "=1+1" in entries) == (True, False)
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Operations"] for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    texts = {element.text for element in ET.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert texts.issuperset(HOSTILE[1:])
    assert [(tmp_path / f"a.{suffix}").read_bytes()[:4] for suffix in ("png", "pdf")] == [b"\x89PNG", b"%PDF"]
    assert not any(name in (tmp_path / "a.html").read_text("utf-8") for name in HOSTILE[:2])
    gpucms.write(hostile.instance, tmp_path / "in.json")
    assert "[red]a[/]" in run("solve", tmp_path / "in.json", "--generations", 0).out


def test_the_gantt_chart_draws_on_the_given_axes(best):
    ax = Figure().add_subplot()
    assert gpucms.plot_gantt(best, ax=ax) is ax
    operations, setups = ax.collections
    spans = [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in operations.get_paths()]
    assert spans == [(step.start, step.end) for step in best.operations()]
    assert (len(setups.get_paths()), bool(setups.get_hatch())) == (6, True)
    assert len({tuple(colour) for colour in operations.get_facecolors()}) == 2
    assert ax.lines[0].get_xdata().tolist() == [42]


def test_a_front_in_every_format(paper, tmp_path):
    front = gpucms.front(paper.with_rules("anticipatory"), generations=3, seed=1, backend=CPU)
    for suffix in ("csv", "xlsx", "svg", "html"):
        gpucms.write(front, tmp_path / f"a.{suffix}")
    assert [row[1:4] for row in csv_rows(tmp_path / "a.csv")[1:]] == [
        ["35", "30", "65"],
        ["36", "10", "46"],
        ["43", "5", "48"],
    ]
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["Operations"].max_row == 31
    assert "Least objective, 46" in (tmp_path / "a.svg").read_text()
    assert 'id="points"' in (tmp_path / "a.html").read_text("utf-8")
    assert gpucms.plot_front(front, Figure().add_subplot()).lines[0].get_xydata().tolist() == [
        [35, 30],
        [36, 10],
        [43, 5],
    ]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "png", "html"])
def test_a_shop_with_no_work_still_has_its_outputs(tmp_path, suffix):
    gpucms.write(gpucms.solve(gpucms.Instance([[0]]), backend=CPU), tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").stat().st_size > 0


def test_a_failed_write_leaves_the_old_file_and_no_other(best, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.json").write_text("old")
    monkeypatch.setattr(atomic.os, "fsync", full)
    with pytest.raises(gpucms.OutputError, match=r"a\.json: cannot be written: No space left"):
        gpucms.write(best, tmp_path / "a.json")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a.json": "old"}


def test_an_input_is_never_overwritten(paper, tmp_path, run):
    shutil.copy(PAPER, tmp_path / "in.json")
    os.link(tmp_path / "in.json", tmp_path / "hard.json")
    (tmp_path / "soft.json").symlink_to(tmp_path / "in.json")
    gpucms.write(paper, tmp_path / "tables")
    attempts = [
        ("solve", tmp_path / "in.json", "-o", tmp_path / name) for name in ("in.json", "hard.json", "soft.json")
    ]
    attempts += [("convert", tmp_path / "in.json", tmp_path / "soft.json")]
    attempts += [("solve", tmp_path / "tables", "-o", tmp_path / "tables" / "parts.csv")]
    for arguments in attempts:
        done = run(*arguments)
        assert (done.status, "never overwritten" in done.errors[0]) == (2, True)
    assert gpucms.read(tmp_path / "in.json") == gpucms.read(tmp_path / "tables") == paper


@pytest.mark.slow
def test_the_report_in_a_browser(hostile, tmp_path):
    from playwright.sync_api import sync_playwright

    gpucms.write(hostile, tmp_path / "report.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser")
        )
        page, errors, requests = browser.new_page(), [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert [page.locator(f"#lanes .{kind}").count() for kind in ("operation", "setup", "outside")] == [10, 6, 1]
        page.locator("#lanes .operation").nth(7).hover()
        details = page.locator("#details").inner_text().splitlines()
        assert details == [
            f"{HOSTILE[3]} on {HOSTILE[2]}",
            f"Cell {HOSTILE[0]}, outside it",
            "Setup 26 to 36",
            "Runs 36 to 48",
        ]
        assert page.locator("#terms dd").all_inner_texts()[:3] == ["55", "50", "5"]
        assert page.locator("#utilisation tbody tr").nth(2).locator("td").all_inner_texts()[1:] == [
            "24",
            "19",
            "7",
            "48.0",
        ]
        assert page.locator("#moves tbody td").all_inner_texts() == [HOSTILE[3], HOSTILE[0], HOSTILE[2], "5"]
        assert page.locator("#convergence svg").is_visible()
        narrow = page.locator("#lanes svg").bounding_box()["width"]
        page.locator("#zoom").fill("1")
        assert page.locator("#lanes svg").bounding_box()["width"] == pytest.approx(2 * narrow, abs=2)
        assert (errors, len(requests), page.evaluate("window.hacked")) == ([], 1, None)
