"""A batch's table: a row for each instance, over its seeds."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpucms.errors import InputError, located
from gpucms.formats.tables.sheet import Entry, Row, csv_sheet, keyword
from gpucms.formats.text import decode, read_bytes
from gpucms.model.numbers import Number

HEADER = (
    "file",
    "instance",
    "runs",
    "best",
    "mean",
    "spread",
    "seconds",
    "reference",
    "best_gap_percent",
    "mean_gap_percent",
    "status",
)
_NAME_HEADINGS = ("file", "instance", "name")
_VALUE_HEADINGS = ("bestknown", "reference", "best", "optimum", "objective")


def _column(row: Row, headings: tuple[str, ...]) -> int | None:
    columns = {keyword(entry): column for column, entry in row.entries.items()}
    return next((columns[heading] for heading in headings if heading in columns), None)


def _is_header(row: Row) -> bool:
    return _column(row, _NAME_HEADINGS) is not None and _column(row, _VALUE_HEADINGS) is not None


def read_references(path: Path) -> dict[str, Number]:
    """From a CSV file with the columns `file` and `best_known`."""
    with located(path):
        text = decode(read_bytes(path), path)
    sheet = csv_sheet(str(path), text, _is_header)
    start = next((at for at, row in enumerate(sheet.rows) if _is_header(row)), None)
    if start is None:
        raise InputError(f"{path}: there is no header row with 'file' and 'best_known'")
    names, values = (_column(sheet.rows[start], headings) or 0 for headings in (_NAME_HEADINGS, _VALUE_HEADINGS))
    references: dict[str, Number] = {}
    for row in (row for row in sheet.rows[start + 1 :] if values in row.entries):
        name, value = sheet.name(row, names).replace("\\", "/"), sheet.number(row, values)
        if references.setdefault(name, value) != value:
            raise sheet.error(row, names, "an earlier row gives this name another value")
    return references


@dataclass(slots=True)
class InstanceRuns:
    source: Path
    instance: str
    in_collection: bool = False
    objectives: list[Number] = field(default_factory=list)
    seconds: float = 0.0
    status: str = "done"

    def add(self, result: dict[str, Any]) -> None:
        self.objectives.append(result["objective"])
        self.seconds += result["seconds"]
        if result.get("interrupted"):
            self.status = "interrupted"

    def reference(self, references: dict[str, Number]) -> Number | None:
        """By the longest tail of the path that the table has, else by the file's stem or the instance's name."""
        steps = self.source.resolve().parts
        tails = [Path(*steps[start:]).as_posix() for start in range(len(steps))]
        names = (
            [self.instance] if self.in_collection else [self.source.as_posix(), *tails, self.source.stem, self.instance]
        )
        return next((references[name] for name in names if name in references), None)

    def row(self, references: dict[str, Number], seeds: int) -> list[Entry]:
        file, runs = str(self.source).encode(errors="backslashreplace").decode(), len(self.objectives)
        status = "interrupted" if self.status == "done" and runs < seeds else self.status
        if not runs:
            return [file, self.instance, 0, *[""] * 7, status]
        best, mean, reference = min(self.objectives), statistics.fmean(self.objectives), self.reference(references)
        spread = statistics.stdev(self.objectives) if runs > 1 else 0
        gaps = [round(100 * (value / reference - 1), 3) + 0.0 if reference else "" for value in (best, mean)]
        figures = [best, round(mean, 6), round(float(spread), 6), round(self.seconds / runs, 3)]
        return [file, self.instance, runs, *figures, "" if reference is None else reference, *gaps, status]


def summary_rows(tallies: list[InstanceRuns], references: dict[str, Number], seeds: int) -> Iterator[list[Entry]]:
    yield list(HEADER)
    yield from (tally.row(references, seeds) for tally in tallies)
