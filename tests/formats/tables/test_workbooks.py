"""What spreadsheet programs and libraries do to a table."""

import datetime

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import gpucms
from formats.tables.shops import ROUTING, TIMES, times_of, warned, wide
from gpucms.formats.tables import sizes, workbook
from gpucms.formats.tables.workbook_writing import Page, workbook_bytes
from helpers import SHOP


@pytest.fixture
def edited(save):
    def read_edited(change, content=None, **options):
        path = save(content or {"Parts": wide()})
        book = openpyxl.load_workbook(path)
        change(book.worksheets[1])
        book.save(path)
        return gpucms.read(path, **options)

    return read_edited


def written(path, rows):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            for column, entry in enumerate(row):
                sheet.write(number, column, *entry) if isinstance(entry, tuple) else sheet.write(number, column, entry)
    return path


def test_a_formula_counts_only_once_it_is_calculated(tmp_path):
    with pytest.raises(gpucms.InputError, match="row 2, column C: the formula was never calculated"):
        gpucms.read(written(tmp_path / "a.xlsx", [["Part", "Saw", "Mill"], ["x", 1, "=B2*2"], ["y", 2, "=B3*2"]]))
    rows = [["Part", "Saw", "Mill"], ["x", 1, ("=B2*2", None, 2)], ["y", 2, ("=B3*0", None, 0)]]
    assert times_of(gpucms.read(written(tmp_path / "a.xlsx", rows))) == [[1, 2], [2, 0]]


@pytest.mark.parametrize("gap", [[], [None]], ids=["adjoining", "behind-an-empty-column"])
def test_a_calculation_beside_the_table_is_left_out(tmp_path, gap):
    at = "EF" if gap else "DE"
    rows = [["Part", "Saw", "Mill", *gap, "Saw" if gap else "C1", "Mill" if gap else "C2"]]
    for row, (name, saw, mill) in enumerate([("x", 1, 2), ("y", 3, 4)], 2):
        ends = [(f"=MAX({column}{row - 1},0)+B{row}", None, 9 + row) for column in at]
        rows.append([name, saw, mill, *gap, *ends])
    assert times_of(gpucms.read(written(tmp_path / "a.xlsx", rows), strict=True)) == [[1, 2], [3, 4]]


def test_notes_beside_the_table_are_warned_of_and_an_empty_column_within_it_is_nothing(read):
    beside = wide().replace("Hub,2,8,4", "Hub,2,8,4,,Makespan,41")
    assert (times_of(read(beside)), "the table in F3:G3" in warned(read(beside))) == (TIMES, True)
    assert times_of(read("Part,Saw,,Mill,Qty\nx,1,,2,3")) == [[3, 6]]


@pytest.mark.parametrize(
    ("code", "hours", "due"),
    [
        ("yyyy-mm-dd hh:mm", [0, 0, 0, 0, 6], 24),
        ("yyyy-mm-dd h:mm:ss", [0, 6, 6, 6, 6], 24),
        ("yyyy-mm-dd h:mm:ss", [0, 0, 0, 0, 6], 48),
        ("yyyy-mm-dd hh:mm", [0, 0, 0, 0, 0], 48),
        ("yyyy-mm-dd", [0, 6, 6, 6, 6], 48),
    ],
)
def test_midnight_is_a_time_of_day_among_times_and_a_whole_day_among_dates(edited, code, hours, due):
    def change(sheet):
        for row, hour in enumerate(hours, 2):
            sheet.cell(row, 5, datetime.datetime(2027, 3, 2, hour)).number_format = code

    assert edited(change, {"Parts": wide("Due")}, start_date="2027-03-01", time_unit="h").due[0] == due


@pytest.mark.parametrize("is_from_1904", [False, True])
@pytest.mark.parametrize(("days", "minutes"), [(1.25, 1800), (1, 1440), (70.5, 101_520)])
def test_more_than_a_day_as_h_mm(edited, is_from_1904, days, minutes):
    def change(sheet):
        sheet.parent.epoch = CALENDAR_MAC_1904 if is_from_1904 else sheet.parent.epoch
        sheet.cell(2, 2, days).number_format = "h:mm"

    assert times_of(edited(change, {"Parts": "Part,Saw\nx,1"})) == [[minutes]]


