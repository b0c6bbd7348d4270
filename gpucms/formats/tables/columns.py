"""Decides each column's role from its heading and its values, or refuses where two readings are plausible."""

import re
import shlex
import statistics
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpucms.errors import InputError, quoted
from gpucms.formats.tables.context import Context
from gpucms.formats.tables.grid import NAME_ROLES, Grid, numbers_in, text_of
from gpucms.formats.tables.headings import Heading, is_footer, key_of, numbered_kind, words_of
from gpucms.formats.tables.own.lines import MACHINE_MARK
from gpucms.formats.tables.sheet import Entry
from gpucms.formats.tables.values import kind_of, plain_value, seconds_of
from gpucms.model.choices import TIME_UNITS

FACT_ROLES = ("quantity", "release", "due", "weight", "family", "allowed")
_ROWS_OF_EVIDENCE = 2_000
_OTHER_ORDER_OF_SIZE = 8


@dataclass(eq=False)
class Column:
    grid: Grid
    index: int
    heading: Heading
    role: str | None  # None until it is decided
    is_given: bool  # by --column or a mark, so that no evidence counts
    reason: str = ""  # why it is left out

    @property
    def title(self) -> str:
        return self.grid.column_title(self.index)

    @cached_property
    def sample(self) -> list[Entry]:
        rows = (row for row in self.grid.rows[:_ROWS_OF_EVIDENCE] if numbers_in(row) or len(row.entries) > 2)
        kept = (row for row in rows if not is_footer(text_of(next(iter(row.entries.values())))))
        return [row.entries.get(self.index, "") for row in kept]

    @cached_property
    def kind(self) -> str:
        """A few words among numbers are typing mistakes, which must fail rather than make the column text."""
        kinds = Counter(map(kind_of, self.sample))
        kinds.pop("blank", None)
        numeric = kinds["number"] + kinds["duration"]
        if numeric and 2 * numeric >= kinds["text"] and numeric >= kinds["date"]:
            return "duration" if kinds["duration"] else "number"
        return max(kinds, key=kinds.__getitem__, default="blank") if kinds.total() else "blank"

    @cached_property
    def values(self) -> list[float]:
        """Roughly, as evidence only."""

        def value(entry: Entry) -> float:
            try:
                sheet = self.grid.sheet
                return (
                    seconds_of(sheet, entry) / 60 if kind_of(entry) == "duration" else float(plain_value(sheet, entry))
                )
            except (InputError, OverflowError):
                return 0

        return [min(max(value(entry), -1e18), 1e18) for entry in self.sample]

    @property
    def unit(self) -> str | None:
        """A name of TIME_UNITS, or "clock" for durations like 1:30, if it states one."""
        stated = self.heading.unit or self.grid.units.get(self.index)
        return stated if stated in TIME_UNITS else "clock" if self.kind == "duration" else None

    def leave_out(self, reason: str = "") -> None:
        self.role, self.reason = "ignore", reason

    def refusal(self, cause: str, *roles: str) -> InputError:
        options = " or ".join(f"--column {shlex.quote(f'{self.title}={role}')}" for role in roles)
        return self.grid.sheet.error(self.grid.header, self.index, f"{quoted(self.title)} {cause}; pass {options}")


def columns_of(grid: Grid, context: Context) -> list[Column]:
    """With the roles that the user and the headings give."""
    columns = []
    for index, text in grid.headings.items():
        is_marked = text.casefold().startswith(MACHINE_MARK)
        heading = Heading(text[len(MACHINE_MARK) :], None, None, None, True, False) if is_marked else Heading.of(text)
        given = context.given_role(grid.column_title(index), heading.name) or ("machine" if is_marked else None)
        column = Column(grid, index, heading, given or heading.role, given is not None)
        unit = heading.unit or grid.units.get(index)
        if not given and unit == "other":
            column.leave_out("its unit is no time")
        elif not given and unit == "rate":
            raise column.refusal("is in pieces for a time, but gpucms needs the time for a piece", "ignore")
        elif not given and unit == "pieces" and column.role is None and not heading.names_a_machine:
            column.role = "quantity"
        columns.append(column)
    return columns


