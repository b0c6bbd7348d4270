"""A reading is sure or proposed. All its doubts come at once, and each piece of advice works."""

import json
import re
import shlex

import pytest

import gpucms
from formats.tables.shops import ROUTING, routes, warned, wide
from gpucms.cli.session import complain
from gpucms.formats.inspection import inspect_file
from gpucms.formats.reading import Reader, mapping_in
from gpucms.formats.tables.mapping_text import mapping_text
from gpucms.formats.tables.options import TableOptions
from gpucms.model.instance import warnings_of
from helpers import QUOTE

LOTS = "Order,Qty,Op,Machine,Run (min),{}\na,4,1,Saw,2,{}\na,4,2,Mill,3,{}\nb,6,1,Mill,1,{}\nb,6,2,Saw,1,{}\n"
DATED = {"Settings": "Start,2027-03-01 07:00", "Shifts": "Days,From,To\nMon,07:00,08:00"}
UNSURE = {
    "numbers": (LOTS.format("Xyz", 5, 5, 7, 7), "the plan ignores its numbers"),
    "numbers-by-step": (LOTS.format("Xyz (min)", 5, 0, 7, 1), "the plan ignores its numbers"),
    "dates": ({"Orders": LOTS.format("Xyz", *["2027-03-02"] * 4), **DATED}, "holds dates"),
    "basis": (LOTS.format("Xyz", "per piece", "per lot", "each", "lot"), "what each time is for"),
    "longest-wait": (LOTS.format("Max wait (min)", 5, "", 7, ""), "has no longest waits"),
    "moulds": (LOTS.format("Mould", "F1", "F2", "F1", "F2"), "may need the same one"),
    "words-for-dates": (LOTS.format("Due", *["week 9"] * 4), "'week 9'"),
    "priority": (LOTS.format("Priority", 1, 1, 2, 2), "most urgent"),
    "two-quantities": (LOTS.format("Batch size", 5, 5, 5, 5), "could each be"),
    "ticks": (LOTS.format("Xyz", "yes", "no", "no", "no"), "ignores its states"),
    "no-machine": ("Job,Op,Xyz,Time\na,1,u,2\na,2,v,3\nb,1,v,2\nb,2,u,1", "could name the machines"),
    "no-times": ("Job,Op,Machine,Xyz,Uvw\na,1,Saw,2,5\na,2,Mill,3,4\nb,1,Mill,2,1", "could be the times"),
    "pieces-or-times": ("Job,Qty,Machine,time_per_piece_min\na,5,Saw,2\na,5,Mill,3", "pieces in a unit of time"),
    "card": ("Oprn No.,Machine,Time\n10,Saw,2\n20,Mill,3\n30,Saw,1", "no heading names the part"),
    "packed": (",M1,M2\nj11,1,2\nj12,3,4\nj21,5,6\nj22,7,8", "count anew"),
    "repeats": ("Job,Machine,Time,Xyz\na,Saw,2,bolt\na,Saw,2,nut\na,Mill,1,", "are alike"),
    "scattered": ("Product,Machine,Time\na,Saw,2\nb,Mill,3\na,Drill,4\nb,Saw,1\na,Mill,1", "lie apart"),
    "other-order": ("Job,Nr,Machine,Time\na,2,Saw,5\na,1,Mill,3\nb,2,Mill,3\nb,1,Saw,4", "though it has another"),
    "versions": (
        "Job,Op,Machine,Time,Route no\na,1,Saw,5,1\na,2,Mill,3,1\na,1,Laser,2,2\na,2,Drill,9,2\nb,1,Saw,4,1",
        "mixed as alternatives",
    ),
    "components": ("Order,Op,Machine,Time,Material ID\na,1,Saw,2,u\na,2,Mill,3,v\nb,1,Saw,1,v", "splits each order"),
    "own-numbers": (
        "Op ID,Job,Seq,Op type,Time\nu1,a,1,cut,2\nu2,a,2,bore,3\nu3,b,1,cut,2\nu4,b,2,bore,1",
        "no two rows have the same",
    ),
    "branches": ("Job,Step,Machine,Time,After\na,cut,Saw,2,\na,rub,Mill,3,cut\na,dye,Vat,1,cut", "one after the other"),
    "no-part": ("Op ID,Route ID,Seq,Machine,Time\nu1,r1,1,Saw,2\nu2,r1,2,Mill,3\nu3,r2,1,Saw,1", "must hold the part"),
    "odd-machine": ("Job,Saw,OprSeq,Mill\na,1,2,3\nb,4,1,5", "like no machine's name"),
    "weak-machine": (wide("Bertha", [2, 1, 3, 1, 2]), "only because"),
    "other-size": (wide("Xyz", [400, 310, 950, 120, 770]), "another size"),
    "linked-words": ({"Jobs": "Job,Xyz,Time\na,u,1\nb,v,2", "Uvw": "Uvw,Xyz\nB1,u\nB2,v"}, "has the entries of 'Xyz'"),
    "machines-numbers": ({"Routing": ROUTING, "Machines": "Machine,Xyz\nSaw,90\nMill,85"}, "ignores its numbers"),
    "day-numbers": ("Job,Saw,Due\na,1,46391\nb,2,46392", "lost their format"),
    "machine-numbers": ("Job,M1,M2,M3\na,1,2,3\nb,2,3,1\nc,3,1,2\nd,1,3,2", "same numbers in another order"),
    "long-operation": ("Job,Machine,Run (h)\na,Saw,41179\na,Mill,1", "41,179 hours"),
    "long-lot": ("Job,Qty,Machine,Time (min)\na,9000,Saw,25\nb,2,Mill,1\nc,2,Mill,1", "3,750 hours"),
    "long-plan": ({"Routing": "Job,Machine,Run (h)\na,Saw,700\nb,Saw,660", **DATED}, "before 2053"),
    "due-in-days": ("Job,Machine,Run (min),Due\na,Saw,300,2\nb,Saw,200,3\nc,Saw,400,5", "unit of the due dates"),
}


