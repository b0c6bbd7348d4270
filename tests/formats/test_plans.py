"""Plans that go back in: as gpucms wrote them, as a planner changed them, and from yesterday."""

import json
import subprocess

import openpyxl
import pytest

import gpucms
from helpers import CPU, ERP, PAPER

BEST = [{"cell": "C2", "parts": ["P3", "P4"]}, {"cell": "C1", "parts": ["P1", "P2"]}]
SWAPPED = [{"cell": "C2", "parts": ["P4", "P3"]}, BEST[1]]
MOVED = [{"cell": "C2", "parts": ["P3", "P4", "P2"]}, {"cell": "C1", "parts": ["P1"]}]


@pytest.fixture
def edited(paper, tmp_path):
    """The best plan's workbook, with some sheets' rows below the header passed through a function."""

    def write(**changes):
        gpucms.write(gpucms.evaluate(paper, BEST, backend=CPU), tmp_path / "plan.xlsx")
        book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
        for title, change in changes.items():
            rows = change([list(row) for row in book[title].iter_rows(min_row=2, values_only=True)])
            book[title].delete_rows(2, 100)
            for number, row in enumerate(rows, 2):
                for column, value in enumerate(row, 1):
                    book[title].cell(number, column, value)
        book.save(tmp_path / "plan.xlsx")
        return tmp_path / "plan.xlsx"

    return write


def in_cell_2(part):
    return lambda rows: [["C2" if entry == "C1" and part in row else entry for entry in row] for row in rows]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, BEST),
        ({"Parts": lambda rows: [rows[1], rows[0], *rows[2:]]}, SWAPPED),
        ({"Parts": lambda rows: [[2.5, *rows[0][1:]], *rows[1:]]}, SWAPPED),
        ({"Operations": lambda rows: rows[3:5] + rows[:3] + rows[5:]}, SWAPPED),
        ({"Parts": in_cell_2("P2")}, MOVED),
        ({"Operations": in_cell_2("P2")}, MOVED),
    ],
    ids=["as-written", "rows-moved", "place-changed", "operations-moved", "cell-changed", "cell-changed-in-operations"],
)
def test_a_changed_workbook_goes_back_in(paper, edited, changes, expected):
    assert gpucms.evaluate(paper, edited(**changes), backend=CPU).sequence == expected


def test_each_mistake_is_named_by_its_row(edited, run):
    def spoil(rows):
        return [rows[0], rows[2], rows[1], rows[0], [5, "P22", "C1"], [6, "P2", "C9"]]

    done = run("evaluate", PAPER, edited(Parts=spoil))
    assert done.status == 2
    for mistake in (
        "row 4: cell 'C2' runs twice",
        "row 5: part 'P3' is scheduled more than once",
        "row 6: there is no part 'P22'",
        "row 7: there is no cell 'C9'",
    ):
        assert f"sheet 'Parts', {mistake}" in done.errors[0]
    assert "both changed" in run("evaluate", PAPER, edited(Parts=in_cell_2("P1"), Operations=in_cell_2("P2"))).errors[0]
    assert "part 'P2' is not scheduled" in run("evaluate", PAPER, edited(Parts=lambda rows: rows[:3])).errors[0]


@pytest.mark.parametrize(
    "text",
    [
        "P3\nP4\nP1\nP2\n",
        "P3, P4, P1, P2",
        "P3 P4\r\nP1 P2",
        "Part\nP3\nP4\nP1\nP2",
        "C2: P3 P4\nC1: P1 P2",
        '["P3", "P4", "P1", "P2"]',
        "Cell;Part\nC2;P3\nC2;P4\nC1;P1\nC1;P2",
    ],
)
def test_a_plain_list_of_names_is_a_plan(paper, tmp_path, text):
    (tmp_path / "plan.txt").write_text(text)
    assert gpucms.evaluate(paper, tmp_path / "plan.txt", backend=CPU).sequence == BEST


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_what_gpucms_wrote_goes_back_in_whatever_its_names(hostile, erp_plan, paper, run, tmp_path, suffix):
    path, idle = tmp_path / f"plan.{suffix}", gpucms.evaluate(gpucms.Instance([[1], [0]], parts=["007", "7"]), [0, 1])
    for result in (hostile, erp_plan, idle):
        gpucms.write(result, path)
        assert gpucms.evaluate(result.instance, path, backend=CPU).sequence == result.sequence
    gpucms.write(gpucms.front(paper.with_rules("anticipatory"), generations=3, seed=1, backend=CPU), path)
    assert (
        json.loads(run("evaluate", PAPER, path, "--point", 2, "--setup", "anticipatory", "--json").out)["objective"]
        == 46
    )


def test_yesterdays_plan_starts_todays_search(erp_plan, run, tmp_path):
    gpucms.write(erp_plan, tmp_path / "yesterday.xlsx")
    book = openpyxl.load_workbook(ERP)
    gone = book["Orders"]["A4"].value
    book["Orders"]["A4"] = "WO-9000"
    book.save(tmp_path / "today.xlsx")
    arguments = ("solve", tmp_path / "today.xlsx", "--start", tmp_path / "yesterday.xlsx", "--generations", 1)
    done = run(*arguments)
    assert (
        f"gone: {gone}" in "".join(done.errors),
        "new: WO-9000" in "".join(done.errors),
        "old plan  new plan" in done.out,
    ) == (True, True, True)
    result = json.loads(run(*arguments, "--json").out)
    assert result["objective"] < result["start"]["objective"]
    assert gpucms.solve(erp_plan.instance, start=erp_plan, generations=0).start.objective == erp_plan.objective
    with pytest.raises(gpucms.InputError, match="none of this instance's parts"):
        gpucms.solve(gpucms.read(PAPER), start=erp_plan)


@pytest.mark.slow
def test_a_workbook_that_libreoffice_has_saved_again_goes_back_in(erp_plan, tmp_path):
    gpucms.write(erp_plan, tmp_path / "plan.xlsx")
    command = [
        "soffice",
        f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}",
        "--headless",
        "--outdir",
        tmp_path / "saved",
    ]
    subprocess.run(
        [*command[:3], "--convert-to", "xlsx", *command[3:], tmp_path / "plan.xlsx", ERP],
        check=True,
        capture_output=True,
    )
    instance = gpucms.read(tmp_path / "saved" / "erp.xlsx")
    assert instance == erp_plan.instance
    assert gpucms.evaluate(instance, tmp_path / "saved" / "plan.xlsx", backend=CPU).sequence == erp_plan.sequence