def test_a_negative_duration_is_no_time_of_day(edited):
    with pytest.raises(gpucms.InputError, match=r"row 2, column B: .*negative"):
        edited(lambda sheet: setattr(sheet.cell(2, 2, -0.25), "number_format", "h:mm"), {"Parts": "Part,Saw\nx,1"})


def test_cells_merged_both_ways_are_refused_for_numbers_and_read_for_names(edited):
    with pytest.raises(gpucms.InputError, match="row 2, column B: the cells B2:C3 are merged"):
        edited(lambda sheet: sheet.merge_cells("B2:C3"))
    families = {"Parts": "Part,Saw,Family,\nx,1,A\ny,2\nz,3,B"}
    assert edited(lambda sheet: sheet.merge_cells("C2:D3"), families).allowed[:, 0].tolist() == [True, True, False]


def test_a_line_break_in_a_heading_counts_as_a_space(read):
    assert read({"Parts": [["Part", "Saw", "Due_x000D_\ndate"], ["x", 1, 30]]}).due.tolist() == [30]


def test_hidden_rows_are_read_with_a_warning_in_any_table(edited, tmp_path):
    assert "hidden, but read like the rest: row 3" in warned(
        edited(lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    )
    book = openpyxl.load_workbook(SHOP.with_suffix(".xlsx"))
    book["Parts"].row_dimensions[4].hidden = True
    book.save(tmp_path / "own.xlsx")
    assert "hidden, but read like the rest: row 4" in warned(gpucms.read(tmp_path / "own.xlsx"))


@pytest.mark.parametrize(("row", "column"), [(1_000_000, 16_384), (99_999, 20)])
def test_no_room_is_made_for_the_cells_between_a_table_and_a_stray_value(edited, monkeypatch, row, column):
    def change(sheet):
        sheet.cell(row, column, "x")
        sheet.merge_cells("D2:D3")
        sheet.cell(9, 2).number_format = "0.00"

    def counted_rows(lines, known):
        lines = list(lines)
        assert len(lines) < 10
        return read_rows(lines, known)

    read_rows = workbook._rows
    monkeypatch.setattr(workbook, "_rows", counted_rows)
    assert times_of(edited(change, {"Routing": ROUTING})) == [[1, 1]]


def test_page_breaks_that_a_workbook_cannot_hold_are_warned_of(caplog):
    workbook_bytes({"Plan": Page([["Machine"], *([number] for number in range(1_024))], page_for_each=0)})
    assert caplog.text == ""
    workbook_bytes({"Plan": Page([["Machine"], *([number] for number in range(1_030))], page_for_each=0)})
    assert "Plan needs 1,029 page breaks, but Excel allows 1,023; from row 1,025 on" in caplog.text


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [("Part,Saw,Mill", "p{0},1,2", "more parts"), ("Job,Op,Machine,Time", "j{1},{0},Saw,1", "more parts")],
)
def test_a_csv_file_past_the_limits_is_refused_before_it_is_read(read, monkeypatch, header, row, message):
    monkeypatch.setattr("gpucms.formats.tables.files.mapped_tables", None)
    with pytest.raises(gpucms.InputError, match=message):
        read("\n".join([header, *(row.format(n, n // 2) for n in range(80_000))]))
    monkeypatch.setattr(sizes, "MAX_TABLE_ENTRIES", 10)
    with pytest.raises(gpucms.InputError, match="more than the limit of"):
        read(wide())


@pytest.mark.parametrize("is_in_a_folder", [False, True])
def test_a_routed_shop_with_one_operation_too_many_is_refused_before_it_is_read(save, monkeypatch, is_in_a_folder):
    def read(last_route):
        rows = (f"j{n},{step},{name},1" for n in range(4) for step, name in enumerate(last_route if n == 3 else "ABC"))
        path = save("\n".join(["Job,Op,Machine,Time", *rows]), "routing.csv")
        if is_in_a_folder:
            save("Machine,Count\nA,1\nB,1\nC,1", "machines.csv")
        return gpucms.read(path.parent if is_in_a_folder else path)

    for name, limit in (("MAX_PARTS", 10), ("MAX_OPERATIONS", 11), ("_SLACK", 1.2)):
        monkeypatch.setattr(sizes, name, limit)
    assert (read("ABC").kind, read("BA").kind) == ("line", "routed")
    with pytest.raises(gpucms.InputError, match="more operations than the limit of 11"):
        read("CBA")
