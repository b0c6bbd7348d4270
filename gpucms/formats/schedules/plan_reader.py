"""What reading a plan needs of a kind of shop."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpucms.formats.schedules.checks import Edit
from gpucms.formats.schedules.edits import Editing
from gpucms.formats.tables.sheet import Sheet
from gpucms.model.instance import Instance
from gpucms.model.line.plans import LinePlan
from gpucms.model.plans import Plan


@dataclass(frozen=True)
class PlanReader(ABC):
    path: Path
    instance: Instance
    point: int | None  # of a front

    @abstractmethod
    def of_names(self, names: LinePlan) -> Plan:
        """From parts in order, perhaps with their cells."""

    def of_front_row(self, names: LinePlan) -> Plan:
        """From the sequence in a front's CSV file."""
        return self.of_names(names)

    @abstractmethod
    def of_json(self, content: Any) -> Plan: ...

    @abstractmethod
    def of_table(self, sheet: Sheet) -> Plan | None:
        """None if the sheet has no column Part."""

    @abstractmethod
    def of_workbook(self, sheets: dict[str, Sheet], edits: Sequence[Edit]) -> Plan: ...

    @abstractmethod
    def editing(self, operations: Sheet | None) -> Editing:
        """Which edits of a workbook with this sheet of operations a plan follows."""