def inspected(path, **options):
    return inspect_file(Reader(tables=TableOptions(**options)), path, None)


def open_questions(found):
    return found.problems + found.questions


@pytest.mark.parametrize("case", UNSURE)
def test_what_is_not_sure_says_why_and_fails_strict(save, case):
    content, words = UNSURE[case]
    with pytest.raises(gpucms.InputError, match=re.escape(words)):
        gpucms.read(save(content), strict=True)


def test_a_proposal_is_one_warning_with_all_questions_and_the_first_orders(read):
    (warning,) = warnings_of(read({"Routing": LOTS.format("Priority", 1, 1, 2, 2), "Stock": "Bar,Metres\nC45,12"}))
    assert re.search(r"only a proposal. \[1\] .*'Priority'.* \[2\] .*'Stock'", warning)
    assert "understood as a: Saw 8 > Mill 12; b: Mill 6 > Saw 6, in minutes" in warning


def test_a_refusal_has_all_doubts_and_what_would_be_asked_next(read):
    content = "Job,Op,Machine,Xyz,Uvw,Prio,Due\na,1,Saw,2,5,1,2027-03-02\na,2,Mill,3,4,1,2027-03-02"
    with pytest.raises(
        gpucms.InputError, match=r"'Xyz'.*\[2\].*'Uvw'.*\[3\].*--start-date.*\[4\].*'Prio'.*-o shop.toml"
    ):
        read(content)


