"""A table with a row for each part and a column for each machine."""

import re

import numpy as np

from gpucms.errors import located, quoted
from gpucms.formats.tables.columns import Column, with_role
from gpucms.formats.tables.context import Context
from gpucms.formats.tables.grid import NAME_ROLES, Grid, text_of
from gpucms.formats.tables.headings import Heading, is_footer, key_of, meaning_in, words_of
from gpucms.formats.tables.own.lines import PART_MARK
from gpucms.formats.tables.part_facts import facts_in, name_columns, names_in
from gpucms.formats.tables.sheet import Row
from gpucms.formats.tables.values import kind_of
from gpucms.formats.tables.work import Work
from gpucms.model.limits import check_size

_OTHER_ORDER_OF_SIZE = 8


def label_of(row: Row, columns: list[Column]) -> str:
    """What a row is called: its name, or else its first words."""
    texts = [entry for entry in row.entries.values() if kind_of(entry) == "text"]
    return text_of(
        next(
            (row.entries[column.index] for column in columns if column.index in row.entries), texts[0] if texts else ""
        )
    )


def leave_out_row(grid: Grid, row: Row, label: str, reason: str, context: Context) -> None:
    context.left_out.append(
        f"{grid.sheet.where(row)}{context.within(grid.sheet)}{f' {quoted(label)}' * bool(label)} ({reason})"
    )


def repeats_header(grid: Grid, row: Row) -> bool:
    return grid.has_header and row.entries == grid.header.entries


def _refuse_machine_counts(grid: Grid, row: Row, label: str, machines: list[Column]) -> None:
    counts = [str(row.entries.get(machine.index, 1)) for machine in machines]
    counts_machines = Heading.of(label).role in ("parallel", "machine", "quantity") or key_of(label).startswith(
        ("capa", "kapa", "count")
    )
    if counts_machines and all(re.fullmatch(r"\d", count) for count in counts) and max(counts) > "1":
        name = machines[counts.index(max(counts))].heading.name
        cause = (
            f"this gives {max(counts)} of {quoted(name)}, but gpucms has no parallel machines; "
            "remove the row to plan with one"
        )
        raise grid.sheet.error(row, None, cause)


def _rows_with_times(grid: Grid, columns: list[Column], context: Context) -> list[Row]:
    machines, names = with_role(columns, "machine"), with_role(columns, *NAME_ROLES)
    kept, other_header = [], None
    for row in grid.rows:
        label, kinds = label_of(row, names), [kind_of(row.entries.get(machine.index, "")) for machine in machines]
        has_times, is_marked = "number" in kinds or "duration" in kinds, label.casefold().startswith(PART_MARK)
        if repeats_header(grid, row):
            leave_out_row(grid, row, "", "the header again", context)
        elif not is_marked and (is_footer(label) or Heading.of(label).role in ("parallel", "machine", "quantity")):
            _refuse_machine_counts(grid, row, label, machines)
            leave_out_row(grid, row, label, "no part", context)
        elif has_times and other_header:
            raise grid.sheet.error(
                other_header, None, "this looks like the header of a second table; put that on a sheet of its own"
            )
        elif has_times:
            kept.append(row)
        elif any(
            kind_of(row.entries.get(column.index, "")) in ("number", "date")
            for column in with_role(columns, "due", "quantity")
        ):
            raise grid.sheet.error(
                row, machines[0].index, "the row has no times; fill them in, write 0, or remove the row"
            )
        else:
            other_header = row if kinds.count("text") > 1 else other_header
            leave_out_row(grid, row, label, "no times", context)
    return kept


