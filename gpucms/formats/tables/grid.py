"""Finds the table on a sheet: its header, a row of units, its body, and which way round it stands."""

from dataclasses import dataclass, field
from functools import cached_property

from gpucms.errors import quoted
from gpucms.formats.tables.context import Context
from gpucms.formats.tables.headings import Heading, is_footer, key_of, numbered_kind, unit_in
from gpucms.formats.tables.own.layout import HEADER_ROWS
from gpucms.formats.tables.sheet import Entry, Row, Sheet, as_text, column_letters
from gpucms.formats.tables.values import kind_of

NAME_ROLES = ("order", "part", "id", "index")
_NUMERIC = ("number", "duration")


def numbers_in(row: Row) -> int:
    return sum(kind_of(entry) in _NUMERIC for entry in row.entries.values())


def text_of(entry: Entry) -> str:
    """On one line, as a heading may be wrapped by hand."""
    return " ".join(as_text(entry).split())


def _counts_up(entries: list[Entry]) -> bool:
    texts = [as_text(entry) for entry in entries]
    return len(texts) > 1 and any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))


def _could_be_header(row: Row, below: list[Row]) -> bool:
    first, *others = row.entries.values()
    if not any(kind_of(entry) in (*_NUMERIC, "date") for entry in row.entries.values()):
        return True
    # Machines or parts that are numbers, behind a known heading or an empty corner.
    has_corner = kind_of(first) == "text" and (
        Heading.of(text_of(first)).role in (*NAME_ROLES, "machine") or "\\" in str(first)
    )
    if has_corner:
        return len(set(others)) == len(others) and all(kind_of(entry) in ("number", "text") for entry in others)
    return bool(below) and min(below[0].entries) < min(row.entries) and _counts_up([first, *others])


def _header_at(rows: list[Row]) -> int | None:
    """The widest row of headings ahead of the first full row of numbers. Title lines are narrower, or lie above it."""
    width = max(len(row.entries) for row in rows)
    best, best_rank = None, (0, 0)
    for at, row in enumerate(rows):
        has_rival = best is not None and len(rows[best].entries) >= len(row.entries) - 1
        if _could_be_header(row, rows[at + 1 :]) and not (has_rival and numbers_in(row)):
            texts = [text_of(entry) for entry in row.entries.values()]
            is_units = best is not None and sum(bool(unit_in(text)) for text in texts) >= max(1, len(texts) - 1)
            known = sum(bool(Heading.of(text).role or Heading.of(text).names_a_machine) for text in texts)
            rank = min(len(texts), width - 1 or 1), known
            if not is_units and (rank >= best_rank or len(texts) > len(rows[best or 0].entries) + 1):
                best, best_rank = at, rank
        elif best is not None and 2 * len(rows[best].entries) > width and (numbers_in(row) or len(row.entries) > 1):
            if len(rows[best].entries) > 2 or len(row.entries) > 2 or width <= 2:
                break
        elif numbers_in(row) > 1 and len(row.entries) >= width - 1:
            break
    return (
        best
        if best is not None
        and 2 * len(rows[best].entries) >= min(width, len(rows[best].entries) + 2)
        and (len(rows[best].entries) > 1 or width == 1)
        else None
    )


@dataclass
class Grid:
    sheet: Sheet
    header: Row
    rows: list[Row]
    above: list[Row]
    units: dict[int, str | None] = field(default_factory=dict)  # from a row of them, by column
    has_header: bool = True

    @classmethod
    def of(cls, sheet: Sheet) -> "Grid":
        at = _header_at(sheet.rows[:HEADER_ROWS])
        if at is None:
            start = next((n for n, row in enumerate(sheet.rows) if numbers_in(row) and len(row.entries) > 1), 0)
            return cls(
                sheet, Row(sheet.rows[start].number, {}), sheet.rows[start:], sheet.rows[:start], has_header=False
            )
        grid = cls(sheet, sheet.rows[at], sheet.rows[at + 1 :], sheet.rows[:at])
        if grid.rows and not numbers_in(grid.rows[0]):
            units = {column: unit_in(text_of(entry)) for column, entry in grid.rows[0].entries.items()}
            if any(units.values()) and 2 * sum(map(bool, units.values())) >= len(units):
                grid.units, grid.rows = units, grid.rows[1:]
        return grid

    @cached_property
    def headings(self) -> dict[int, str]:
        """Of every column that has any entry; "" where there is none."""
        used = set(self.header.entries).union(*(row.entries for row in self.rows))
        return {column: text_of(self.header.entries.get(column, "")) for column in sorted(used)}

    def column_title(self, column: int) -> str:
        """As --column takes it."""
        return self.headings[column] or f"column {column_letters(column)}"

    def has_machines_as_rows(self, context: Context) -> bool:
        if context.options.layout:
            return context.options.layout != "job-rows"
        (first, corner), *others = self.headings.items()
        headings = [text for _, text in others if text]
        labels = [
            text_of(row.entries[first]) for row in self.rows[:HEADER_ROWS] if first in row.entries and numbers_in(row)
        ]
        labels = [label for label in labels if not is_footer(label) and not Heading.of(label).role]
        if (
            not labels
            or len(set(labels)) < len(labels)
            or any(Heading.of(text).role in (*NAME_ROLES, "time") for text in headings)
        ):
            return False
        corner_role = Heading.of(corner.replace("/", "\\").split("\\")[0]).role
        if corner_role in ("machine", "step") or (headings and all(numbered_kind(text) == "part" for text in headings)):
            return True
        # P1 is a machine's time as a heading, but a part as a label.
        numbered = all(numbered_kind(label) == "machine" and key_of(label)[0] not in "pts" for label in labels)
        numbered = numbered or all(key_of(label).startswith(("stage", "station")) for label in labels)
        named = 2 * sum(Heading.of(label).names_a_machine and not numbered_kind(label) for label in labels) > len(
            labels
        )
        across = any(Heading.of(text).names_a_machine and key_of(text).rstrip("0123456789") != "p" for text in headings)
        if named and not across and corner_role in NAME_ROLES and not numbered:
            cause = f"{quoted(labels[0])} is like a machine, but stands under {quoted(corner)}"
            raise self.sheet.error(self.header, None, f"{cause}; pass --layout machine-rows or --layout job-rows")
        return not across and (numbered or named)

    def transposed(self) -> "Grid":
        sheet = self.sheet.transposed([self.header] * self.has_header + self.rows)
        first = sheet.rows[0]
        has_labels = not numbers_in(
            Row(
                0,
                {
                    at: entry
                    for at, entry in first.entries.items()
                    if at != self.header.number - 1 or not self.has_header
                },
            )
        )
        if not has_labels and not self.has_header:
            return Grid(sheet, Row(first.number, {}), sheet.rows, [], has_header=False)
        if (
            not has_labels
            and self.headings
            and Heading.of(next(iter(self.headings.values()))).role is None
            and min(self.header.entries) == first.number - 1
        ):
            return Grid(sheet, Row(first.number, {}), sheet.rows, [], has_header=False)
        names = {self.header.number - 1: "Part"} if self.has_header else {}
        return Grid(sheet, Row(first.number, dict(sorted({**first.entries, **names}.items()))), sheet.rows[1:], [])
