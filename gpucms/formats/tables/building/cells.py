"""The cells of a shop: from a table of them, from the parts' families, or from what the changeovers are between."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.formats.tables.building.context import Context
from gpucms.formats.tables.building.machines import Plant, likely_slips
from gpucms.formats.tables.building.work import Part
from gpucms.formats.tables.mapping import Role
from gpucms.formats.tables.own.conventions import Names
from gpucms.formats.tables.sheet import as_text, loose, name_of
from gpucms.formats.tables.table import Table
from gpucms.model.limits import check_size
from gpucms.model.numbers import Number


@dataclass
class Cells:
    machines: dict[str, list[str]]  # by the cells' names
    allowed: list[list[int] | None]  # for each part
    move_costs: list[Number] | None = None


def _listed_cells(tables: Sequence[Table], plant: Plant) -> tuple[dict[str, list[str]], list[Number]]:
    """A row has a cell and one or more of its machines, and may have its move cost."""
    members: dict[str, list[str]] = {}
    costs: dict[str, Number] = {}
    names, spellings = plant.names, dict[str, str]()
    known = Names(names, "machine", "the table of times", plant.plain_name)
    for table in tables:
        naming, listing, cost = table.needed(Role.CELL), table.needed(Role.MACHINE), table.only(Role.MOVE_COST)
        rows = [row for row in table.rows if naming.index in row.entries or table.map.holds == "cells"]
        lists = listing.read(lambda entry: known.indices(as_text(entry)), rows)
        for row, written, indices in zip(rows, naming.read(name_of, rows), lists, strict=True):
            name = spellings.setdefault(loose(written), written)
            own = [machine for index in indices for machine in plant.find(names[index]) or ()]
            members[name] = list(dict.fromkeys(members.get(name, []) + own))
            if cost and cost.index not in row.entries and name not in costs:
                raise cost.error(row, "the row has no number; fill it in, write 0, or remove the row")
            if cost and cost.index in row.entries:
                amount = table.sheet.number(row, cost.index)
                if costs.setdefault(name, amount) != amount:
                    raise cost.error(row, f"an earlier row gives {quoted(name)} another move cost")
    return members, [costs.get(name, 0) for name in members]


def _stated_families(parts: list[Part]) -> list[str] | None:
    role = next((role for role in (Role.FAMILY, Role.ALLOWED) if any(role in part.facts for part in parts)), None)
    for part in (part for part in parts if role and not part.value(role)):
        cause = f"the {'family' if role == Role.FAMILY else 'cell'} of {quoted(part.name)} is missing"
        raise part.facts[role].error(cause) if role in part.facts else part.error(cause)
    return [part.value(role) for part in parts] if role else None


def _families(parts: list[Part], changing: dict[str, str], context: Context) -> list[str] | None:
    """Changeovers may be between families, parts or products."""
    stated = _stated_families(parts)
    if not changing:
        for name, other in likely_slips(Counter(stated or ())).items():
            if loose(name) != loose(other):
                context.warn(
                    f"the family {quoted(name)} is used once, and is nearly {quoted(other)}; "
                    "it is planned as one of its own"
                )
        return stated
    products = [part.value(Role.PRODUCT) or part.product or part.name for part in parts]
    choices = [names for names in (stated, [part.name for part in parts], products) if names]
    best = max(choices, key=lambda names: sum(loose(name) in changing for name in names))
    part, lacking = next(
        ((p, name) for p, name in zip(parts, best, strict=True) if loose(name) not in changing), (None, "")
    )
    if part is None:
        return best
    if best is stated:
        fact = part.facts.get(Role.FAMILY) or part.facts[Role.ALLOWED]
        raise fact.error(f"the changeovers have no family {quoted(lacking)}{suggestion(lacking, changing.values())}")
    if any(loose(name) in changing for name in best):
        raise part.error(f"the changeovers have no part {quoted(lacking)}{suggestion(lacking, changing.values())}")
    raise InputError(
        f"{context.place}: there are changeovers, but {quoted(lacking)} has no family; pass --column HEADING=family"
    )


def cells_of(
    parts: list[Part],
    machines: list[str],
    tables: Sequence[Table],
    changing: dict[str, str],
    plant: Plant,
    context: Context,
) -> Cells:
    """`tables` list cells. `changing` has the families that the changeovers name, by their loose names."""
    roles = {role for part in parts for role in (Role.FAMILY, Role.ALLOWED) if role in part.facts}
    if tables:
        members, costs = _listed_cells(tables, plant)
        known, allowed = Names(list(members), "cell", tables[0].block.name), list[list[int] | None]()
        for part in parts:
            fact = part.facts.get(Role.ALLOWED) or part.facts.get(Role.FAMILY)
            if fact and len(roles) > 1:
                raise part.facts.get(Role.FAMILY, fact).field.refusal(
                    "and the allowed cells could each say where a part is made", "ignore"
                )
            with located(
                f"{fact.field.table.sheet.place}, {fact.field.table.sheet.where(fact.row, fact.field.index)}"
                if fact
                else ""
            ):
                allowed.append(known.indices(fact.value or "") or None if fact else None)
        return Cells(members, allowed, costs)
    if (families := _families(parts, changing, context)) is None:
        return Cells({"C1": machines}, [None] * len(parts))
    if len(roles) > 1:
        context.warn("the plan ignores the parts' cells, as they have families and no table lists the cells' machines")
    spellings = {loose(family): family for family in reversed(families)}
    numbers = {key: number for number, key in enumerate(dict.fromkeys(map(loose, families)))}
    with located(context.place):
        check_size(1, len(machines), len(numbers))
    return Cells({spellings[key]: machines for key in numbers}, [[numbers[loose(one)]] for one in families])