def with_role(columns: list[Column], *roles: str | None) -> list[Column]:
    return [column for role in roles for column in columns if column.role == role]


def only(columns: list[Column], role: str) -> Column | None:
    """The column of a role that one alone can have. What the user says goes before a heading."""
    found = with_role(columns, role)
    given = [column for column in found if column.is_given]
    for column in found if given else ():
        if not column.is_given:
            column.leave_out()
    first, *others = given or found or [None]  # type: ignore[list-item]
    if first and others:
        raise others[0].refusal(f"and {quoted(first.title)} could each be the column for {role!r}", role, "ignore")
    return first


def _check_symbols(columns: list[Column]) -> None:
    """A single letter is a symbol, as in p, r, d, w, only if the others are no machines called A, B, C."""
    letters = [column for column in columns if re.fullmatch(r"[^\W\d_]", column.title) and not column.is_given]
    if (
        any(column.role in (None, "to", "machine", "setup", "id") for column in letters[1:] or letters)
        and len(letters) > 1
    ):
        for column in letters:
            if column is not columns[0] or column.role not in NAME_ROLES:
                column.role, column.is_given = "machine", column.kind != "text"


def _by_heading(column: Column, is_first: bool) -> None:
    """Headings whose role, in a table with a column for each machine, depends on what stands under them."""
    heading, is_numeric = column.heading, column.kind in ("number", "duration")
    if column.role == "route" and column.kind != "blank" and len(set(column.sample)) > 1:
        raise column.refusal(
            "gives each part a route of its own, which needs a row for each operation. Or the columns are the route",
            "ignore",
        )
    if column.role in ("machine", "step", "to", "from") and is_numeric and not heading.identifies:
        column.role = None
    elif column.role in ("machine", "step", "to", "from", "route", "day", "total"):
        column.leave_out("a total" if column.role == "total" else "")
    elif column.role == "date" and column.kind != "blank":
        raise column.refusal("could be due dates, release dates or neither", "due", "release", "ignore")
    elif column.role == "parallel":
        refuse_parallel_machines(column)
    if column.role is not None:
        return
    if is_first and (not heading.names_a_machine or not is_numeric) and (column.kind == "text" or heading.identifies):
        column.role = "id"
    elif column.kind == "date":
        raise column.refusal(
            "holds dates, which could be due dates, release dates or neither", "due", "release", "ignore"
        )
    elif heading.names_a_machine and not (
        heading.identifies and not numbered_kind(heading.name) and words_of(heading.name)[-1].isalpha()
    ):
        column.role = "machine" if column.kind != "text" or numbered_kind(heading.name) else "ignore"
    elif column.kind == "text":
        column.leave_out("text")
    elif heading.identifies and not words_of(heading.name)[-1].isdigit():
        column.leave_out("an identifier")
    elif heading.hint in ("ignore", "total"):
        column.leave_out()
    elif heading.hint in ("quantity", "due", "release", "weight", "family") and not re.search(
        r"(er|ing)$", key_of(heading.name)
    ):
        raise column.refusal("could be a machine or not", heading.hint, "machine", "ignore")


def refuse_parallel_machines(column: Column) -> None:
    for row in column.grid.rows:
        entry = row.entries.get(column.index, "")
        if kind_of(entry) != "blank" and str(entry).casefold() not in ("0", "1", "no", "false"):
            cause = f"{quoted(column.title)} is {quoted(entry)}, but gpucms has no parallel or alternative machines"
            raise column.grid.sheet.error(
                row, column.index, f"{cause}; to plan with one, pass --column {shlex.quote(column.title + '=ignore')}"
            )
    column.leave_out()


