"""A table with a row for each operation. The order of the machines follows from the parts' routes."""

import graphlib
import heapq
import re
from itertools import pairwise

import numpy as np

from gpucms.errors import located, quoted
from gpucms.formats.tables.columns import FACT_ROLES, Column, only, refuse_parallel_machines, with_role
from gpucms.formats.tables.context import Context
from gpucms.formats.tables.grid import NAME_ROLES, Grid, numbers_in
from gpucms.formats.tables.headings import Heading, is_footer, words_of
from gpucms.formats.tables.part_facts import Fact, names_in
from gpucms.formats.tables.sheet import Row, Sheet, loose
from gpucms.formats.tables.values import is_blank
from gpucms.formats.tables.wide import label_of, leave_out_row, repeats_header
from gpucms.formats.tables.work import Work
from gpucms.model.limits import check_size

Routes = dict[str, list[int]]  # for each part, its rows in the order of its steps


def _repeats(column: Column) -> bool:
    return len(set(column.sample)) < len(column.sample)


def is_routing(columns: list[Column]) -> bool:
    """Some column names machines or steps, and some other has the times."""
    machines = with_role(columns, "machine")
    if any(column.is_given and column.kind != "text" for column in machines) and not with_role(
        columns, "time", "setup"
    ):
        return False
    has_times = with_role(columns, "time", "setup") or any(
        column.heading.hint == "time" and not column.heading.names_a_machine for column in columns
    )
    naming = [
        column for column in machines if column.kind == "text" or (len(machines) < 3 and with_role(columns, "time"))
    ]
    if naming and not has_times:
        return any(map(_repeats, with_role(columns, *NAME_ROLES))) and not any(
            column.heading.names_a_machine for column in columns
        )
    return bool(has_times and (naming or any(map(_repeats, with_role(columns, "step")))))


def decide_routing(columns: list[Column]) -> None:
    for role in ("machine", "step"):
        found = [column for column in with_role(columns, role) if column.kind != "blank"]
        # A machine's name beside its number, or an operation's beside its step, says the same again.
        best = min(
            found,
            key=lambda one: (not one.is_given, (one.kind == "text") == (role == "step"), one.heading.identifies),
            default=None,
        )
        for column in with_role(columns, role):
            if column is not best and role == "step" and column.kind == "text" and not with_role(columns, "machine"):
                column.role = "machine"
            elif column is not best:
                column.leave_out()
    undecided = [column for column in columns if column.role is None]
    if undecided and not with_role(columns, *NAME_ROLES) and undecided[0] is columns[0]:
        undecided.pop(0).role = "part"
    numeric = [column for column in undecided if column.kind in ("number", "duration")]
    timed = [column for column in numeric if column.unit or column.heading.hint == "time"] or numeric
    if not with_role(columns, "time") and len(timed) == 1 and timed[0].heading.hint != "setup":
        timed[0].role = "time"
    for column in columns:
        is_open = column.role is None and column.kind not in ("text", "blank") and not column.heading.identifies
        if column.role == "parallel":
            refuse_parallel_machines(column)
        elif column.kind == "date" and column.role in (None, "date"):
            raise column.refusal(
                "holds dates, which could be due dates, release dates or neither", "due", "release", "ignore"
            )
        elif is_open and (
            column.heading.hint in ("setup", *FACT_ROLES) or (column in timed and not with_role(columns, "time"))
        ):
            raise column.refusal("could be needed or not", column.heading.hint or "time", "ignore")
        elif column.role in (None, "total", "date", "from", "to", "day", "route"):
            column.leave_out()


def _part_columns(columns: list[Column]) -> list[Column]:
    """A row's own number is no part. An order with several products has a part for each."""
    given = [column for column in with_role(columns, *NAME_ROLES) if column.is_given]
    orders, products = with_role(columns, "order")[:1], with_role(columns, "part")[:1]
    if (
        orders
        and products
        and len(set(zip(orders[0].sample, products[0].sample, strict=True))) > len(set(orders[0].sample))
    ):
        return given or orders + products
    candidates = with_role(columns, *NAME_ROLES)
    return (given or [column for column in candidates if _repeats(column)] or candidates)[:1]


def _operations(grid: Grid, naming: list[Column], machine: Column, timed: list[Column], context: Context) -> list[Row]:
    rows: list[Row] = []
    for row in grid.rows:
        label, has_machine = label_of(row, naming), machine.index in row.entries
        has_time = any(not is_blank(row.entries.get(column.index, "")) for column in timed)
        if repeats_header(grid, row):
            leave_out_row(grid, row, "", "the header again", context)
        elif not has_machine and (
            not has_time or not numbers_in(row) or not label or is_footer(label) or is_footer(label_of(row, []))
        ):
            leave_out_row(grid, row, label, "no operation", context)
        elif has_machine and is_footer(label_of(row, [machine])):
            leave_out_row(grid, row, label, "a total", context)
        elif not has_time and has_machine:
            raise grid.sheet.error(row, timed[0].index, "the operation has no time; fill it in, or write 0")
        elif rows and naming[0].index not in row.entries:  # exports often name a part only in its first row
            rows.append(
                Row(
                    row.number,
                    {**{column.index: rows[-1].entries.get(column.index, "") for column in naming}, **row.entries},
                )
            )
        else:
            rows.append(row)
    return rows


def _one_spelling(names: list[str]) -> list[str]:
    first: dict[str, str] = {}
    spelled = {name: first.setdefault(loose(name), name) for name in dict.fromkeys(names)}
    return [spelled[name] for name in names]


