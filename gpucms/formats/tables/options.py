"""What the user says of how to read tables."""

from collections import abc
from dataclasses import dataclass, field

from gpucms.formats.tables.mapping import Mapping


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """`gpucms.read` explains each."""

    columns: abc.Mapping[str, str] = field(default_factory=dict)
    mapping: Mapping | None = None
    sheet: str | None = None
    layout: str | None = None
    start_date: object = None
    time_unit: str | None = None
    date_order: str | None = None
    skipped: str | None = None
    shop: str | None = None
    for_many_files: bool = False  # then a file need not have the columns and the sheet

    @property
    def names_roles(self) -> bool:
        return bool(self.columns or self.sheet or (self.mapping and self.mapping.tables))