def _parts_among(grid: Grid, rows: list[Row], times: np.ndarray, names: list[Column], context: Context) -> list[int]:
    """Totals and footers in words that are not known show by their values."""
    labels = [label_of(row, names) for row in rows]
    patterns = [re.sub(r"\d+", "0", label) for label in labels]
    kept: list[int] = []
    since_total, overall, count = np.zeros(times.shape[1]), np.zeros(times.shape[1]), 0
    for at, (row, own) in enumerate(zip(rows, times, strict=True)):
        is_like_a_part = (
            labels[at].casefold().startswith(PART_MARK) or not names or (kept and patterns[at] == patterns[kept[-1]])
        )
        is_like_a_part = is_like_a_part and bool(labels[at] or not names) and (bool(names) or at < len(rows) - 1)
        sums = (
            []
            if is_like_a_part
            else [since_total] * (count > 1)
            + [overall] * (len(kept) > 1)
            + [times[1:].sum(axis=0)] * (at == 0 and len(rows) > 3)
        )
        if (
            np.count_nonzero(own) > 1
            and (own.size > 2 or len(rows) > 3)
            and any(np.allclose(own, total, rtol=1e-9) for total in sums)
        ):
            leave_out_row(grid, row, labels[at], "the sum of other rows", context)
            since_total, count = np.zeros_like(since_total), 0
            continue
        if (
            not is_like_a_part
            and len(kept) > 2
            and at >= len(rows) - 3
            and own.min() > _OTHER_ORDER_OF_SIZE * times[kept].max()
        ):
            cause = (
                f"{quoted(labels[at])} has numbers of another size than the parts above; "
                f"remove the row, or if it is a part, write {PART_MARK!r} ahead"
            )
            raise grid.sheet.error(row, None, cause)
        kept.append(at)
        since_total, overall, count = since_total + own, overall + own, count + 1
    return kept


def pair_own_setups(columns: list[Column]) -> dict[Column, Column]:
    """Columns like "Saw setup", by the column of their machine."""

    def without(role: str, column: Column) -> str:
        return "".join(
            word
            for word in words_of(column.heading.name)
            if meaning_in("roles", word) not in (role, "time") or len(word) < 2
        )

    machines = with_role(columns, "machine")
    setups = [column for column in machines if column.heading.hint == "setup" and not column.is_given] + with_role(
        columns, "setup"
    )
    pairs = {}
    for setup in setups:
        machine = next(
            (one for one in machines if one not in setups and without("time", one) == without("setup", setup)), None
        )
        machine = machine or (machines[0] if len(machines) == 1 and setup.role == "setup" else None)
        if machine is None or machine in pairs:
            raise setup.refusal(
                "looks like setups, but of no one machine; head it like 'Saw setup', or", "machine", "ignore"
            )
        setup.role, pairs[machine] = "setup", setup
    return pairs


def _machine_names(grid: Grid, machines: list[Column]) -> list[str]:
    first_columns: dict[str, Column] = {}
    for number, machine in enumerate(machines, 1):
        name = machine.heading.name or f"M{number}"
        if first_columns.setdefault(name, machine) is not machine:
            raise grid.sheet.error(
                grid.header,
                machine.index,
                f"the machine {quoted(name)} stands twice, but a part can visit it only once",
            )
    return list(first_columns)


def read_wide(grid: Grid, columns: list[Column], own_setups: dict[Column, Column], context: Context) -> Work:
    sheet, machines = grid.sheet, with_role(columns, "machine")
    rows = _rows_with_times(grid, columns, context)
    with located(sheet.place):
        check_size(len(rows), len(machines))
    for row in () if grid.has_header else rows:
        if missing := [machine.index for machine in machines if machine.index not in row.entries]:
            raise sheet.error(row, missing[0], "a number is missing, and there is no header to tell the machines by")
    times = np.array([context.times(sheet, rows, machine.index, machine.unit) for machine in machines], float).T
    kept = _parts_among(grid, rows, times, with_role(columns, *NAME_ROLES), context)
    rows = [rows[at] for at in kept]

    naming = name_columns(columns, rows)
    names = names_in(sheet, rows, naming) if naming else [f"P{number}" for number in range(1, len(rows) + 1)]
    names = [name[len(PART_MARK) :] if name.casefold().startswith(PART_MARK) else name for name in names]
    first_rows: dict[str, Row] = {}
    for name, row in zip(names, rows, strict=True):
        if first_rows.setdefault(name, row) is not row:
            raise sheet.error(
                row, naming[0].index, f"the part {quoted(name)} also stands in {sheet.where(first_rows[name])}"
            )
    for column in naming:
        column.role = "name"
    work = Work(names, _machine_names(grid, machines), times[kept], facts=facts_in(columns, rows))
    if own_setups:
        work.own_setups = np.zeros_like(work.times)
        for machine, setup in own_setups.items():
            work.own_setups[:, machines.index(machine)] = context.times(sheet, rows, setup.index, setup.unit)
            context.read.append(f"{quoted(setup.title)} as each lot's own setup")
    return work
