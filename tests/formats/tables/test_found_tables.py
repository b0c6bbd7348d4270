"""Tables that gpucms did not write: each kind of heading, shape and value, and what must be refused."""

import datetime

import numpy as np
import pytest

import gpucms
from formats.tables.shops import NAMES, ROUTING, TIMES, times_of, warned, wide
from helpers import ERP, QUOTE

ROLES = {
    "quantity": [
        "BatchSize",
        "lot_size",
        "Menge",
        "Stückzahl",
        "Quantité",
        "Cantidad",
        "QTY (pcs)",
        "Order qty",
        "Ilość",
    ],
    "due": [
        "DueDate",
        "due_date",
        "d_j",
        "dj",
        "Liefertermin",
        "Échéance",
        "Fecha de entrega",
        "Scadenza",
        "Job deadline",
    ],
    "release": ["ReleaseTime", "r", "Ready time", "Freigabe", "Arrival", "earliest_start"],
    "weight": ["w", "Weight", "Job weight", "Gewichtung", "Poids"],
}


@pytest.mark.parametrize(
    ("role", "heading"), [(role, heading) for role, headings in ROLES.items() for heading in headings]
)
def test_a_heading_gives_its_role(read, role, heading, caplog):
    instance = read(wide(heading, [2, 1, 3, 1, 2]))
    assert (instance.machines, getattr(instance, role).tolist()) == (("Saw", "Mill", "Drill"), [2, 1, 3, 1, 2])
    assert f"{heading!r} as" in caplog.text


@pytest.mark.parametrize(
    "heading",
    [
        "Unit price",
        "Weight (kg)",
        "Priority",
        "Length mm",
        "Rev",
        "Tool #",
        "Prix (€)",
        "Total time",
    ],
)
def test_other_numbers_are_left_out_with_a_warning(read, heading):
    instance = read(wide(heading, [2, 1, 3, 1, 2]))
    assert times_of(instance) == TIMES
    assert f"left out {heading!r}" in warned(instance)


@pytest.mark.parametrize("heading", ["Drawing no", "Kundennummer", "Mat. Nr."])
def test_identifiers_are_carried_into_the_outputs(read, heading):
    instance = read(wide(heading, [2, 1, 3, 1, 2]))
    assert (times_of(instance), warned(instance)) == (TIMES, "")
    assert gpucms.evaluate(instance, NAMES).operations()[0].info == {heading: "2"}


@pytest.mark.parametrize(
    "heading",
    [
        "Date coder",
        "Order picking",
        "Weight check",
        "Batch oven",
        "Part washer",
        "Line A",
        "Cell 2",
        "Machine 4",
        "Lathe no. 2",
        "Okuma",
        "Label printer",
    ],
)
def test_a_machine_stays_one_whatever_words_it_has(read, heading):
    assert read(wide(heading, [2, 1, 3, 1, 2])).machines[3:] == (heading,)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (wide("Xyz", [400, 310, 950, 120, 770]), "of another size"),
        (wide("Xyz", [1, 2, 3, 4, 5]), "rises from row to row"),
        (wide("Xyz", [2, 1, 3, 1, 2], "Job,M1,M2,M3"), "all numbered"),
        (wide("Xyz", ["2027-01-04"] * 5), "holds dates"),
        (wide("Qty xyz", [2, 1, 3, 1, 2]), "a machine or not"),
    ],
)
def test_two_plausible_readings_are_refused_with_the_option_that_settles_it(read, text, cause):
    heading = text.partition("\n")[0].rpartition(",")[2]
    with pytest.raises(gpucms.InputError, match=f"row 1, column E: .*{cause}.*--column {QUOTE}?{heading}=ignore"):
        read(text)
    assert times_of(read(text, columns={heading.upper(): "ignore"})) == TIMES


def test_the_user_overrules_a_heading_and_a_typing_mistake_is_noticed(read):
    assert read(wide("Menge", [2, 1, 3, 1, 2]), columns={"Menge": "machine"}).shape == (5, 4, 1)
    assert read(wide(), columns={"Drill": "due"}).due.tolist() == [9, 4, 1, 7, 6]
    with pytest.raises(gpucms.InputError, match=r"no column 'Dril' \(did you mean 'Drill'"):
        read(wide(), columns={"Dril": "due"})


