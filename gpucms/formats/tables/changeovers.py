"""Setups between families: as matrices, one under another or on a sheet for each machine, or as rows of From and To."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.columns import Column, only, with_role
from gpucms.formats.tables.context import Context, listing
from gpucms.formats.tables.grid import Grid, numbers_in, text_of
from gpucms.formats.tables.headings import Heading, meaning_in, words_of
from gpucms.formats.tables.sheet import Row, Sheet, loose
from gpucms.formats.tables.values import is_blank, kind_of
from gpucms.formats.tables.wide import repeats_header
from gpucms.model.choices import TIME_UNITS
from gpucms.model.limits import check_size


@dataclass
class Changeovers:
    """Those of one machine, or of all."""

    sheet: Sheet
    row: Row  # at which they start
    labels: list[str]  # texts that may name the machine, the nearest first
    unit: str | None
    entries: dict[tuple[str | None, str], tuple[Row, int]] = field(default_factory=dict)  # from None: a first setup

    def add(self, before: str, after: str, row: Row, column: int) -> None:
        key = None if not before or meaning_in("rows", before) == "first" else loose(before), loose(after)
        if self.entries.setdefault(key, (row, column))[0] is not row:
            raise self.sheet.error(row, column, f"{self.sheet.where(self.entries[key][0])} has the same two families")


def _matrix_at(sheet: Sheet, at: int) -> int:
    """How many rows a matrix has whose header is this row: below it stand the same names as across. 0 if none."""
    header, below = sheet.rows[at], sheet.rows[at + 1 : at + 2]
    if not below or len(below[0].entries) < 2 or min(below[0].entries) > min(header.entries):
        return 0
    first = min(below[0].entries)
    across = {loose(text_of(entry)) for column, entry in header.entries.items() if column > first}
    down: list[str] = []
    for row in sheet.rows[at + 1 : at + len(across) + 2]:
        label = loose(text_of(row.entries.get(first, "")))
        if label in down or (label not in across and meaning_in("rows", label) != "first"):
            break
        down.append(label)
    return len(down) if len(across) > 1 and across <= set(down) else 0


def matrices_in(sheet: Sheet) -> list[Changeovers]:
    """None unless all numbers on the sheet are in matrices."""
    found: list[Changeovers] = []
    titles, at = [], 0
    while at < len(sheet.rows):
        header, height = sheet.rows[at], _matrix_at(sheet, at)
        if not height:
            if numbers_in(header) > 1 or (numbers_in(header) and len(header.entries) > 2):
                if found:
                    raise sheet.error(
                        header, None, "these numbers are in no matrix that has the same families down and across"
                    )
                return []
            titles.append(" ".join(map(text_of, header.entries.values())))
            at += 1
            continue
        first = min(sheet.rows[at + 1].entries)
        corner = text_of(header.entries.get(first, ""))
        labels = [label for label in (corner, *reversed(titles), sheet.title) if label]
        units = (
            [Heading.of(label).unit for label in labels] + [found[0].unit]
            if found
            else [Heading.of(label).unit for label in labels]
        )
        matrix = Changeovers(sheet, header, labels, next((unit for unit in units if unit in TIME_UNITS), None))
        is_reversed = [meaning_in("roles", word) for word in words_of(corner)] == ["to", "from"]
        for row in sheet.rows[at + 1 : at + 1 + height]:
            if strays := row.entries.keys() - header.entries.keys() - {first}:
                raise sheet.error(row, min(strays), "this stands in a column with no family above it")
            for column in (column for column in header.entries if column > first):
                pair = text_of(row.entries[first]), text_of(header.entries[column])
                matrix.add(*(pair[::-1] if is_reversed else pair), row, column)
        found.append(matrix)
        titles, at = [], at + 1 + height
    return found


def listed_changeovers(grid: Grid, columns: list[Column], context: Context) -> list[Changeovers]:
    """From and To, then a machine and a time, or a column for each machine."""
    sheet, before, after = grid.sheet, only(columns, "from"), only(columns, "to")
    assert before
    assert after
    naming = next((column for column in with_role(columns, "machine") if not column.is_given), None)
    timed = [
        column
        for column in columns
        if column not in (before, after, naming)
        and column.kind in ("number", "duration")
        and column.role not in ("ignore", "id", "index", "total")
    ]
    if not timed or (naming and len(timed) > 1):
        raise sheet.error(
            grid.header, None, "beside From and To, changeovers need a machine and a time, or a column for each machine"
        )
    context.left_out += [
        f"{quoted(column.title)}{context.within(sheet)}"
        for column in columns
        if column not in (before, after, naming, *timed)
    ]
    found: dict[str, Changeovers] = {}
    for row in (row for row in grid.rows if len(row.entries) > 1 and not repeats_header(grid, row)):
        if all(column.index not in row.entries for column in timed):
            raise sheet.error(row, timed[0].index, "the row has no number; fill it in, write 0, or remove the row")
        for column in timed:
            label = sheet.name(row, naming.index) if naming else column.heading.name
            labels = [label] if naming or column.role not in ("time", "setup") else [label, sheet.title]
            changeovers = found.setdefault(label, Changeovers(sheet, row, labels, column.unit))
            changeovers.add(text_of(row.entries.get(before.index, "")), sheet.name(row, after.index), row, column.index)
    return list(found.values())


def _machine_of(changeovers: Changeovers, machines: list[str]) -> int | None:
    """A label is its name, or holds that among words such as "Changeover times of"."""
    names = [words_of(machine) for machine in machines]
    for label in changeovers.labels:
        exact = [
            at
            for at, machine in enumerate(machines)
            if machine == label or loose(machine) == loose(Heading.of(label).name)
        ]
        words = words_of(Heading.of(label).name)
        within = [
            at
            for at, name in enumerate(names)
            for start in range(len(words))
            if name
            and words[start : start + len(name)] == name
            and not "".join(words[start + len(name) :][:1]).isdigit()
        ]
        if exact or within:
            return (
                machines.index(label)
                if label in machines
                else (exact or sorted(within, key=lambda at: -len(names[at])))[0]
            )
    return None


def _is_for_all(changeovers: Changeovers) -> bool:
    return not any(
        Heading.of(label).names_a_machine and Heading.of(label).hint != "setup" for label in changeovers.labels
    )


def families_in(found: list[Changeovers]) -> set[str]:
    return {after for changeovers in found for _, after in changeovers.entries}


def _matrix(changeovers: Changeovers, families: list[str], context: Context) -> NDArray[np.float64]:
    sheet, keys, matrix = changeovers.sheet, list(map(loose, families)), np.zeros((len(families), len(families)))
    for before, after in np.ndindex(matrix.shape):
        first = changeovers.entries.get((None, keys[after])) if before == after else None
        place = first or changeovers.entries.get((keys[before], keys[after]))
        if place is None and before != after:
            pair = f"from {quoted(families[before])} to {quoted(families[after])}"
            raise sheet.error(changeovers.row, None, f"these changeovers have none {pair}")
        entry = place[0].entries.get(place[1], "") if place else ""
        if place and not is_blank(entry) and not (before == after and kind_of(entry) == "text"):
            with located(f"{sheet.place}, {sheet.where(*place)}"):
                matrix[before, after] = context.exact(context.time(sheet, entry, changeovers.unit))
    return matrix


def setup_table(
    found: list[Changeovers], machines: list[str], families: list[str], context: Context
) -> NDArray[np.float64]:
    """[from][to][machine]"""
    with located(context.place):
        check_size(1, len(machines), len(families), setups=True)
    setups, covered = np.zeros((len(families), len(families), len(machines))), set()
    for changeovers in found:
        machine, sheet = _machine_of(changeovers, machines), changeovers.sheet
        if machine is None and len(found) == 1 and _is_for_all(changeovers):
            context.read.append(f"{quoted(sheet.title)} as the changeovers of every machine")
            return setups + _matrix(changeovers, families, context)[:, :, None]
        if machine is None:
            context.left_out.append(
                f"the changeovers {quoted(changeovers.labels[0])}{context.within(sheet)} (no part needs such a machine)"
            )
        elif machine in covered:
            raise sheet.error(changeovers.row, None, f"these are the second changeovers of {quoted(machines[machine])}")
        else:
            setups[:, :, machine] = _matrix(changeovers, families, context)
            covered.add(machine)
    lacking = [name for at, name in enumerate(machines) if at not in covered]
    if lacking and len(covered) < len(found):  # most likely the same machine under two names
        stray = next(one for one in found if _machine_of(one, machines) is None)
        raise InputError(
            f"{stray.sheet.place}: the changeovers {quoted(stray.labels[0])} are for no machine, "
            f"while {listing(lacking)} have none; give them a machine's name, or remove them"
        )
    titles = dict.fromkeys(quoted(changeovers.sheet.title) for changeovers in found)
    context.read.append(f"{listing(titles)} as changeovers" + f", with none for {listing(lacking)}" * bool(lacking))
    return setups
