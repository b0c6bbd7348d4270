"""Times between two names: changeovers between families, and transport between machines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.building.context import Context
from gpucms.formats.tables.building.machines import Plant
from gpucms.formats.tables.building.work import Part
from gpucms.formats.tables.lists import listing, split_list
from gpucms.formats.tables.mapping import Role
from gpucms.formats.tables.sheet import Row, loose, name_of, text_of
from gpucms.formats.tables.table import Table
from gpucms.formats.tables.values import is_blank, kind_of
from gpucms.formats.tables.words import key_of, meaning_in, phrases
from gpucms.model.limits import check_size

_FIRST, _ANY = "\0first", "*"


@dataclass
class Pairs:
    """Those of one machine or group, or of all."""

    table: Table
    row: Row  # at which they start
    machine: str  # "*" for all
    unit: str | None
    entries: dict[tuple[str, str], tuple[Row, int]] = field(default_factory=dict)  # by loose names
    names: dict[str, str] = field(default_factory=dict)  # of those changed to, by their loose ones

    def add(self, before: str, after: str, row: Row, column: int) -> None:
        is_first, is_any = (
            not before or meaning_in("rows", before) == "first",
            key_of(before) in phrases("signs", "any"),
        )
        key = _FIRST if is_first else _ANY if is_any else loose(before), loose(after)
        self.names.setdefault(key[1], after)
        if self.entries.setdefault(key, (row, column))[0] is not row:
            sheet = self.table.sheet
            raise sheet.error(row, column, f"{sheet.where(self.entries[key][0])} has the same two names")

    def time(self, place: tuple[Row, int], context: Context) -> float:
        with located(f"{self.table.sheet.place}, {self.table.sheet.where(*place)}"):
            return context.time(self.table.sheet, place[0].entries.get(place[1], ""), self.unit)


def _matrix_pairs(table: Table) -> Pairs:
    header, first = table.block.header, min(table.block.headings)
    pairs = Pairs(table, header, table.map.machine or _ANY, table.map.unit)
    for row in table.rows:
        if strays := row.entries.keys() - header.entries.keys() - {first}:
            raise table.sheet.error(row, min(strays), "this stands in a column with no name above it")
        for column in (column for column in header.entries if column > first):
            pairs.add(text_of(row.entries.get(first, "")), table.block.headings[column], row, column)
    return pairs


def pairs_in(table: Table) -> Iterator[Pairs]:
    if table.map.matrix:
        yield _matrix_pairs(table)
        return
    before, after, naming, timed = (
        table.only(Role.FROM),
        table.needed(Role.TO),
        table.only(Role.MACHINE),
        table.with_role(Role.TIME),
    )
    if not timed:
        raise table.lacks(Role.TIME)
    found: dict[str, Pairs] = {}
    for row, name in zip(table.rows, after.read(name_of), strict=True):
        if all(one.index not in row.entries for one in timed):
            raise timed[0].error(row, "the row has no number; fill it in, write 0, or remove the row")
        for one in timed:
            machine = (naming and naming.text(row)) or one.map.machine or table.map.machine or _ANY
            machine = _ANY if key_of(machine) in phrases("calendar", "everyone") else machine
            pairs = found.setdefault(loose(machine), Pairs(table, row, machine, one.map.unit or table.map.unit))
            pairs.add(before.text(row) if before else _ANY, name, row, one.index)
    yield from found.values()


def _matrix(pairs: Pairs, families: list[str], needed: NDArray[np.bool_], context: Context) -> NDArray[np.float64]:
    """`needed` tells the families that have work on its machines."""
    keys, matrix = list(map(loose, families)), np.zeros((len(families), len(families)))
    for before, after in np.ndindex(matrix.shape):
        sources = (_FIRST, keys[before], _ANY) if before == after else (keys[before], _ANY)
        place = next(filter(None, (pairs.entries.get((source, keys[after])) for source in sources)), None)
        if place is None and before != after and needed[before] and needed[after]:
            if pairs.table.map.otherwise is None:
                cause = f"these changeovers have none from {quoted(families[before])} to {quoted(families[after])}"
                raise pairs.table.sheet.error(pairs.row, None, f"{cause}; add it, or in a mapping say otherwise = 0")
            matrix[before, after] = context.exact(
                context.time(pairs.table.sheet, pairs.table.map.otherwise, pairs.unit)
            )
        entry = place[0].entries.get(place[1], "") if place else ""
        if place and not is_blank(entry) and not (before == after and kind_of(entry) == "text"):
            with located(pairs.table.sheet.place):
                matrix[before, after] = context.exact(round(pairs.time(place, context), 9))
    return matrix


def _owners(found: Sequence[Pairs], machines: list[str], plant: Plant, context: Context) -> dict[str, Pairs]:
    """A machine's own changeovers go before its group's, and those before the shop's."""
    targets = []
    for pairs in found:
        names = [pairs.machine] if plant.find(pairs.machine) is not None else split_list(pairs.machine)
        groups = [machines if name == _ANY else plant.find(name) for name in names]
        targets.append(None if None in groups or not groups else [one for group in groups for one in group or ()])
    owners: dict[str, tuple[int, Pairs]] = {}
    for pairs, own in zip(found, targets, strict=True):
        rank = len(own or ()) + (pairs.machine == _ANY)
        for machine in own or ():
            if machine in owners and owners[machine][0] == rank:
                raise pairs.table.sheet.error(pairs.row, None, f"these are the second changeovers of {quoted(machine)}")
            owners[machine] = min(owners.get(machine, (rank, pairs)), (rank, pairs), key=lambda owner: owner[0])
    lacking = [name for name in machines if name not in owners]
    for pairs in (pairs for pairs, own in zip(found, targets, strict=True) if own is None):
        if lacking:  # most likely the same machine under two names
            cause = f"the changeovers {quoted(pairs.machine)} are for no machine, while {listing(lacking)} have none"
            raise InputError(f"{pairs.table.sheet.place}: {cause}; give them a machine's name, or remove them")
        context.warn(f"the plan ignores the changeovers {quoted(pairs.machine)}, as no part needs such a machine")
    if lacking:
        context.note(f"there are changeovers, with none for {listing(lacking)}")
    return {machine: pairs for machine, (_, pairs) in owners.items()}