def test_on_a_terminal_each_question_has_its_line(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    complain("a.csv: unsure. [1] 'Size [2] x'. [2] two. [>] go")
    assert capsys.readouterr().err == "gpucms: error: a.csv: unsure.\n  [1] 'Size [2] x'.\n  [2] two.\n  [>] go\n"


@pytest.mark.parametrize(
    ("case", "offered", "not_offered"),
    [
        ("numbers", {"due", "wait", "info"}, {"setup", "quantity", "time", "state"}),
        ("numbers-by-step", {"setup", "wait"}, {"due", "weight", "batch"}),
        ("two-quantities", {"batch", "per"}, set()),
        ("basis", {"basis"}, {"due"}),
        ("machines-numbers", {"efficiency", "attention"}, {"count"}),
    ],
)
def test_the_offered_roles_fit_the_entries(save, run, case, offered, not_offered):
    tables = json.loads(run("inspect", save(UNSURE[case][0]), "--json").out)["tables"]
    (choices,) = (set(column["choices"]) for table in tables for column in table["columns"] if column["choices"])
    assert (offered - choices, not_offered & choices) == (set(), set())


def pieces_of_advice(question):
    """Each as options, or as a line of a mapping and whether that is a table's."""
    for option in re.findall(rf"--column ({QUOTE}[^{QUOTE}]*{QUOTE}|\S+=[\w-]+)", question):
        heading, _, role = shlex.split(option)[0].rpartition("=")
        yield {"columns": {heading: role}}
    yield from ({"layout": layout} for layout in re.findall(r"--layout ([\w-]+)", question))
    for line in re.findall(r'prepare = \[\{.*\}\]|restart = \w+|part = "[^"]*"', question):
        yield {"mapping": f"[[table]]\n{line}"}
    if "figures_checked = true" in question:
        yield {"mapping": "figures_checked = true"}
    if sheet := re.search(r"ignores '(\w+)'.*holds nothing", question):
        yield {"mapping": f'[[table]]\nsheet = "{sheet[1]}"\nholds = "nothing"'}


@pytest.mark.parametrize("case", [case for case in UNSURE if case != "words-for-dates"])
def test_each_piece_of_advice_settles_its_question_and_leads_to_a_shop(save, case):
    path = save(UNSURE[case][0])
    question = next(text for text in open_questions(inspected(path)) if UNSURE[case][1] in text)
    advice = list(pieces_of_advice(question))
    assert advice
    for options in advice:
        mapping = mapping_in(save(options.pop("mapping"), "shop.toml")) if "mapping" in options else None
        found = inspected(path, mapping=mapping, **options)
        asks_on = all("--column" in text for text in found.problems)
        assert (question in open_questions(found), bool(found.instance) or asks_on) == (False, True), (options, found)


@pytest.mark.parametrize("case", UNSURE)
def test_a_saved_mapping_marks_each_question_and_answers_none(save, case):
    path = save(UNSURE[case][0])
    before = inspected(path)
    text = mapping_text(before.tables, TableOptions())
    after = inspected(path, mapping=mapping_in(save(text, "shop.toml")))
    assert (len(open_questions(after)), after.instance) == (len(open_questions(before)), before.instance)
    assert case == "words-for-dates" or "?" in text.partition("format =")[2]


def test_a_reading_that_advice_leads_to_is_checked_too(read):
    content = "Job,Xyz,Machine,Time (h)\na,900,Saw,25\nb,400,Mill,10"
    assert "22,500 hours" in warned(read(content, columns={"Xyz": "quantity", "Time (h)": "time"}))
    assert (
        routes(read(content, columns={"Xyz": "quantity", "Time (h)": "lot-time"}, strict=True))
        == "a: Saw 25; b: Mill 10"
    )


def test_a_batch_size_that_is_taken_for_the_quantity_is_asked_about_again(read):
    assert "left out 'Qty'" in warned(read(UNSURE["two-quantities"][0], columns={"Batch size": "quantity"}))


def test_inspect_says_whether_it_is_sure(save, run):
    assert "This reading is sure." in run("inspect", save(ROUTING)).out
    assert "only a proposal" in run("inspect", save(UNSURE["numbers"][0])).out
