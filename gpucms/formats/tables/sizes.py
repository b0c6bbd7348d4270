"""Refuses a CSV file that is past the limits, before the time and the memory go into reading all of it."""

from contextlib import suppress
from itertools import islice

from gpucms.errors import InputError
from gpucms.formats.tables.guessing.survey import guess_tables
from gpucms.formats.tables.mapping import NAMING, Holds, Role
from gpucms.formats.tables.options import TableOptions
from gpucms.formats.tables.sheet import csv_fields, csv_sheet
from gpucms.model.limits import (
    MAX_MODES,
    MAX_OPERATIONS,
    MAX_PARTS,
    MAX_TABLE_ENTRIES,
    MAX_TIMES,
)

_HEAD_BYTES = 200_000
_SLACK = 1.1  # for totals and notes, which a count of lines takes for parts
_BATCH = 20_000


def refuse_if_too_large(place: str, text: str, options: TableOptions, is_alone: bool) -> None:
    """A table beside others may list more products than are ordered, so only its entries count."""
    lines, entries = text.count("\n"), max(map(text.count, ",;\t|"))
    if lines > _SLACK * MAX_MODES or entries > MAX_TABLE_ENTRIES:
        limits = f"{MAX_MODES:,} rows or {MAX_TABLE_ENTRIES:,} entries"
        raise InputError(
            f"{place}: its {lines:,} rows with {entries + lines:,} entries are more than the limit of {limits}"
        )
    if not is_alone or (lines < _SLACK * MAX_PARTS and entries < _SLACK * MAX_TIMES):
        return
    table = None
    with suppress(InputError):  # the whole file will show what is wrong
        head = csv_sheet(place, text[: text.find("\n", _HEAD_BYTES)])
        table = guess_tables(place, [head], options)[0] if head.rows else None
    if table is None or table.map.transposed:
        return
    naming = [field.index for field in table.with_role(*NAMING)]
    steps, operations = [field.index for field in table.with_role(Role.STEP, Role.PART_STEP)], set[int]()
    machines = table.with_role(Role.MACHINE)
    is_by_part = table.map.holds != Holds.OPERATIONS and not steps
    rows, names, count = csv_fields(place, text, table.sheet.delimiter or ","), set[tuple[str, ...]](), 0
    while batch := [row for row in islice(rows, _BATCH) if len(row) > max(naming + steps, default=0)]:
        operations.update(hash(tuple(row[index] for index in naming + steps)) for row in batch)
        names.update(tuple(row[index] for index in naming) for row in batch)
        count += sum(map(any, batch))
        parts = count if is_by_part else len(names)
        if parts > _SLACK * MAX_PARTS:
            raise InputError(f"{place}: it has more parts than the limit of {MAX_PARTS:,}")
        if is_by_part and parts * len(machines) > _SLACK * MAX_TIMES:
            raise InputError(f"{place}: it has more times (parts x machines) than the limit of {MAX_TIMES:,}")
        if len(operations) > _SLACK * MAX_OPERATIONS or (not steps and count > _SLACK * MAX_OPERATIONS):
            raise InputError(f"{place}: it has more operations than the limit of {MAX_OPERATIONS:,}")
