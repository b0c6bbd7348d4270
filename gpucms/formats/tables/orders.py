"""A table of orders, which says what is to be made of the products whose times stand elsewhere."""

from collections import Counter

from gpucms.errors import InputError, located, quoted
from gpucms.formats.tables.columns import Column, with_role
from gpucms.formats.tables.context import Context, listing
from gpucms.formats.tables.grid import NAME_ROLES, Grid, text_of
from gpucms.formats.tables.headings import is_footer
from gpucms.formats.tables.own.layout import Names
from gpucms.formats.tables.part_facts import Fact, facts_in, name_columns, names_in
from gpucms.formats.tables.sheet import loose
from gpucms.formats.tables.wide import label_of, leave_out_row, repeats_header
from gpucms.formats.tables.work import Work
from gpucms.model.limits import check_size


def product_column(columns: list[Column], work: Work) -> Column | None:
    """The one that names the most parts of the table of times."""
    known = set(map(loose, work.parts))
    matches = {
        column: sum(loose(text_of(entry)) in known for entry in column.sample)
        for column in with_role(columns, "part", "order", "id", "index")
        + [one for one in with_role(columns, "ignore") if one.kind == "text"]
    }
    best = max(matches, key=matches.__getitem__, default=None)
    return best if best and matches[best] else None


def with_orders(work: Work, grid: Grid, columns: list[Column], product: Column, context: Context) -> Work:
    """A part for each order."""
    sheet, rows, labelling = grid.sheet, [], with_role(columns, *NAME_ROLES)
    products, known = Names(work.parts, "part", "the table of times"), set(map(loose, work.parts))
    for row in grid.rows:
        label, is_known = label_of(row, labelling), loose(label_of(row, [product])) in known
        if repeats_header(grid, row) or (not is_known and (len(row.entries) == 1 or is_footer(label) or not label)):
            leave_out_row(grid, row, label, "no order", context)
        else:
            rows.append(row)
    with located(sheet.place):
        check_size(len(rows), len(work.machines))
    sources = []
    for row, name in zip(rows, names_in(sheet, rows, [product]), strict=True):
        try:
            sources.append(products.index(name))
        except InputError as error:
            raise sheet.error(row, product.index, error) from None

    naming = name_columns(columns, rows) or [product]
    names, seen = names_in(sheet, rows, naming), Counter[str]()
    for at, name in enumerate(names):
        seen[name] += 1
        names[at] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    for column in naming:
        column.role = "name"
    if product not in naming:
        product.role = "product"
        context.read.append(f"{quoted(product.title)}{context.within(sheet)} as what each order is for")
    if unordered := sorted(set(range(len(work.parts))) - set(sources)):
        context.left_out.append(f"the times of {listing(work.parts[part] for part in unordered)} (no order)")

    facts = facts_in(columns, rows)
    for role, fact in work.facts.items():
        if role in facts:
            fact.column.leave_out("the orders have it too")
        else:
            facts[role] = Fact(fact.column, [fact.rows[source] for source in sources])
    own_setups = None if work.own_setups is None else work.own_setups[sources]
    products_of = [(work.products or work.parts)[source] for source in sources]
    return Work(names, work.machines, work.times[sources], own_setups, facts, products_of, work.is_routing)
