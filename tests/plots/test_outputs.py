import csv
import datetime
import os
import shutil
import threading
import xml.etree.ElementTree as ET

import matplotlib
import openpyxl
import pytest
from matplotlib.figure import Figure

import gpucms
from gpucms.formats import atomic
from helpers import CPU, ERP, HOSTILE, PAPER
from routed_shops import GEARBOXES


@pytest.fixture
def best(paper):
    return gpucms.solve(paper, generations=2, seed=1, backend=CPU)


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


def test_a_front_is_written_in_every_format(paper, tmp_path):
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
    (os.link if os.name == "nt" else os.symlink)(tmp_path / "in.json", tmp_path / "soft.json")  # it needs rights there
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


def test_the_workbook_is_ready_for_the_shop_floor(erp_plan, tmp_path):
    gpucms.write(erp_plan, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Operations", "Summary", "Parts", "Dispatch", "Checks"]
    assert (book.active.title, book["Checks"].sheet_state) == ("Operations", "hidden")
    for sheet in (book[title] for title in ("Operations", "Parts")):
        assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows) == ("B2", sheet.dimensions, "$1:$1")
    late = {row[1].value: row for row in book["Parts"].iter_rows(min_row=2) if row[7].value == "LATE"}
    assert {name: row[6].value for name, row in late.items()} == {
        part["part"]: part["lateness"] for part in erp_plan.late
    }
    assert late
    assert all(row[1].fill.fgColor.rgb.endswith("FFD9D9") and row[4].value > row[5].value for row in late.values())
    assert dict(book["Summary"].values)["Starts at"] == datetime.datetime(2027, 3, 1, 7)


def test_the_terminal_names_the_bottleneck_the_late_parts_and_the_files(erp_plan, run, tmp_path):
    gpucms.write(erp_plan, tmp_path / "a.json")
    out = run("evaluate", ERP, tmp_path / "a.json", "-o", tmp_path / "a.csv").out
    for expected in (
        "runs from Mon 2027-03-01 07:00 to ",
        "bottleneck: ",
        f"wrote {tmp_path / 'a.csv'}",
        f"late: {len(erp_plan.late)} of 22",
    ):
        assert expected in out
    assert all(f"  {part['part']}  " in out for part in erp_plan.late)
    assert "--shop routed lets families split" in out
    assert (
        f"makespan {erp_plan.makespan} + move cost 0 + tardiness {erp_plan.tardiness} = objective "
        f"{erp_plan.makespan + erp_plan.tardiness:g}" in out
    )


def test_a_dated_chart_shows_late_parts_pauses_and_dates(erp_plan):
    ax = gpucms.plot_gantt(erp_plan, Figure(figsize=(12, 4)).add_subplot())
    keys = [text.get_text() for text in ax.get_legend().get_texts()]
    assert keys[-3:] == [f"Late ({len(erp_plan.late)})", "Break", "Night"]
    assert sorted(ax.lines[1].get_xdata()) == sorted(part["completion"] for part in erp_plan.late)
    assert ax.get_xticklabels()[0].get_text() == "Mon 1 Mar\n07:00"
    longer = gpucms.evaluate(gpucms.Instance([[4000]], calendar=erp_plan.instance.calendar), [0])
    assert (
        gpucms.plot_gantt(longer, Figure().add_subplot()).get_legend().get_texts()[-1].get_text()
        == "Weekend or holiday"
    )


def test_neighbours_in_a_flow_shop_differ_and_every_bar_has_its_label():
    result = gpucms.evaluate(gpucms.Instance([[3, 4]] * 25), range(25), backend=CPU)
    ax = gpucms.plot_gantt(result, Figure(figsize=(10, 3)).add_subplot())
    colours = ax.collections[0].get_facecolors()[::2]
    assert ((colours[1:] != colours[:-1]).any(axis=1).all(), len(ax.texts)) == (True, 50)


@pytest.mark.parametrize(
    ("downtime", "middle"),
    [([(1, 20)], 22), ([(4, 20)], 2), ([(1, 5), (3, 8), (11, 30)], 9.5), ([(0, 10), (15, 30)], 12.5), ([], 2.5)],
)
def test_a_label_stands_where_most_of_its_bar_shows_between_downtime(downtime, middle):
    shop = gpucms.Instance.from_routes({"A": [("Saw", 5)]}, downtime={"Saw": downtime})
    ax = gpucms.plot_gantt(gpucms.evaluate(shop, ["A"], backend=CPU), Figure().add_subplot())
    assert [text.get_position() for text in ax.texts] == [(middle, 0)]


def test_points_are_numbered_and_runs_can_be_told_apart(paper, best):
    front = gpucms.front(paper.with_rules("anticipatory"), generations=3, seed=1, backend=CPU)
    ax = gpucms.plot_front(front, Figure().add_subplot())
    assert {text.get_text(): text.xy for text in ax.texts} == {"1": (35, 30), "2": (36, 10), "3": (43, 5)}
    ax = gpucms.plot_convergence(best, gpucms.plot_convergence(best, Figure().add_subplot()))
    lines, labels = ax.get_legend_handles_labels()
    assert len(set(labels)) == len({line.get_color() for line in lines}) == 3


def test_invisible_marks_and_threads_leave_pictures_and_settings_whole(tmp_path):
    result = gpucms.evaluate(
        gpucms.Instance([[1]], parts=["a\ufeffb"], machines=["\ufeffM\u200d"], name="x\ufeff"), [0]
    )
    before, paths = (
        dict(dict.items(matplotlib.rcParams)),
        [tmp_path / f"a.{suffix}" for suffix in ("pdf", "svg", "png")],
    )
    threads = [threading.Thread(target=gpucms.write, args=(result, path)) for path in paths]
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        assert dict(dict.items(matplotlib.rcParams)) == before
        threads[0].join(0.005)
    assert all(path.stat().st_size for path in paths)


def test_a_routed_shops_chart_and_sheets_show_downtime_waits_steps_and_info(tmp_path):
    import openpyxl

    result = gpucms.evaluate(gpucms.read(GEARBOXES), range(5), backend=CPU)
    ax = gpucms.plot_gantt(result)
    assert {"Machine down", "Wait, off the machine"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    boxes = [path.get_extents() for bars in ax.collections for path in bars.get_paths() if bars.get_hatch() == "..."]
    assert [(box.x0, box.x1) for box in boxes] == [(12, 16)]
    gpucms.write(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, _, second, *_ = book["Operations"].values
    assert dict(zip(header[8:], second[8:], strict=True)) == {
        "Step": 2,
        "Place": 2,
        "Wait after": 6,
        "info: Note": "hardened outside",
        "info: Customer": None,
        "Pinned": None,
        "Hold until": None,
    }
    assert any("Turning → " in str(entry) for row in book["Dispatch"].values for entry in row)
