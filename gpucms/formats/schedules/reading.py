"""Reads a plan: a result in JSON, a table that gpucms wrote and a planner changed, or a list of names."""

import re
from collections.abc import Container
from itertools import groupby, pairwise
from pathlib import Path

from gpucms.errors import InputError, located, quoted
from gpucms.formats.json_files import parse_json, schedule_from_json
from gpucms.formats.schedules.rows import CHECK_LABEL, plan_check
from gpucms.formats.tables.headings import Heading
from gpucms.formats.tables.sheet import Row, Sheet, as_text, csv_sheet, keyword
from gpucms.formats.tables.values import kind_of
from gpucms.formats.text import decode, read_bytes
from gpucms.model.instance import Instance
from gpucms.model.line.plans import LinePlan, Placement
from gpucms.model.line.schedule import LineSchedule

_ROLES = {"part": "part", "order": "part", "allowed": "cell", "family": "cell", "machine": "machine"}


def _header(row: Row) -> dict[str, int]:
    """The column of each heading that matters."""
    columns: dict[str, int] = {}
    for column, entry in row.entries.items():
        own = keyword(entry) if keyword(entry) in ("place", "start", "point", "sequence", "task") else None
        columns.setdefault(own or _ROLES.get(Heading.of(as_text(entry)).role or "", ""), column)
    return columns


def _numbers(sheet: Sheet, rows: list[Row], column: int | None) -> list[float] | None:
    entries = [row.entries.get(column, "") for row in rows if column is not None]
    try:
        return (
            [sheet.parse(entry) for entry in entries]
            if entries and all(kind_of(entry) == "number" for entry in entries)
            else None
        )
    except InputError:
        return None


def _of_point(sheet: Sheet, rows: list[Row], column: int | None, point: int | None) -> list[Row]:
    if column is None:
        if point is not None:
            raise InputError(f"{sheet.place}: --point picks from a front, but this is none")
        return rows
    points = {as_text(row.entries.get(column, "")) for row in rows}
    if str(point) not in points:
        raise InputError(f"{sheet.place}: this is a front; pick one of its points with --point 1 to {len(points)}")
    return [row for row in rows if as_text(row.entries.get(column, "")) == str(point)]


def _table_plans(sheet: Sheet, point: int | None, within: str = "") -> list[LinePlan]:
    """In the order of the rows; then in that of the column Place, if it differs. Empty if there is no column Part."""
    start = next((at for at, row in enumerate(sheet.rows[:20]) if "part" in _header(row)), None)
    columns = {} if start is None else _header(sheet.rows[start])
    if start is None or "task" in columns:
        return []
    rows = _of_point(
        sheet, [row for row in sheet.rows[start + 1 :] if columns["part"] in row.entries], columns.get("point"), point
    )
    by_row = [
        Placement(
            sheet.text(row, columns["part"]),
            sheet.text(row, columns.get("cell", -1)) or None,
            f"{within}row {row.number}",
        )
        for row in rows
    ]
    if "machine" not in columns:
        places = _numbers(sheet, rows, columns.get("place"))
        if places is None or places == sorted(places):
            return [LinePlan(by_row, keeps_its_order=places == list(range(1, len(rows) + 1)))]
        return [LinePlan(by_row), LinePlan([by_row[at] for at in sorted(range(len(rows)), key=places.__getitem__)])]

    plan = LinePlan([])  # from a row for each operation
    for part, group in groupby(by_row, key=lambda placement: placement.part):
        first, *others = group
        plan.placements.append(first)
        differing = (other for other in others if other.cell != first.cell)
        plan.mistakes += [
            f"{other.place}: part {quoted(part)} has another cell than in {first.place}" for other in differing
        ][:1]
    if starts := _numbers(sheet, rows, columns.get("start")):
        queues = sorted(
            zip((sheet.text(row, columns["machine"]) for row in rows), range(len(rows)), starts, strict=True)
        )
        plan.keeps_its_order = all(one[0] != other[0] or one[2] <= other[2] for one, other in pairwise(queues))
    return [plan]