def _is_sum_of(column: Column, others: list[Column]) -> bool:
    """Of all the others, or of some that stand side by side next to it."""
    values, before = np.array(column.values), [other for other in others if other.index < column.index]
    groups = [others, *(before[start:] for start in range(max(0, len(before) - 50), len(before)))]
    for group in (group for group in groups if len(group) > 1):
        terms = np.array([other.values for other in group])
        if (
            np.count_nonzero(terms) > 5
            and (np.count_nonzero(terms, axis=0) > 1).sum() > 1
            and np.allclose(terms.sum(axis=0), values, rtol=1e-6)
        ):
            return True
    return False


def _by_values(column: Column, others: list[Column], is_first: bool, has_names: bool) -> None:
    """For numbers under a heading that says nothing."""
    values = column.values
    steps = set(np.diff(values))
    counts_up = len(values) > 1 and steps == {1} and values[0] in (0, 1)
    is_unique = len(set(values)) == len(values) and all(value.is_integer() for value in map(float, values))
    is_code = any(re.fullmatch(r"0\d+", str(entry)) for entry in column.sample)
    sizes = [value for other in others for value in other.values if value > 0]
    own = [value for value in values if value > 0]
    is_larger = (
        bool(sizes and own)
        and min(own) > max(sizes)
        and statistics.median(own) > _OTHER_ORDER_OF_SIZE * statistics.median(sizes)
    )
    is_smaller = (
        len(others) > 1
        and len(own) > 3
        and bool(sizes)
        and max(own) < min(sizes)
        and _OTHER_ORDER_OF_SIZE * max(own) < statistics.median(sizes)
    )
    numbered = {
        re.sub(r"\d+", "", key_of(other.title)) if numbered_kind(other.heading.name) else None for other in others
    }
    is_odd_one = len(others) > 1 and len(numbered) == 1 and None not in numbered and not column.title.isdigit()
    rises = len(values) > 4 and min(steps) > 0

    if (
        is_first
        and not has_names
        and column.grid.has_header
        and (
            not column.grid.headings[column.index] or (is_unique and (counts_up or is_code or is_larger or is_odd_one))
        )
    ):
        column.role = "id"
    elif column.grid.has_header and not column.grid.headings[column.index]:
        if not counts_up:
            raise column.refusal("has numbers, but no heading", "machine", "ignore")
        column.leave_out("row numbers")
    elif _is_sum_of(column, others):
        column.leave_out("the sum of other columns")
    elif is_code:
        column.leave_out("codes")
    elif (counts_up and len(values) > 3) or (rises and len(steps) == 1) or (rises and is_first and not has_names):
        raise column.refusal("rises from row to row, as a numbering does", "machine", "part" if is_first else "ignore")
    elif is_larger or is_smaller or min(values, default=0) < 0:
        raise column.refusal(
            "has numbers of another size than the machines' times", "machine", "ignore", "due", "quantity"
        )
    elif is_odd_one:
        raise column.refusal("stands among machines that are all numbered", "machine", "ignore", "due", "quantity")


def decide_wide(columns: list[Column]) -> None:
    """For a table with a row for each part, and a column for each machine or none."""
    _check_symbols(columns)
    for column in columns:
        if not column.is_given:
            _by_heading(column, column is columns[0] and not with_role(columns, "order", "part"))
    undecided = [column for column in columns if column.role is None]
    for column in undecided if undecided and undecided[0].grid.has_header else ():
        others = [other for other in columns if other.role in (None, "machine") and other is not column]
        _by_values(column, others[:200], column is columns[0], bool(with_role(columns, *NAME_ROLES)))
    for column in undecided:
        column.role = column.role or "machine"
    machines = with_role(columns, "machine")
    for column in with_role(columns, "time"):
        if machines and not column.is_given and _is_sum_of(column, machines):
            column.leave_out("the sum of other columns")
        elif machines and not column.is_given:
            raise column.refusal("names no machine, though other columns do", "machine", "ignore")
        else:
            column.role = "machine"
