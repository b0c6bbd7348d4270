"""A line's plan from the tables that gpucms wrote and a planner changed."""

from collections.abc import Container, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from gpucms.errors import InputError, quoted
from gpucms.formats.json_files import schedule_from_json
from gpucms.formats.schedules.checks import Edit
from gpucms.formats.schedules.edits import Editing
from gpucms.formats.schedules.plan_reader import PlanReader
from gpucms.formats.schedules.plan_tables import column_numbers, plan_table, written_check
from gpucms.formats.schedules.rows import plan_check
from gpucms.formats.tables.sheet import Sheet
from gpucms.model.line.plans import LinePlan, Placement, refuse_steps
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.plans import Plan
from gpucms.model.records import record_of


def _table_plans(sheet: Sheet, point: int | None, within: str = "") -> list[LinePlan]:
    """In the order of the rows; then in that of the column Place, if it differs. Empty if there is no column Part."""
    columns, rows = plan_table(sheet, point)
    if not columns:
        return []
    by_row = [
        Placement(
            sheet.text(row, columns["part"]),
            sheet.text(row, columns.get("cell", -1)) or None,
            f"{within}row {row.number}",
        )
        for row in rows
    ]
    if "machine" not in columns:
        places = column_numbers(sheet, rows, columns.get("place"))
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
    if starts := column_numbers(sheet, rows, columns.get("start")):
        queues = sorted(
            zip((sheet.text(row, columns["machine"]) for row in rows), range(len(rows)), starts, strict=True)
        )
        plan.keeps_its_order = all(one[0] != other[0] or one[2] <= other[2] for one, other in pairwise(queues))
    return [plan]


def _plan_of_one_column(path: Path, sheets: dict[str, Sheet]) -> LinePlan:
    (sheet, *others) = [sheet for sheet in sheets.values() if sheet.rows] or [Sheet("", [])]
    if others or any(len(row.entries) > 1 for row in sheet.rows) or not sheet.rows:
        raise InputError(f"{path}: no sheet has a column 'Part'")
    return LinePlan([Placement(sheet.text(row, min(row.entries)), None, f"row {row.number}") for row in sheet.rows])


def workbook_plan(path: Path, sheets: dict[str, Sheet], point: int | None) -> LinePlan:
    found = {
        title: plans
        for title, sheet in sheets.items()
        if (plans := _table_plans(sheet, point, f"sheet {quoted(title)}, "))
    }
    if not found:
        return _plan_of_one_column(path, sheets)
    if "Parts" not in found or "Operations" not in found:
        return (found.get("Parts") or next(iter(found.values())))[0]

    written, operations = written_check(sheets.values()), found["Operations"][0]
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


class LinePlanReader(PlanReader):
    def of_names(self, names: LinePlan) -> Plan:
        return names

    def of_json(self, content: Any) -> Plan:
        stored = schedule_from_json({"sequence": content} if isinstance(content, list) else content, self.point)
        refuse_steps(stored)
        if (plan := LinePlan.of(stored["sequence"])) is None:
            LineSchedule.from_sequence(self.instance, stored["sequence"])  # which says what is wrong with it
            raise InputError('"sequence" must be a list of objects with "cell" and "parts"')
        plan.facts, plan.record = stored, record_of(stored)
        return plan

    def of_table(self, sheet: Sheet) -> Plan | None:
        return next(iter(_table_plans(sheet, self.point)), None)

    def of_workbook(self, sheets: dict[str, Sheet], edits: Sequence[Edit]) -> Plan:
        return workbook_plan(self.path, sheets, self.point)

    def editing(self, operations: Sheet | None) -> Editing:
        return Editing("move its row in 'Parts'")