BODY = wide().partition("\n")[2]
SHAPES = {
    "unknown-first-heading": wide(header="Thing,Saw,Mill,Drill"),
    "letters": wide(header="Job,B,C,D"),
    "numbers-as-headings": wide(header="Job,1,2,3"),
    "pandas": ",0,1,2\n" + "".join(f"{n},{a},{b},{c}\n" for n, (a, b, c) in enumerate(TIMES)),
    "no-header": BODY,
    "title-and-group-heading": "Week,12\n,Times,,\n" + wide(),
    "unknown-sum-column": wide("Yhteen", list(map(sum, TIMES))),
    "unknown-sum-row": wide() + "Kokku,27,27,27\n",
    "unlabelled-sum-row": wide() + ",27,27,27\n",
    "footers-and-notes": wide() + "\nTotal load,27,27,27\nAvailable minutes,480,480,480\nChecked by Planning\n",
    "header-again": wide().replace("Rim", "Part,Saw,Mill,Drill\nRim"),
    "machine-rows": "Machine,Axle,Hub,Rim,Cog,Pin\nSaw,7,2,6,4,8\nMill,3,8,5,9,2\nDrill,9,4,1,7,6\n"
    "Total,19,14,12,20,16\n",
    "machine-rows-no-header": "M1,7,2,6,4,8\nM2,3,8,5,9,2\nM3,9,4,1,7,6\n",
    "machine-rows-numbered": ",1,2,3,4,5\nM1,7,2,6,4,8\nM2,3,8,5,9,2\nM3,9,4,1,7,6\n",
    "stages-in-long-form": "Job;Stage;Time\n"
    + "".join(f"{n};{m + 1};{t[m]}\n" for m in (2, 0, 1) for n, t in zip(NAMES, TIMES, strict=True)),
    "filled-down": "Auftrag,Maschine,Dauer\n"
    + "".join(f"{n * (m == 0)},M{m},{t[m]}\n" for n, t in zip(NAMES, TIMES, strict=True) for m in range(3)),
    "spaces": wide().replace(",", "  "),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", ["a.csv", "a.txt"])
def test_each_shape_gives_the_same_times(read, shape, name):
    assert times_of(read(SHAPES[shape], name)) == TIMES


def test_units_durations_and_a_lots_own_setup(read, caplog):
    instance = read("Part,Saw (h),Saw setup [min],Mill_sec,Drill,Qty\nx,0.5,10,90,1:30,2\ny,1,0,20,2 min,3\n")
    assert (instance.calendar.time_unit, times_of(instance)) == ("seconds", [[4200, 180, 10800], [10800, 60, 360]])
    assert times_of(read("Part,Saw\nx,0:20\n", time_unit="h")) == [[0.333333]]
    assert "1 numbers were rounded" in caplog.text
    assert times_of(read("Part,Saw,Qty\nx,0.3333333333333333,3\n")) == [[1]]
    long_ones = [["Part", "Saw", "Mill"], ["x", datetime.timedelta(hours=26), datetime.datetime(1900, 1, 1, 2)]]
    assert times_of(read({"Parts": long_ones})) == [[1560, 1560]]


@pytest.mark.parametrize(
    "dates",
    [
        ["2027-01-05", "2027-01-13 10:30", ""],
        ["5.1.2027", "13.01.2027 10:30", "-"],
        ["1/5/27", "1/13/2027 10:30 AM", ""],
        ["05/01/2027", "13/01/2027 10:30", ""],
        ["5 Jan 2027", '"Jan 13, 2027 10:30"', ""],
    ],
)
def test_dates_become_working_time(read, dates):
    text = "Part,Saw,Due,Release\n" + "".join(
        f"{name},1,{date},{date}\n" for name, date in zip("xyz", dates, strict=True)
    )
    instance = read(text, start_date="2027-01-05 06:00", time_unit="hours")
    assert ((instance.due / 10).tolist(), (instance.release / 10).tolist()) == ([18, 196.5, 0], [0, 196.5, 0])
    assert instance.has_due.tolist() == [True, True, False]


def test_day_numbers_and_thousands_marks_where_the_table_makes_them_clear(read):
    instance = read('Part,Saw,Due date\nx,"1,200",46392\ny,0.5,46392.5\n', start_date="2027-01-05", time_unit="hours")
    assert (times_of(instance), (instance.due / 10).tolist()) == ([[1200], [0.5]], [24, 12])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (wide().replace("8,4", "8x,4"), "row 3, column C: '8x' is not a number"),
        (wide().replace("8,4", "-8,4"), "row 3, column C: -8 is negative"),
        (wide("Qty", [1, 0, 1, 1, 1]), "row 3, column E: the quantity of part 'Hub'"),
        (wide("Due", ["2027-01-04"] * 5), "pass --start-date and --time-unit"),
        ("Start,2027-01-04\nTime unit,min\n" + wide("Due", ["01/02/2027"] * 5), "pass --date-order"),
        (wide("Due", [46391] * 5), "lost their format"),
        (wide(header="Part,Saw (h),Mill,Drill"), "'Mill' has no unit; pass --time-unit"),
        (wide(header="Part,Saw,Mill,Saw"), "column D: .*'Saw' again"),
        (wide().replace("Hub", "Axle"), "'Axle' also stands in row 2"),
        (wide() + "Capacity,1,2,1\n", "could be the number of machines"),
        (wide() + "Xyz,900,900,900\n", "'Xyz' has numbers of another size"),
        (wide() + "\nOther,Lathe,Press,Oven\nz,1,2,3\n", r"the times could be in 'a' \(A1:D6\), 'a' \(A8:D9\)"),
        (
            {"Routing": ROUTING, "Orders": "Order,Part\n1,x\n2,y"},
            "sheet 'Orders', row 3, column B: there is no part 'y'",
        ),
        ({"Parts": wide(), "Saw": ",A,B\nA,0,1\nB,2,0"}, "'Axle' has no family"),
        (
            {"Parts": wide("Family", "ABABC"), "Saw": ",A,B\nA,0,1\nB,2,0"},
            "sheet 'Parts', row 6, column E: .* no family 'C'",
        ),
        ({"Parts": wide("Family", "ABABA"), "Sawing": ",A,B\nA,0,1\nB,2,0"}, "'Sawing' are for no machine"),
        ({"Week 1": wide(), "Week 2": wide()}, "pass --sheet"),
    ],
)
def test_what_is_wrong_is_refused_with_an_example(read, content, message):
    with pytest.raises(gpucms.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "sheets",
    [
        {"Rüstzeiten": "Changeover Saw\nFrom/To,A,B\nA,0,1\nB,2,0\n\nMill,B,A\nB,-,4\nA,3,-"},
        {"Setup Saw": ",A,B\nA,0,1\nB,2,0", "mill": "to\\from,A,B\nA,0,4\nB,3,0"},
        {"Other": "Machine,From,To,Time\nSaw,A,B,1\nSaw,B,A,2\nMill,A,B,3\nMill,B,A,4"},
        {"Setups": "From,To,Mill,Saw\nA,B,3,1\nB,A,4,2"},
    ],
    ids=["stacked", "a-sheet-each", "long-form", "a-column-each"],
)
def test_changeovers_are_read_in_each_form(read, sheets, caplog):
    instance = read({"Parts": wide("Family", "ABABA"), **sheets})
    assert instance.setups.tolist() == [[[0, 0, 0], [1, 3, 0]], [[2, 4, 0], [0, 0, 0]]]
    assert "with none for Drill" in caplog.text


