"""The tables Parts, Cells and Setups, as people save them: with a format version, and where it says so without."""

import datetime
import random

import numpy as np
import openpyxl
import pytest

import gpucms
from helpers import ROOT, random_instance

TABLES = {
    "parts": "Part,Säge,Mill,Drill,Allowed cells\n007,1.5,,3,\nBolt,2,4,0,East\n",
    "cells": 'Cell,Machines,Move cost\nWest,"Säge, Mill",2\nEast,Drill,0.5\n',
    "setups": "From,To,Säge,Mill,Drill\nWest,West,1,2,3\nWest,East,4,5,6\nEast,West,7,8,9\nEast,East,10,11,12\n",
}
EXPECTED = gpucms.Instance(
    [[1.5, 0, 3], [2, 4, 0]],
    cell_machines=[[1, 1, 0], [0, 0, 1]],
    move_costs=[2, 0.5],
    setups=np.arange(1, 13).reshape(2, 2, 3),
    allowed=[[1, 1], [0, 1]],
    parts=["007", "Bolt"],
    machines=["Säge", "Mill", "Drill"],
    cells=["West", "East"],
    name="shop",
)


VERSION = "Format version,1\n"
EITHER_WAY = pytest.mark.parametrize("read", [VERSION, None], ids=["versioned", "plain"], indirect=True)


@pytest.fixture
def read(tmp_path, request):
    def read_tables(change=lambda text: text, saved_as="utf-8", tables=(), **options):
        (tmp_path / "shop").mkdir(exist_ok=True)
        if version := getattr(request, "param", VERSION):
            (tmp_path / "shop" / "Settings.csv").write_text(version)
        for name, content in {**TABLES, **dict(tables)}.items():
            (tmp_path / "shop" / f"{name.title()}.csv").write_bytes(change(content).encode(saved_as))
        return gpucms.read(tmp_path / "shop", **options)

    return read_tables


HABITS = {
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old-mac": lambda text: text.replace("\n", "\r"),
    "semicolons-and-decimal-commas": lambda text: text.replace(",", ";").replace(".", ","),
    "declared-separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t").replace("Säge\t Mill", "Säge Mill"),
    "spaces": lambda text: text.replace(",", ", ").replace("\n", " \n"),
    "header-case": lambda text: (
        text.replace("Part,", " PART ,").replace("Move cost", "move_cost").replace("To,", "to,")
    ),
    "title": lambda text: "Week 12, day shift\nName,Planning\n\n" + text,
    "empty-rows-and-columns": lambda text: "," + text.replace("\n", ",,\n,,,\n,"),
    "dashes": lambda text: text.replace(",,3", ",-,3").replace("4,0,", "4,–,"),
    "excel-text": lambda text: text.replace("007", '="007"'),
}


@EITHER_WAY
@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_read_alike_however_people_save_them(read, habit, encoding):
    assert read(HABITS[habit], encoding) == EXPECTED


@EITHER_WAY
def test_the_order_of_columns_and_rows_does_not_matter(read):
    setups = "drill,To,From,MILL,Säge\n12,East,East,11,10\n3,West,West,2,1\n9,west,East,8,7\n6,East,West,5,4\n"
    assert read(tables={"setups": setups}) == EXPECTED


def test_a_code_page_is_never_guessed_in_silence(read, caplog):
    read(saved_as="cp1252")
    assert "read as Windows-1252. If 'Säge' looks wrong" in caplog.text

    def russian(text):
        return text.replace("Säge", "Пила")

    with pytest.raises(gpucms.InputError, match=r"line \d: this is not UTF-8.*--encoding"):
        read(russian, "cp1251")
    assert read(russian, "cp1251", encoding="cp1251").machines[0] == "Пила"


@EITHER_WAY
def test_rules_can_stand_in_any_table_and_be_overridden(read):
    tables = {"cells": "Setup rule,Anticipatory\n" + TABLES["cells"], "setups": "skipped: bypass\n" + TABLES["setups"]}
    assert read(tables=tables).rules == gpucms.Rules("anticipatory", "bypass")
    assert read(tables=tables, setup="attached").rules == gpucms.Rules("attached", "bypass")
    with pytest.raises(gpucms.InputError, match=r"'attached' contradicts 'anticipatory'|'anticipatory' contradicts"):
        read(tables={**tables, "parts": "Setup,attached\n" + TABLES["parts"]})


@pytest.mark.parametrize(
    ("delimiter", "entries", "times"),
    [
        (";", "1,250;0,5", [1.25, 0.5]),
        (",", "1.250,2", [1.25, 2]),
        (";", "1.250,5;1 000", [1250.5, 1000]),
        (",", '"1,250.5",1e2', [1250.5, 100]),
    ],
)
def test_decimal_and_thousands_marks_that_the_file_makes_clear(tmp_path, delimiter, entries, times):
    (tmp_path / "line.csv").write_text(f"Part{delimiter}A{delimiter}B\nx{delimiter}{entries}\n")
    assert gpucms.read(tmp_path / "line.csv") == gpucms.Instance([times], parts=["x"], machines=["A", "B"], name="line")


