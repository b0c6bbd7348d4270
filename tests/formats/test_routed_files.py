import csv
import json

import pytest

import gpucms
from gpucms import InputError, Instance
from gpucms.formats.json_instances import instance_from_json, instance_to_json
from helpers import CPU, HOSTILE, PAPER, ROOT, read_json
from routed_shops import FEATURES, GEARBOXES, random_json

STORED = ROOT / "tests" / "stored" / "version-3"
JOB_SHOP = [[{"M2": 3}, {"M1": 4}, {"M3": 5}], [{"M3": 6}, {"M2": 7}, {"M1": 8}]]
FLEXIBLE = [[{"M1": 3, "M3": 4}, {"M2": 5}], [{"M3": 6}]]
TAILLARD = (
    "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
    " 2 3 84 39 21 21\nTimes\n3 4 5\n6 7 8\nMachines\n2 1 3\n3 2 1\n"
)
ORLIB = "+++\n instance ft\n+++\n A 2x3 instance\n 2 3\n 1 3 0 4 2 5\n 2 6 1 7 0 8\n+++ EOF +++\n"


def read_text(tmp_path, text, name="shop.txt", **options):
    (tmp_path / name).write_text(text)
    return gpucms.read(tmp_path / name, **options)


def routes(instance):
    return [[operation["times"] for operation in part["route"]] for part in instance_to_json(instance)["parts"]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 3\n1 3 0 4 2 5\n2 6 1 7 0 8\n", JOB_SHOP),
        ("# by hand\r\n2\t3\r\n2 3 1 4 3 5\r\n\r\n3 6 2 7 1 8\r\n", JOB_SHOP),
        ("2 3\n3 4 5\n6 7 8\n2 1 3\n3 2 1\n", JOB_SHOP),
        (TAILLARD, JOB_SHOP),
        (ORLIB, JOB_SHOP),
        ("2 4\n1 3 1 4 0 0\n2 6 -1 -1 -1 -1\n", [[{"M2": 3}, {"M2": 4}, {"M1": 0}], [{"M3": 6}]]),
        ("2 3 1.33\n2 2 1 3 3 4 1 2 5\n1 1 3 6\n", FLEXIBLE),
        ("2 3\n2 2 0 3 2 4 1 1 5\n1 1 2 6\n", FLEXIBLE),
        ("2 4 1\n1 1 4 5\n1 1 2 3\n", [[{"M4": 5}], [{"M2": 3}]]),
        ("3\n2\n2 1\n3 4\n5 6\n7 8\n", [[{"M1": n, "M2": n}, {"M3": n + 1}] for n in (3, 5, 7)]),
    ],
    ids=[
        "from-0",
        "from-1",
        "two-tables",
        "taillard",
        "orlib",
        "ragged",
        "fjs-1",
        "fjs-0",
        "fjs-as-wide-as-a-line",
        "hybrid",
    ],
)
def test_benchmarks_are_told_by_their_content(tmp_path, text, expected):
    assert routes(read_text(tmp_path, text)) == expected


def test_one_of_several_job_shops_is_picked(tmp_path):
    assert routes(read_text(tmp_path, TAILLARD.replace("3 4 5", "1 1 1") + TAILLARD, instance=2)) == JOB_SHOP


def test_a_flow_shop_stays_a_line_unless_it_is_lifted(tmp_path):
    text = "2 2\n0 3 1 4\n0 5 1 0\n"
    assert read_text(tmp_path, text).kind == "line"
    assert read_text(tmp_path, "5 4 873654221\n" + "1 1 1 1\n" * 5).kind == "line"
    assert routes(read_text(tmp_path, text, shop="routed")) == [[{"M1": 3}, {"M2": 4}], [{"M1": 5}]]
    assert routes(read_text(tmp_path, text, layout="job-shop"))[1] == [{"M1": 5}, {"M2": 0}]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("3 2\n1 3 0 4\n1 3 0 4\n1 3 7 4\n", {}, "line 4: operation 2 is on machine 7, but the machines are 0 to 1"),
        ("3 2\n1 3 0 4\n1 3 0 4\n1 3 0\n", {}, "line 4: a job's row has .* pairs, but this has 3 numbers"),
        ("3 2\n1 3 0 4\n1 3 0 4\n", {}, "with 2 of the 3 rows"),
        ("3 2 1\n1 1 1 3\n1 1 2 3\n2 1 1 3 1 2\n", {}, "line 4: the row ends within operation 2 of its 2"),
        ("3 2 1\n1 1 1 3\n1 1 2 3\n1 1 1 3 1 2\n", {}, "line 4: the row goes on after its 1 operations"),
        ("3 2 1\n1 1 1 3\n1 1 2 3\n1 2 1 3 1 2\n", {}, "line 4: operation 1 has a machine twice"),
        ("3\n2\n2 0\n3 4\n5 6\n7 8\n", {}, "line 3: stage 2 has no machine"),
        ("2\n2\n2 1\n3 4\n5 6\n", {}, "--layout hybrid"),
        ("2 2\n1 3 0 4\n0 3 1 4\n", {"shop": "line"}, "this is a routed shop, which no line can hold"),
        ("2 2\n1 3 0 4\n0 3 1 4\n", {"skipped": "pass-through"}, "leave out --skipped"),
    ],
)
def test_damaged_benchmarks_get_the_error_of_their_own_layout(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, **options)