def test_the_rule_for_skipped_machines_follows_the_shape(read, caplog):
    assert read(ROUTING + "y,10,Mill,1\n").rules.bypass
    assert not read("Part,Saw,Mill\nx,1,\n", skipped="pass-through").rules.bypass
    assert "pass --skipped bypass" not in caplog.text
    assert not read("Part,Saw,Mill\nx,1,\n").rules.bypass
    assert "pass --skipped bypass" in caplog.text


def test_a_sheet_can_be_picked_and_the_others_are_named(read, caplog):
    assert read({"Week 1": wide(), "Week 2": "Part,Saw\nx,1"}, sheet="week 2").parts == ("x",)
    assert "left out the sheet 'Week 1'" in caplog.text


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "folder"])
def test_the_erp_example_and_its_calendar_convert_without_loss(tmp_path, name, caplog):
    instance = gpucms.read(ERP)
    assert (instance.rules.bypass, len(instance.calendar.shifts), len(instance.calendar.holidays)) == (True, 10, 1)
    gpucms.write(instance, tmp_path / name)
    caplog.clear()
    assert (gpucms.read(tmp_path / name), caplog.text) == (instance, "")


def test_a_very_long_list_of_machines_is_read_back(tmp_path):
    instance = gpucms.Instance(
        np.ones((1, 200)), machines=[f"{n} {'x' * 900}" for n in range(200)], cells=["A"], name="a"
    )
    gpucms.write(instance, tmp_path / "a")
    assert gpucms.read(tmp_path / "a") == instance