@pytest.mark.parametrize(
    ("table", "right", "wrong", "message"),
    [
        ("parts", "Bolt", "007", "Parts.csv, row 3, column A: the part '007' also stands in row 2"),
        ("parts", "2,4", "2,-4", "row 3, column C: -4 is negative"),
        ("parts", "2,4", "2,4 min", "row 3, column C: '4 min' is not a number"),
        ("parts", "2,4", '2,"4,000"', "row 3, column C: '4,000' could have a decimal or a thousands mark"),
        ("parts", "1.5", "1,5", "row 2, column E: there is no cell '3'"),
        ("parts", "East", "East,9", "row 3, column F: '9' stands in a column with no heading"),
        ("parts", "East", "Eastt", r"row 3, column E: there is no cell 'Eastt' in Cells \(did you mean 'East'"),
        ("parts", "Drill", "Due date", "row 1, column D: 'Due date' looks like no machine"),
        ("parts", "Drill", "Total (min)", "row 1, column D: .* looks like no machine"),
        ("parts", "Drill", "Mill", "row 1, column D: the machine 'Mill' also stands further left"),
        ("parts", "Bolt", "Total", "row 3, column A: 'Total' looks like a total"),
        ("parts", "East\n", "East\nChecked on Monday\n", "row 4, column B: the row has no number"),
        ("cells", "Drill,0.5", "Drill,", "row 3, column C: the row has no number"),
        ("setups", "7,8,9", ",,", "row 4, column C: the row has no number"),
        ("parts", "Bolt", "", "row 3, column A: the name is missing"),
        ("parts", "Part,", "Thing,", "there is no header row"),
        ("parts", "Bolt", '"Bolt', "line 3: a quotation mark is misplaced"),
        ("parts", "Part,", "Setup rule,early\nPart,", "row 1, column B: the setup rule is 'early'"),
        ("parts", "Part,", "Stup rule,anticipatory\nPart,", "row 1, column A: a rule is stated as"),
        ("cells", "East,Drill", "East,Drills", "Cells.csv, row 3, column B: there is no machine 'Drills'"),
        ("cells", "Move cost", "Colour", "row 1: the header needs"),
        ("setups", "East,West,7,8,9\n", "", "Setups.csv: there is no row from 'East' to 'West'"),
        ("setups", "East,West", "East,East", "row 5, column A: row 4 has the same two cells"),
        ("setups", ",Drill", ",Lathe", "row 1, column E: there is no machine 'Lathe'"),
    ],
)
def test_what_is_wrong_or_ambiguous_gets_its_place(read, table, right, wrong, message):
    with pytest.raises(gpucms.InputError, match=message):
        read(tables={table: TABLES[table].replace(right, wrong)})


def test_sums_are_noticed_under_any_name(tmp_path):
    rows = [[f"p{n}", n, 2 * n + 1, 7, 3 * n + 8] for n in range(1, 6)]
    for table, message in (
        (rows, "column E: 'Итого' is the sum"),
        ([[*row[:4], 1] for row in rows] + [["Всего", 15, 35, 35, 5]], "row 8, column A: 'Всего' looks like a total"),
    ):
        (tmp_path / "a.csv").write_text(
            VERSION + "Part,A,B,C,Итого\n" + "\n".join(",".join(map(str, row)) for row in table), "utf-8"
        )
        with pytest.raises(gpucms.InputError, match=message):
            gpucms.read(tmp_path / "a.csv")


@pytest.fixture
def edited(tmp_path):
    def read_edited(edit):
        gpucms.write(EXPECTED, tmp_path / "shop.xlsx")
        book = openpyxl.load_workbook(tmp_path / "shop.xlsx")
        edit(book)
        book.save(tmp_path / "shop.xlsx")
        return gpucms.read(tmp_path / "shop.xlsx")

    return read_edited


def test_a_workbook_is_read_as_people_keep_it(edited):
    def edit(book):
        parts = book["Parts"]
        parts["A2"], parts["B2"], parts["C2"], parts["D3"] = 7, "1,5", "-", " "
        parts["A2"].number_format = "000"
        parts.insert_rows(1, 2)
        parts.insert_cols(1)
        parts["A1"], parts.title = "Week 12", " PARTS "
        book["Setups"].merge_cells("A2:A3")
        book.create_sheet("Notes", 0)["A1"] = "=1+1"

    assert edited(edit) == EXPECTED


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=B2*2", "no stored value"),
        (datetime.time(1, 30), "a date or a time"),
        ("#REF!", "#REF!"),
        (True, "not a number"),
        (10 / 3, "round it"),
    ],
)
def test_entries_with_no_usable_number_are_refused(edited, value, message):
    with pytest.raises(gpucms.InputError, match=f"shop.xlsx, sheet 'Parts', row 3, column C: .*{message}"):
        edited(lambda book: book["Parts"].cell(3, 3, value))