def test_a_single_row_that_breaks_the_rule_of_all_others_is_warned_about(tmp_path):
    shop = read_text(tmp_path, "6 2\n" + "1 3 0 4\n" * 5 + "1 3\n")
    assert "but for that in line 7" in gpucms.solve(shop, generations=0, backend=CPU).warnings[0]


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "tables"])
@pytest.mark.parametrize("seed", range(6))
def test_every_format_holds_all_of_a_routed_shop(tmp_path, name, seed):
    shop = random_json(seed, features=FEATURES if seed < 3 else None, unit=(1, 0.125)[seed % 2])
    shop["parts"][0]["info"] = {"Due": "soon", "Note": "two\nlines", HOSTILE[4]: HOSTILE[4]}
    shop["parts"][1]["route"][0]["info"] = {"Machine": "007"}
    shop["calendar"] = {"time_unit": "hours", "start": "2027-01-04T07:00:00"}
    instance = instance_from_json(shop, "shop")
    gpucms.write(instance, tmp_path / name)
    assert instance_to_json(gpucms.read(tmp_path / name)) == instance_to_json(instance)


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop.csv", "tables"])
def test_a_lines_info_is_kept_too(tmp_path, name):
    instance = Instance([[1, 2], [3, 4]], machines=["info: A", "B"], info={"P2": {"Customer": "Acme"}}, name="shop")
    gpucms.write(instance, tmp_path / name)
    data = instance_to_json(gpucms.read(tmp_path / name))
    assert (data, data["version"], data["parts"][1]["info"]) == (instance_to_json(instance), 3, {"Customer": "Acme"})


def test_a_line_in_json_that_says_what_only_a_routed_shop_holds_is_one():
    data = read_json(PAPER) | {"downtime": {"M1": [[0, 5]]}}
    assert routes(instance_from_json(data))[1] == [{"M1": 6}, {"M2": 4}]
    data["parts"][0]["route"] = []
    with pytest.raises(InputError, match=r"parts\[0\]: a part needs either 'times' or a 'route'"):
        instance_from_json(data)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "routes",
            "Gear,3,Mill,4",
            "Gear,3,Mil,4",
            r"row 9, column C: there is no machine 'Mil' in Machines \(did you mean 'Mill'",
        ),
        ("routes", "Gear,3,Mill,4", "Gear,3,Mill,", "row 9, column D: the time is missing"),
        ("routes", "Gear,3,Mill,4", "Gear,2,Lathe 1,4", "row 9, column C: an earlier row has the same"),
        ("routes", "Lathe 2,10,", "Lathe 2,10,5", "row 4, column E: an earlier row of this operation has the wait 6"),
        ("routes", "Wait", "Setup", "column E: gpucms reads no column 'Setup' here.* head it 'info: Setup'"),
        ("routes", "Gearbox,1,Bench,6,,", "", "parts.csv, row 6, column A: part 'Gearbox' has no row in Routes"),
        ("parts", "Shaft,,", "Shaft,Gearbox,", "cycle.*'Shaft' after 'Gearbox' after 'Shaft'"),
        ("downtime", "12,16", "16,12", "row 2, column C: the downtime ends before it begins"),
        ("downtime", "12,16", "2027-01-04,2027-01-05", "pass --start-date and --time-unit"),
        ("machines", "Saw,Turning", "Saw,Sawing", "row 2, column B: there is no cell 'Sawing'"),
    ],
)
def test_slips_in_the_tables_are_refused_with_their_place(tmp_path, file, old, new, message):
    gpucms.write(gpucms.read(GEARBOXES), tmp_path / "tables")
    path = tmp_path / "tables" / f"{file}.csv"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        gpucms.read(tmp_path / "tables")


