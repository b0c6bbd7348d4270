"""Reads a plan: a result in JSON, a table that gpucms wrote and a planner changed, or a list of names."""

import re
from pathlib import Path
from typing import Any

from gpucms.errors import InputError, located
from gpucms.formats.json_files import parse_json, schedule_from_json
from gpucms.formats.schedules import line_plans, routed_plans
from gpucms.formats.schedules.checks import CHECKS_SHEET, edits_in
from gpucms.formats.schedules.edits import warn_of_edits
from gpucms.formats.schedules.plan_tables import plan_columns, rows_of_point, table_record
from gpucms.formats.tables.sheet import Sheet, as_text, csv_sheet
from gpucms.formats.text import decode, read_bytes
from gpucms.model.instance import Instance
from gpucms.model.line.plans import LinePlan, Placement, refuse_steps
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.plans import Plan
from gpucms.model.records import record_of
from gpucms.model.routed.plans import PlannedStep, RoutedPlan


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


def _as_routed(plan: LinePlan) -> RoutedPlan:
    return RoutedPlan.of_names([PlannedStep(row.part, row.cell, None, row.place) for row in plan.placements])


def _workbook_plan(path: Path, data: bytes, instance: Instance, point: int | None) -> Plan:
    from gpucms.formats.tables.workbook import read_workbook

    sheets = read_workbook(str(path), data)
    edits, is_routed, operations = edits_in(sheets), instance.kind == "routed", sheets.get("Operations")
    sheets.pop(CHECKS_SHEET, None)
    plan: Plan | None = routed_plans.workbook_plan(path, sheets, point, edits) if is_routed else None
    if plan is None:
        line_plan = line_plans.workbook_plan(path, sheets, point)
        plan = _as_routed(line_plan) if is_routed else line_plan
    if edits:
        warn_of_edits(
            path, edits, is_routed, bool(is_routed and operations and routed_plans.orders_by_starts(operations, point))
        )
    plan.record = table_record(operations, point) if operations else ()
    return plan


def _json_plan(content: Any, instance: Instance, point: int | None) -> Plan:
    is_routed = instance.kind == "routed"
    if is_routed and isinstance(content, list):
        return RoutedPlan.of(instance, content)
    stored = schedule_from_json({"sequence": content} if isinstance(content, list) else content, point)
    if not is_routed:
        refuse_steps(stored)
    if (plan := RoutedPlan.of(instance, stored) if is_routed else LinePlan.of(stored["sequence"])) is None:
        LineSchedule.from_sequence(instance, stored["sequence"])  # which says what is wrong with it
        raise InputError('"sequence" must be a list of objects with "cell" and "parts"')
    plan.facts, plan.record = stored, record_of(stored)
    return plan


def _text_plan(path: Path, text: str, instance: Instance, point: int | None) -> Plan:
    is_routed, first_line = instance.kind == "routed", text.lstrip().partition("\n")[0]
    is_table = re.search(r"[,;\t|]", first_line) or first_line.startswith("sep=")
    sheet = csv_sheet(str(path), text) if is_table else Sheet.of(str(path), ([line] for line in text.split("\n")))
    first_row = list(sheet.rows[0].entries.values()) if sheet.rows else []
    if sheet.rows and "sequence" in (columns := plan_columns(sheet.rows[0])) and "point" in columns:
        if is_routed:
            raise InputError(f"{path}: a front's CSV file has no steps; write the front as .json or .xlsx")
        (row,) = rows_of_point(sheet, sheet.rows[1:], columns["point"], point)[:1]
        return _listed_plan(sheet.text(row, columns["sequence"]).replace("; ", "\n"), instance)
    if len(first_row) != 1 or as_text(first_row[0]) not in instance.parts:
        found = (
            routed_plans.table_plan(sheet, point)
            if is_routed
            else next(iter(line_plans.table_plans(sheet, point)), None)
        )
        if found:
            found.record = table_record(sheet, point)
            return found
    return _as_routed(_listed_plan(text, instance)) if is_routed else _listed_plan(text, instance)


def read_plan(path: Path, instance: Instance, point: int | None = None, encoding: str | None = None) -> Plan:
    with located(path):
        data = read_bytes(path)
        text = None if data.startswith(b"PK\x03\x04") else decode(data, path, encoding)
        if text is not None and (path.suffix.lower() == ".json" or re.match(r'\s*(\{|\[\s*["{])', text)):
            return _json_plan(parse_json(text), instance, point)
    return _workbook_plan(path, data, instance, point) if text is None else _text_plan(path, text, instance, point)