@pytest.mark.parametrize("title", ["Stups", "Setups (new)"])
def test_a_nearly_right_sheet_is_not_passed_over(edited, title):
    with pytest.raises(gpucms.InputError, match="did you mean 'Setups'"):
        edited(lambda book: setattr(book["Setups"], "title", title))


@pytest.mark.parametrize("table", ["Cells", "Setups"])
def test_a_table_under_another_name_is_not_passed_over(edited, tmp_path, table):
    with pytest.raises(gpucms.InputError, match=f"sheet 'Umbau', row 1: this looks like the table {table}"):
        edited(lambda book: setattr(book[table], "title", "Umbau"))
    gpucms.write(EXPECTED, tmp_path / "shop")
    (tmp_path / "shop" / f"{table.lower()}.csv").rename(tmp_path / "shop" / "umbau.csv")
    with pytest.raises(gpucms.InputError, match=f"umbau.csv, row 1: this looks like the table {table}"):
        gpucms.read(tmp_path / "shop")


def test_a_schedule_saved_beside_the_tables_is_passed_over(tmp_path):
    (tmp_path / "parts.csv").write_text("Part,Saw\nx,1\n")
    before = gpucms.read(tmp_path)
    gpucms.write(gpucms.solve(before), tmp_path / "schedule.csv")
    assert gpucms.read(tmp_path) == before


AWKWARD = [
    *["007", "7", "7.0", "1,5", "-3", "-", "–", "=1+1", "+a", "@b", "'x", "x'", "''", "'", "#N/A", "#", "TRUE", "1e3"],
    *["a;b", "a|b", "a,b", '"q"', 'a"b', "_x0041_", "ΩΔ", "旋盤", "مخرطة", "😀"],
    *["Total", "Due date", "Part", "Cell", "From", "to", "To", "Allowed cells", "Setup rule", "Machines", "bypass"],
    *["Due", "Menge", "Weight", "w", "Saw (min)", "Time unit", "Format version"],
    *[
        " lead",
        "trail ",
        "a b",
        "a  b",
        "a, b",
        "machine: x",
        "part: y",
        '="z"',
        "sep=;",
        "a",
        "A",
        "b",
        "x\xa0",
        "\ufeffx",
        "x\u200b",
    ],
]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.xlsx", "folder", "a.json", "a.csv"])
def test_converting_loses_nothing_whatever_the_names(tmp_path, name):
    for seed in range(120):
        rng, plain = random.Random(seed), name == "a.csv"
        base = random_instance(seed, 4, 3, 1 if plain else 3, setups=seed % 4 and not plain, density=0.8)
        cell_tables = {
            "cell_machines": base.cell_machines,
            "move_costs": base.move_costs / 1000,
            "cells": rng.sample(AWKWARD, 3),
        }
        instance = gpucms.Instance(
            base.times * rng.choice([1, 1.125, 0.001]),
            setups=base.setups,
            allowed=base.allowed,
            due=[None, -1.5, 0, 7] if seed % 2 else None,
            quantity=[1, 2, 30, 4] if seed % 3 == 1 else None,
            parts=rng.sample(AWKWARD, 4),
            machines=rng.sample(AWKWARD, 3),
            name=rng.choice([*AWKWARD, ""]),
            rules=gpucms.Rules(rng.choice(["attached", "anticipatory"]), rng.choice(["pass-through", "bypass"])),
            **({} if plain else cell_tables),
        )
        gpucms.write(instance, tmp_path / f"{seed}{name}")
        again = gpucms.read(tmp_path / f"{seed}{name}")
        assert (again.name, again.parts, again.machines, again.cells) == (
            instance.name,
            instance.parts,
            instance.machines,
            instance.cells,
        )
        assert again == instance


def test_the_example_workbook_is_the_example(shop):
    assert gpucms.read(ROOT / "examples" / "shop.xlsx") == shop


def test_a_heading_wrapped_by_hand_is_one_name(tmp_path):
    (tmp_path / "a.csv").write_text('Part,"Band\nsaw"\nx,１．５\n', "utf-8")
    assert gpucms.read(tmp_path / "a.csv") == gpucms.Instance([[1.5]], parts=["x"], machines=["Band saw"], name="a")


def test_a_table_that_may_run_from_right_to_left_gets_a_warning(tmp_path, caplog):
    (tmp_path / "a.csv").write_text(VERSION + "Drill,Saw,Part\n1,2,x\n")
    assert gpucms.read(tmp_path / "a.csv").machines == ("Drill", "Saw")
    assert "from left to right: Drill > Saw" in caplog.text


def test_settings_under_a_title_and_none_at_all(read):
    assert read(tables={"settings": "Author,Planning\nSetting,Value\nSkipped rule,bypass\n"}).rules.bypass
    with pytest.raises(gpucms.InputError, match=r"Settings.csv: there is no setting"):
        read(tables={"settings": "", "parts": VERSION + TABLES["parts"]})