def test_downtime_may_be_dates_and_a_misnamed_table_is_not_passed_over(tmp_path):
    folder, calendar = tmp_path / "tables", gpucms.Calendar("hours", "2027-01-04")
    gpucms.write(Instance.from_routes([[("M", 1)]], calendar=calendar), folder)
    (folder / "downtime.csv").write_text("Machine,From,To\nM,2027-01-04 06:00,2027-01-05\n")
    assert instance_to_json(gpucms.read(folder))["downtime"] == {"M": [[6, 48]]}
    (folder / "downtime.csv").rename(folder / "repairs.csv")
    with pytest.raises(InputError, match="this looks like the table Downtime"):
        gpucms.read(folder)


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "tables"])
def test_the_stored_files_of_version_3_open_whole(name, tmp_path):
    instance, stored = gpucms.read(STORED / name), read_json(STORED / "result.json")
    assert instance_to_json(instance) == read_json(STORED / "instance.json")
    for plan in ("result.json", "plan.xlsx"):
        assert gpucms.evaluate(instance, STORED / plan, backend=CPU).steps == stored["steps"]


class TestPlans:
    @pytest.fixture
    def result(self):
        instance = gpucms.read(GEARBOXES)
        return gpucms.solve(instance, generations=1, seed=1, backend=CPU)

    def edited(self, result, tmp_path, edit):
        gpucms.write(result, tmp_path / "plan.csv")
        header, *rows = csv.reader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
        rows = edit([dict(zip(header, row, strict=True)) for row in rows])
        with (tmp_path / "plan.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header, *(row.values() for row in rows)])
        return gpucms.evaluate(result.instance, tmp_path / "plan.csv", backend=CPU)

    @pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
    def test_each_output_is_read_back(self, result, tmp_path, run, name):
        gpucms.write(result, tmp_path / name)
        done = run("evaluate", GEARBOXES, tmp_path / name, "--json")
        assert (json.loads(done.out)["steps"], done.errors) == (result.steps, [])

    @pytest.mark.parametrize("column", ["Part", "Machine", "Cell", "Step", "End"])
    @pytest.mark.parametrize("reverse", [False, True])
    def test_a_table_that_was_only_sorted_is_the_same_plan(self, result, tmp_path, column, reverse):
        def key(row):
            return float(row[column]) if column == "End" else row[column]

        assert self.edited(result, tmp_path, lambda rows: sorted(rows, key=key, reverse=reverse)).steps == result.steps

    def test_a_moved_row_or_a_later_start_moves_the_step(self, result, tmp_path):
        def is_last_of_bush(row):
            return (row["Part"], row["Step"]) == ("Bush", "2")

        moved = self.edited(result, tmp_path, lambda rows: sorted(rows, key=is_last_of_bush))
        retimed = self.edited(
            result, tmp_path, lambda rows: [row | {"Start": "99"} if is_last_of_bush(row) else row for row in rows]
        )
        assert (moved.steps[-1]["part"], moved.steps) == ("Bush", retimed.steps)
        with pytest.raises(InputError, match="row 2: this is step 2 of part 'Bush', but its step 1 is next"):
            self.edited(result, tmp_path, lambda rows: sorted(rows, key=lambda row: not is_last_of_bush(row)))

    def test_a_change_to_the_sheet_of_parts_is_not_passed_over(self, result, tmp_path):
        import openpyxl

        gpucms.write(result, tmp_path / "plan.xlsx")
        book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
        first, second = book["Parts"]["B2"], book["Parts"]["B3"]
        first.value, second.value = second.value, first.value
        book.save(tmp_path / "plan.xlsx")
        with pytest.raises(InputError, match="the sheet 'Parts' was changed"):
            gpucms.evaluate(result.instance, tmp_path / "plan.xlsx")

    def test_a_lines_plan_serves_the_lifted_shop_but_not_the_reverse(self, run, tmp_path):
        options = ("--skipped", "bypass", "--json")
        line = json.loads(run("solve", PAPER, "--generations", 2, *options, "-o", tmp_path / "line.json").out)
        done = run(
            "evaluate", PAPER, tmp_path / "line.json", "--shop", "routed", *options, "-o", tmp_path / "routed.json"
        )
        assert json.loads(done.out)["objective"] == line["objective"]
        assert "pass --shop routed" in run("evaluate", PAPER, tmp_path / "routed.json").errors[0]
        paper = gpucms.read(PAPER)
        with pytest.raises(InputError, match="steps of a routed shop"):
            gpucms.evaluate(paper, gpucms.evaluate(paper.as_routed(), range(4)))