def _workbook_plan(path: Path, data: bytes, point: int | None) -> LinePlan:
    from gpucms.formats.tables.workbook import read_workbook

    sheets = read_workbook(str(path), data)
    found = {
        title: plans
        for title, sheet in sheets.items()
        if (plans := _table_plans(sheet, point, f"sheet {quoted(title)}, "))
    }
    if not found:
        (sheet, *others) = [sheet for sheet in sheets.values() if sheet.rows] or [Sheet("", [])]
        if others or any(len(row.entries) > 1 for row in sheet.rows) or not sheet.rows:
            raise InputError(f"{path}: no sheet has a column 'Part'")
        return LinePlan([Placement(sheet.text(row, min(row.entries)), None, f"row {row.number}") for row in sheet.rows])
    if "Parts" not in found or "Operations" not in found:
        return (found.get("Parts") or next(iter(found.values())))[0]

    rows = (list(row.entries.values()) for sheet in sheets.values() if sheet.title == "Summary" for row in sheet.rows)
    written = next((entries[-1] for entries in rows if entries[0] == CHECK_LABEL), None)
    operations = found["Operations"][0]
    with_work = {placement.part for placement in operations.placements}

    def check(plan: LinePlan, among: Container[str] | None = None) -> str:
        return plan_check((row.part, row.cell) for row in plan.placements if among is None or row.part in among)

    by_rows, by_place = found["Parts"][0], found["Parts"][-1]
    parts = by_place if check(by_rows, with_work) == written else by_rows
    if (check(operations) == written and not operations.mistakes) or check(operations) == check(parts):
        return parts
    if written in (check(parts), check(parts, with_work)):
        return operations
    raise InputError(f"{path}: the sheets 'Parts' and 'Operations' were both changed, and disagree; delete one of them")


def _listed_plan(text: str, instance: Instance) -> LinePlan:
    """A name a line, or several with commas or spaces between them, perhaps behind their cell and a colon."""
    known, placements, cell = set(instance.parts), [], None
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    has_spaces = any(" " in name for name in known)
    for number, line in lines:
        label, colon, rest = line.partition(":")
        if line not in known and colon and label in instance.cells:
            cell, line = label, rest.strip()
        pieces = [line] if line in known else [piece.strip(' "') for piece in re.split(r"[,;\t]", line)]
        names = [
            name for piece in pieces for name in ([piece] if piece in known or has_spaces else piece.split()) if name
        ]
        placements += [Placement(name, cell, f"line {number}") for name in names]
    return LinePlan(placements)


def read_plan(path: Path, instance: Instance, point: int | None = None, encoding: str | None = None) -> LinePlan:
    with located(path):
        data = read_bytes(path)
        text = None if data.startswith(b"PK\x03\x04") else decode(data, path, encoding)
    if text is None:
        return _workbook_plan(path, data, point)
    if path.suffix.lower() == ".json" or re.match(r'\s*(\{|\[\s*["{])', text):
        with located(path):
            content = parse_json(text)
            stored = schedule_from_json({"sequence": content} if isinstance(content, list) else content, point)
            if (plan := LinePlan.of(stored["sequence"])) is None:
                LineSchedule.from_sequence(instance, stored["sequence"])  # which says what is wrong with it
                raise InputError('"sequence" must be a list of objects with "cell" and "parts"')
        plan.facts = stored
        return plan
    first_line = text.lstrip().partition("\n")[0]
    is_table = re.search(r"[,;\t|]", first_line) or first_line.startswith("sep=")
    sheet = csv_sheet(str(path), text) if is_table else Sheet.of(str(path), ([line] for line in text.split("\n")))
    if sheet.rows and "sequence" in (columns := _header(sheet.rows[0])) and "point" in columns:
        (row,) = _of_point(sheet, sheet.rows[1:], columns["point"], point)[:1]
        return _listed_plan(sheet.text(row, columns["sequence"]).replace("; ", "\n"), instance)
    starts_with_a_part = any(
        as_text(entry) in instance.parts for row in sheet.rows[:1] for entry in row.entries.values()
    )
    plans = [] if starts_with_a_part and len(sheet.rows[0].entries) == 1 else _table_plans(sheet, point)
    return plans[0] if plans else _listed_plan(text, instance)