def setup_table(
    found: Sequence[Pairs],
    machines: list[str],
    families: list[str],
    needs: NDArray[np.bool_],
    plant: Plant,
    context: Context,
) -> NDArray[np.float64]:
    """[from][to][machine]. `needs` is [family][machine], and true where that may have work there."""
    with located(context.place):
        check_size(1, len(machines), len(families), setups=True)
    setups, owners = np.zeros((len(families), len(families), len(machines))), _owners(found, machines, plant, context)
    for pairs in found:
        if own := [at for at, machine in enumerate(machines) if owners.get(machine) is pairs]:
            setups[:, :, own] = _matrix(pairs, families, np.asarray(needs[:, own].any(axis=1)), context)[:, :, None]
    return setups


def add_transport(parts: list[Part], tables: Sequence[Table], plant: Plant, context: Context) -> None:
    """As a wait after each operation. The model has one wait whichever machines are chosen, so that is the longest."""
    times: dict[tuple[str, str], float] = {}
    for pairs in (pairs for table in tables for pairs in pairs_in(table)):
        for (before, after), place in pairs.entries.items():
            time = 0 if before == after else pairs.time(place, context)
            times |= {(one, other): time for one in plant.find(before) or () for other in plant.find(after) or ()}
    varies = False
    for part in parts if tables else ():
        for at, (step, following) in enumerate(zip(part.steps, part.steps[1:], strict=False)):
            legs = {times.get((one.machine, other.machine), 0) for one in step.modes for other in following.modes}
            part.steps[at], varies = step._replace(wait=step.wait + max(legs)), varies or len(legs) > 1
    if tables and not times:
        context.warn(f"the plan ignores {tables[0].block.name}, as it names none of the machines")
    if varies:
        context.warn("where the transport time depends on which machine is chosen, the plan allows for the longest")
