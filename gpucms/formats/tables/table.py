"""A block together with its mapping: what guessing hands over to building."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from gpucms.errors import InputError, quoted, shell_word
from gpucms.forks import cached_property
from gpucms.formats.tables.blocks import Block
from gpucms.formats.tables.mapping import ColumnMap, Holds, Role, TableMap
from gpucms.formats.tables.sheet import Entry, Row, Sheet, text_of

_T = TypeVar("_T")


def column_option(title: str, role: str) -> str:
    return f"--column {shell_word(f'{title}={role}')}"


@dataclass(frozen=True, eq=False)
class Field:
    """A column with what the mapping says of it."""

    table: "Table"
    index: int
    title: str
    map: ColumnMap

    def entry(self, row: Row) -> Entry:
        return row.entries.get(self.index, "")

    def text(self, row: Row) -> str:
        return text_of(self.entry(row))

    def error(self, row: Row, cause: object) -> InputError:
        return self.table.sheet.error(row, self.index, cause)

    @property
    def is_given(self) -> bool:
        return self.map.because in ("the mapping", "--column", "the template")

    def option(self, role: str) -> str:
        return column_option(self.title, role)

    def refusal(self, cause: str, *roles: str) -> InputError:
        options = " or ".join(map(self.option, roles))
        return self.error(self.table.block.header, f"{quoted(self.title)} {cause}; pass {options}")

    def put_in_doubt(self, cause: str, *roles: str) -> InputError:
        """For a doubt that only building can see. A saved mapping then marks it too."""
        self.map.doubt, self.map.choices = cause, roles
        return self.refusal(cause, *roles)

    def read(self, convert: Callable[[Entry], _T], rows: Sequence[Row] | None = None) -> list[_T]:
        """Of each row. Large tables repeat few entries, so each is converted once."""
        rows = self.table.rows if rows is None else rows
        entries, known = [row.entries.get(self.index, "") for row in rows], {}
        for entry in dict.fromkeys(entries):
            try:
                known[entry] = convert(entry)
            except InputError as error:
                raise self.error(rows[entries.index(entry)], error) from None
        return [known[entry] for entry in entries]


@dataclass(eq=False)
class Table:
    block: Block
    map: TableMap

    @property
    def sheet(self) -> Sheet:
        return self.block.sheet

    @cached_property
    def rows(self) -> list[Row]:
        skipped = {row.number for row in self.map.skipped}
        return [row for row in self.block.rows if row.number not in skipped] if skipped else self.block.rows

    @cached_property
    def fields(self) -> list[Field]:
        titled = ((index, title) for index, title in self.block.titles.items() if title in self.map.columns)
        return [Field(self, index, title, self.map.columns[title]) for index, title in titled]

    def with_role(self, *roles: Role) -> list[Field]:
        """From left to right."""
        return [one for one in self.fields if one.map.role in roles]

    def only(self, role: Role) -> Field | None:
        first, *others = self.with_role(role) or [None]  # type: ignore[list-item]
        if first and others:
            raise others[0].error(self.block.header, f"{quoted(first.title)} has the role {role} already")
        return first

    def needed(self, role: Role) -> Field:
        if (found := self.only(role)) is None:
            raise self.lacks(role)
        return found

    def lacks(self, role: Role) -> InputError:
        cause = f"a table of {self.map.holds} needs a column with the role {role}; pass --column HEADING={role}"
        return self.sheet.error(self.block.header, None, cause)


def holding(tables: Iterable[Table], *kinds: Holds) -> list[Table]:
    return [table for table in tables if table.map.holds in kinds]