def _refuse_lists(sheet: Sheet, rows: list[Row], column: Column, machines: list[str]) -> None:
    known = set(machines)
    for name in dict.fromkeys(machines):
        pieces = re.split(r"\s*[,;|/]\s*|\s+(?:or|oder|ou)\s+", name)
        if len(pieces) > 1 and (
            known.intersection(pieces)
            or all(Heading.of(piece).names_a_machine and words_of(piece)[-1].isdigit() for piece in pieces)
        ):
            raise sheet.error(
                rows[machines.index(name)],
                column.index,
                f"{quoted(name)} is a choice of machines, but gpucms has no parallel machines",
            )


def _routes(sheet: Sheet, rows: list[Row], parts: list[str], machines: list[str], step: Column | None) -> Routes:
    routes: Routes = {}
    for at, part in enumerate(parts):
        routes.setdefault(part, []).append(at)
    steps = names_in(sheet, rows, [step]) if step else []
    places = {name: [float(number) for number in re.findall(r"\d+(?:\.\d+)?", name)] for name in set(steps)}
    is_numbered = bool(places) and all(places.values())
    for part, route in routes.items():
        if is_numbered:
            route.sort(key=lambda at: places[steps[at]])
        for before, after in pairwise(route if is_numbered else ()):
            if places[steps[before]] == places[steps[after]] and machines[before] != machines[after]:
                both = f"{quoted(machines[before])} and {quoted(machines[after])}"
                raise sheet.error(
                    rows[after],
                    None,
                    f"step {steps[after]} of {quoted(part)} is on both {both}, but gpucms has no parallel machines",
                )
        visits: dict[str, int] = {}
        for at in route:
            if visits.setdefault(machines[at], at) != at:
                first = sheet.where(rows[visits[machines[at]]])
                raise sheet.error(
                    rows[at],
                    None,
                    f"{quoted(part)} visits {quoted(machines[at])} again, as in {first}; "
                    "in gpucms a part visits a machine once",
                )
    return routes


def _machine_order(sheet: Sheet, rows: list[Row], routes: Routes, machines: list[str]) -> list[str]:
    """One that all routes follow. Where they leave a choice, machines stay as the file first names them."""
    examples = {}
    for part, route in reversed(routes.items()):
        for before, after in pairwise(route):
            examples[machines[before], machines[after]] = part, after
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(machines))}
    sorter = graphlib.TopologicalSorter[str](dict.fromkeys(ranks, ()))
    for first, second in examples:
        sorter.add(second, first)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        legs = [(*pair, *examples[pair]) for pair in pairwise(error.args[1])]
        story = ", and ".join(
            f"{quoted(part)} goes from {quoted(first)} to {quoted(second)}" for first, second, part, _ in legs[:5]
        )
        cause = f"the routes cross: {story}. In gpucms all parts pass the machines in one order"
        raise sheet.error(rows[max(leg[3] for leg in legs)], None, cause) from None
    order: list[str] = []
    ready: list[tuple[int, str]] = []
    while sorter.is_active():
        for name in sorter.get_ready():
            heapq.heappush(ready, (ranks[name], name))
        order.append(heapq.heappop(ready)[1])
        sorter.done(order[-1])
    return order


def _fact(column: Column, rows: list[Row], routes: Routes) -> Fact:
    """A part's rows may repeat it or leave it blank, but must not disagree."""
    chosen = []
    for part, route in routes.items():
        first, *others = [rows[at] for at in route if column.index in rows[at].entries] or [rows[route[0]]]
        for other in others:
            if other.entries[column.index] != first.entries[column.index]:
                raise column.refusal(
                    f"differs between {column.grid.sheet.where(first)} and {column.grid.sheet.where(other)}, "
                    f"both of {quoted(part)}; make them agree, or",
                    "ignore",
                )
        chosen.append(first)
    return Fact(column, chosen)


def read_routing(grid: Grid, columns: list[Column], context: Context) -> Work:
    sheet, naming, step = grid.sheet, _part_columns(columns), only(columns, "step")
    machine, run, setup = only(columns, "machine") or step, only(columns, "time"), only(columns, "setup")
    if not naming or machine is None or run is None:
        role = "part" if not naming else "machine" if machine is None else "time"
        raise sheet.error(
            grid.header,
            None,
            f"with a row for each operation, a column must hold the {role}; pass --column HEADING={role}",
        )
    rows = _operations(grid, naming, machine, [run, *([setup] if setup else [])], context)
    parts, machines = _one_spelling(names_in(sheet, rows, naming)), _one_spelling(names_in(sheet, rows, [machine]))
    with located(sheet.place):
        check_size(len(set(parts)), len(set(machines)))
    _refuse_lists(sheet, rows, machine, machines)
    routes = _routes(sheet, rows, parts, machines, step)
    order = _machine_order(sheet, rows, routes, machines)

    part_numbers, machine_numbers = ({name: n for n, name in enumerate(names)} for names in (routes, order))
    places = [part_numbers[part] for part in parts], [machine_numbers[name] for name in machines]
    tables = np.zeros((2, len(routes), len(order)))
    for table, column in zip(tables, (run, setup), strict=True):
        if column:
            table[places] = context.times(sheet, rows, column.index, column.unit)
    facts = {
        role: _fact(column, rows, routes)
        for role in FACT_ROLES
        if (column := only(columns, role)) and column.kind != "blank"
    }
    work = Work(list(routes), order, tables[0], tables[1], facts, is_routing=True)
    if (product := with_role(columns, "part")) and product[0] not in naming:
        work.products = [label_of(rows[route[0]], product) for route in routes.values()]
    for column in naming:
        column.role = "name"
    described = {
        "the machines": machine,
        "the order of the steps": step,
        "run times a piece": run,
        "each lot's own setup": setup,
    }
    context.read += [
        f"{quoted(column.title)}{context.within(sheet)} as {what}" for what, column in described.items() if column
    ]
    return work
