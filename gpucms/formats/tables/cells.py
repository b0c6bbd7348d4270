"""The cells of a shop: from a table of them, from the parts' families, or from what the changeovers are between."""

from dataclasses import dataclass
from typing import Any

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.columns import Column, columns_of, only, refuse_parallel_machines, with_role
from gpucms.formats.tables.context import Context
from gpucms.formats.tables.grid import Grid
from gpucms.formats.tables.headings import Heading, key_of
from gpucms.formats.tables.own.layout import Names
from gpucms.formats.tables.own.lines import MACHINE_MARK
from gpucms.formats.tables.sheet import Sheet, as_text, loose
from gpucms.formats.tables.work import Work
from gpucms.model.limits import check_size
from gpucms.model.listings import Listings
from gpucms.model.numbers import Number


@dataclass
class Cells:
    names: list[str]
    listings: Listings
    move_costs: list[Number] | None = None


def refuse_machine_counts(columns: list[Column]) -> None:
    """In a table with a row for each machine."""
    for column in columns:
        is_small = column.kind == "number" and max(column.values) < 10
        is_count = column.role in ("parallel", "quantity") or key_of(column.title) in ("count", "number", "capacity")
        if not column.is_given and is_count and is_small:
            refuse_parallel_machines(column)


def _listed_cells(sheet: Sheet, machines: list[str], context: Context) -> tuple[dict[str, list[int]], list[Number]]:
    """A row has a cell and one or more of its machines, and may have its move cost."""
    grid = Grid.of(sheet)
    columns = columns_of(grid, context)
    naming, listing = next(iter(with_role(columns, "allowed", "family", "id")), None), only(columns, "machine")
    cost = next(
        (column for column in columns if "cost" in key_of(column.title) or "kosten" in key_of(column.title)), None
    )
    if naming is None or listing is None:
        raise sheet.error(
            grid.header, None, "the header needs 'Cell', 'Machines' and, if moves cost anything, 'Move cost'"
        )
    context.left_out += [
        f"{quoted(column.title)}{context.within(sheet)}" for column in columns if column not in (naming, listing, cost)
    ]
    # A machine may be listed with the unit that its heading has.
    known = Names(
        machines, "machine", "the table of times", lambda name: Heading.of(name.removeprefix(MACHINE_MARK)).name
    )
    members: dict[str, list[int]] = {}
    costs: dict[str, Number] = {}
    for row in grid.rows:
        name = sheet.name(row, naming.index)
        members[name] = list(
            dict.fromkeys(
                members.get(name, []) + sheet.at(row, listing.index, lambda entry: known.indices(as_text(entry)))
            )
        )
        if cost and cost.index not in row.entries and name not in costs:
            raise sheet.error(row, cost.index, "the row has no number; fill it in, write 0, or remove the row")
        if (
            cost
            and cost.index in row.entries
            and costs.setdefault(name, sheet.number(row, cost.index)) != sheet.number(row, cost.index)
        ):
            raise sheet.error(row, cost.index, f"an earlier row gives {quoted(name)} another move cost")
    return members, [costs.get(name, 0) for name in members]


def _families(work: Work, facts: dict[str, list[Any]], changing: set[str], context: Context) -> list[str] | None:
    families = facts.get("family") or facts.get("allowed")
    if families is None and changing:
        families = next(
            (names for names in (work.parts, work.products) if names and changing.issuperset(map(loose, names))), None
        )
        if families is None:
            lacking = next(name for name in work.products or work.parts if loose(name) not in changing)
            raise InputError(
                f"{context.place}: there are changeovers, but {quoted(lacking)} has no family; "
                "pass --column HEADING=family"
            )
    if families and not all(families):
        fact = work.facts["allowed"]
        raise fact.column.grid.sheet.error(fact.rows[families.index("")], fact.column.index, "the cell is missing")
    return families


def cells_of(
    work: Work, facts: dict[str, list[Any]], table: Sheet | None, changing: set[str], context: Context
) -> Cells:
    """`changing` has the families that the changeovers name."""
    everything = list(range(len(work.machines)))
    if table is None:
        if (families := _families(work, facts, changing, context)) is None:
            return Cells(["C1"], Listings([everything], [None] * len(work.parts)))
        spellings = {loose(family): family for family in reversed(families)}
        numbers = {key: number for number, key in enumerate(dict.fromkeys(map(loose, families)))}
        with located(context.place):
            check_size(len(work.parts), len(everything), len(numbers))
        return Cells(
            [spellings[key] for key in numbers],
            Listings([everything] * len(numbers), [[numbers[loose(one)]] for one in families]),
        )

    members, costs = _listed_cells(table, work.machines, context)
    known, role = Names(list(members), "cell", table.title or "Cells"), "allowed" if "allowed" in facts else "family"
    allowed: list[list[int] | None] = [None] * len(work.parts)
    if fact := work.facts.get(role):
        sheet, index = fact.column.grid.sheet, fact.column.index
        allowed = [sheet.at(row, index, lambda entry: known.indices(as_text(entry))) or None for row in fact.rows]
    if "allowed" in facts and "family" in facts:
        raise work.facts["family"].column.refusal("and the allowed cells could each say where a part is made", "ignore")
    return Cells(list(members), Listings(list(members.values()), allowed), costs)
