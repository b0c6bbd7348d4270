"""Reads tables that gpucms did not write: finds out what each sheet is, and puts the instance together."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpucms.errors import InputError, located, quoted, suggestion
from gpucms.formats.tables.calendars import is_shift_table, read_calendar, start_date, time_unit
from gpucms.formats.tables.cells import Cells, cells_of, refuse_machine_counts
from gpucms.formats.tables.changeovers import Changeovers, families_in, listed_changeovers, matrices_in, setup_table
from gpucms.formats.tables.columns import FACT_ROLES, Column, columns_of, decide_wide, with_role
from gpucms.formats.tables.context import Context, TableOptions, listing
from gpucms.formats.tables.grid import NAME_ROLES, Grid, numbers_in, text_of
from gpucms.formats.tables.headings import meaning_in, unit_in, words_of
from gpucms.formats.tables.orders import product_column, with_orders
from gpucms.formats.tables.own.layout import Settings
from gpucms.formats.tables.part_facts import holds_dates, read_fact
from gpucms.formats.tables.routing import decide_routing, is_routing, read_routing
from gpucms.formats.tables.sheet import Row, Sheet, loose
from gpucms.formats.tables.values import DateReader, kind_of
from gpucms.formats.tables.wide import pair_own_setups, read_wide
from gpucms.formats.tables.work import Work
from gpucms.model.choices import TIME_UNITS
from gpucms.model.instance import Instance
from gpucms.model.rules import Rules


@dataclass
class Candidate:
    """A sheet that may hold the times or the orders."""

    grid: Grid
    columns: list[Column]
    is_routing: bool = False
    failure: InputError | None = None  # it counts only if the sheet is needed

    @property
    def title(self) -> str:
        return self.grid.sheet.title

    @property
    def has_times(self) -> bool:
        machines = [
            column
            for column in self.columns
            if column.role in ("machine", "time", None) and column.kind in ("number", "duration")
        ]
        return self.is_routing or bool(machines)

    @property
    def has_facts(self) -> bool:
        return not self.is_routing and bool(with_role(self.columns, *FACT_ROLES))


def sheet_kind(title: str) -> str | None:
    """By the whole title, or by one of its words, as in "Shifts 2027"."""
    return meaning_in("sheets", title) or next(
        filter(None, (meaning_in("sheets", word) for word in words_of(title))), None
    )


@dataclass
class Survey:
    context: Context
    settings: Settings = field(default_factory=Settings)
    special: dict[str, Sheet] = field(default_factory=dict)  # the cells, the shifts and the holidays
    changeovers: list[Changeovers] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)

    def _read_setting(self, sheet: Sheet, row: Row) -> bool:
        """False if the row is none."""
        context, (first, *others) = self.context, row.entries.values()
        key, _, value = text_of(first).replace("=", ":", 1).partition(":")
        setting, stated = meaning_in("settings", key), others[0] if others and not value.strip() else value.strip()
        with located(f"{sheet.place}, {sheet.where(row)}"):
            if setting == "unit" and len(others) < 2 and (unit_in(str(stated)) or "time" in key.casefold()):
                context.unit = context.options.time_unit or time_unit(stated)
                return True
            if setting == "start" and kind_of(stated) == "date":
                context.start = context.start or DateReader.of([stated], context.options.date_order).read(stated)
                return True
        return self.settings.read(sheet, row)

    def _read_above(self, sheet: Sheet, rows: list[Row]) -> None:
        for row in rows:
            if not self._read_setting(sheet, row):
                text = " ".join(map(text_of, row.entries.values()))
                if numbers_in(row) > 2:
                    raise sheet.error(row, None, "numbers stand above the header")
                self.context.left_out.append(f"{sheet.where(row)}{self.context.within(sheet)} {quoted(text)} (a title)")

    def _claim(self, kind: str, sheet: Sheet) -> None:
        if self.special.setdefault(kind, sheet) is not sheet:
            raise InputError(
                f"{self.context.place}: "
                f"both {quoted(self.special[kind].title)} and {quoted(sheet.title)} look like the {kind}"
            )
        self.context.read.append(f"{quoted(sheet.title)} as the {kind}")

    def _candidate(self, grid: Grid) -> Candidate:
        candidate = Candidate(grid, [])
        try:
            candidate.columns = columns_of(grid, self.context)
            candidate.is_routing = is_routing(candidate.columns)
            if not candidate.is_routing and grid.has_machines_as_rows(self.context):
                candidate.grid = grid.transposed()
                candidate.grid.above = grid.above
                candidate.columns = columns_of(candidate.grid, self.context)
            (decide_routing if candidate.is_routing else decide_wide)(candidate.columns)
        except InputError as error:
            candidate.failure = error
        return candidate

    def look_at(self, sheet: Sheet) -> None:
        context = self.context
        is_picked = not context.has_several_sheets or loose(sheet.title) == loose(context.options.sheet or "")
        kind = None if is_picked else sheet_kind(sheet.title)
        if sheet.hidden:
            context.remarks.append(f"hidden in {quoted(sheet.title)}, but read like the rest: {listing(sheet.hidden)}")
        if kind == "settings":
            rows = (row for row in sheet.rows if not self._read_setting(sheet, row))
            unknown = [
                row
                for row in rows
                if text_of(row.entries[max(row.entries)]).casefold() not in ("value", "values", "wert")
            ]
            context.left_out += [f"the setting {quoted(text_of(next(iter(row.entries.values()))))}" for row in unknown]
        elif kind == "holidays" or (
            kind == "shifts"
            and not is_shift_table(sheet)
            and any(kind_of(entry) == "date" for row in sheet.rows for entry in row.entries.values())
            and meaning_in("sheets", sheet.title) is None
        ):
            self._claim("holidays", sheet)
        elif kind == "shifts" or (not is_picked and is_shift_table(sheet)):
            self._claim("shifts", sheet)
        elif not is_picked and kind not in ("parts", "routing") and (matrices := matrices_in(sheet)):
            self.changeovers += matrices
        else:
            self._look_at_table(Grid.of(sheet), kind, is_picked)

    def _look_at_table(self, grid: Grid, kind: str | None, is_picked: bool) -> None:
        sheet = grid.sheet
        columns = [] if is_picked else columns_of(grid, self.context)
        roles = {column.role for column in columns}
        is_about_machines = (
            "machine" in roles
            and not roles & {"order", "part", "time", "setup"}
            and with_role(columns, "machine")[0].kind == "text"
        )
        if {"from", "to"} <= roles and not any(column.kind == "date" for column in with_role(columns, "from")):
            self._read_above(sheet, grid.above)
            self.changeovers += listed_changeovers(grid, columns, self.context)
        elif kind == "changeovers":
            raise InputError(
                f"{sheet.place}: changeovers need a matrix with the same families down and across, "
                "or the columns From and To"
            )
        elif is_about_machines and {"from", "to"} <= roles:
            self._claim("shifts", sheet)
        elif kind == "cells" or (is_about_machines and "allowed" in roles):
            refuse_machine_counts(columns)
            self._read_above(sheet, grid.above)
            self._claim("cells", sheet)
        else:
            if is_about_machines:
                refuse_machine_counts(columns)
            self.candidates.append(self._candidate(grid))

    def _table_of_times(self) -> Candidate:
        context, wanted = self.context, self.context.options.sheet
        picked = [one for one in self.candidates if loose(one.title) == loose(wanted or "")]
        if wanted and not picked and not context.options.for_many_files:
            titles = [one.title for one in self.candidates]
            raise InputError(
                f"{context.place}: there is no sheet {quoted(wanted)} among {listing(map(quoted, titles))}"
            )
        found = picked or [one for one in self.candidates if one.has_times]
        for is_likelier in (
            lambda one: meaning_in("sheets", one.title) in ("parts", "routing"),
            lambda one: sheet_kind(one.title) != "orders",
            lambda one: len(one.grid.rows) > 1,
            lambda one: (
                one.is_routing
                or (bool(with_role(one.columns, *NAME_ROLES)) and len(with_role(one.columns, "machine", None)) > 1)
            ),
        ):
            found = list(filter(is_likelier, found)) or found
        if len(found) > 1:
            raise InputError(
                f"{context.place}: the times could be on {listing(quoted(one.title) for one in found)}; "
                "pass --sheet with one of them"
            )
        if failure := next((one.failure for one in found or self.candidates if one.failure), None):
            raise failure
        if not found or not found[0].has_times:
            seen = listing(quoted(column.title) for one in self.candidates for column in one.columns)
            raise InputError(
                f"{context.place}: there are no machines' times here{f', in {seen}' * bool(seen)}; "
                "a table needs a column for each machine, or a row for each operation"
            )
        return found[0]

    def _settle_unit(self, main: Candidate) -> None:
        timed = (
            with_role(main.columns, "time", "setup") if main.is_routing else with_role(main.columns, "machine", "setup")
        )
        units = {column.title: column.unit for column in timed if column.kind != "blank"}
        # "Times in minutes" above the table speaks for all of them.
        said = [word for row in main.grid.above for entry in row.entries.values() for word in words_of(text_of(entry))]
        stated = {unit for word in said if len(word) > 2 and (unit := unit_in(word)) in TIME_UNITS and unit != "days"}
        if (
            self.context.unit is None
            and len(stated) == 1
            and not any(units.values())
            and ("in" in said or "en" in said)
        ):
            self.context.unit = stated.pop()
        dates = [
            column
            for one in self.candidates
            if one is main or one.has_facts
            for column in with_role(one.columns, "due", "release")
        ]
        units |= {
            column.title: column.unit
            for column in dates
            if column.unit not in (None, "days") and not holds_dates(column)
        }
        units |= {one.labels[0]: one.unit for one in self.changeovers if one.unit}
        self.context.settle_unit({title: "minutes" if unit == "clock" else unit for title, unit in units.items()})

    def _work(self) -> tuple[Work, list[Candidate]]:
        """With the tables that it came from."""
        context, main = self.context, self._table_of_times()
        if not main.grid.has_header and not with_role(main.columns, *NAME_ROLES) and context.options.layout is None:
            raise InputError(
                f"{main.grid.sheet.place}: with no header, the rows could be jobs or machines; "
                "pass --layout job-rows or --layout machine-rows"
            )
        self._read_above(main.grid.sheet, main.grid.above)
        own_setups = {} if main.is_routing else pair_own_setups(main.columns)
        self._settle_unit(main)
        work = (
            read_routing(main.grid, main.columns, context)
            if main.is_routing
            else read_wide(main.grid, main.columns, own_setups, context)
        )
        used = [main]
        others = sorted(
            (one for one in self.candidates if one is not main), key=lambda one: sheet_kind(one.title) == "orders"
        )
        for other in others:
            is_orders = sheet_kind(other.title) == "orders"
            is_a_variant = other.has_times and context.options.sheet and not is_orders
            product = (
                product_column(other.columns, work) if (other.has_facts or is_orders) and not is_a_variant else None
            )
            if is_orders and (other.failure or not product):
                raise other.failure or InputError(
                    f"{other.grid.sheet.place}: no column here names the parts of {quoted(main.title)}, "
                    f"such as {quoted(work.parts[0])}"
                )
            if product is None:
                context.left_out.append(f"the sheet {quoted(other.title)}")
                continue
            if other.failure:
                raise other.failure
            self._read_above(other.grid.sheet, other.grid.above)
            work = with_orders(work, other.grid, other.columns, product, context)
            used.append(other)
        return work, used

    def _account_for_columns(self, used: list[Candidate], work: Work) -> None:
        context, facts = self.context, [fact.column for fact in work.facts.values()]
        for one in used:
            for column in one.columns:
                title = f"{quoted(column.title)}{context.within(one.grid.sheet)}"
                is_times = column.role in ("machine", "setup", "time", "step") and one is used[0]
                if column.role == "name":
                    context.read.insert(
                        0, f"{title} as the parts' names" if one is used[-1] else f"{title} as the products"
                    )
                elif column not in facts and not is_times and column.role != "product":
                    context.left_out.append(title + f" ({column.reason})" * bool(column.reason))
        if context.unused_columns and not context.options.for_many_files:
            heading, titles = (
                next(iter(context.unused_columns)),
                [column.title for one in used for column in one.columns],
            )
            raise InputError(f"{context.place}: there is no column {quoted(heading)}{suggestion(heading, titles)}")

    def _lots(self, work: Work, quantity: list[Any] | None) -> tuple[Any, list[Any] | None]:
        """The times, and the quantities unless those have to go into them: beside setups, or ahead of rounding."""
        factors = np.array(quantity or [1] * len(work.parts), float)[:, None]
        lots = work.times * factors
        is_exact = all(np.allclose(np.round(table, 6), table, rtol=1e-14, atol=0) for table in (work.times, lots))
        if work.own_setups is None and is_exact:
            return np.round(work.times, 6), quantity
        values, where = np.unique(lots + (0 if work.own_setups is None else work.own_setups), return_inverse=True)
        with located(self.context.place):
            return np.array([self.context.exact(value) for value in values.tolist()])[where].reshape(lots.shape), None

    def instance(self, name: str) -> Instance:
        context, (work, used) = self.context, self._work()
        calendar = read_calendar(self.special.get("shifts"), self.special.get("holidays"), context)
        facts = {role: read_fact(fact, role, work.parts, calendar, context) for role, fact in work.facts.items()}
        cells: Cells = cells_of(work, facts, self.special.get("cells"), families_in(self.changeovers), context)
        setups = setup_table(self.changeovers, work.machines, cells.names, context) if self.changeovers else None
        times, quantity = self._lots(work, facts.get("quantity"))
        self._account_for_columns(used, work)
        skipped = self.settings.get("skipped", "bypass" if work.is_routing else Rules.skipped)
        with located(context.place):
            instance = cells.listings.instance(
                times,
                move_costs=cells.move_costs,
                setups=setups,
                parts=work.parts,
                machines=work.machines,
                cells=cells.names,
                rules=Rules(self.settings.get("setup", Rules.setup), skipped),
                name=self.settings.get("name", name),
                quantity=quantity,
                calendar=calendar,
                **{role: facts.get(role) for role in ("release", "due", "weight")},
            )
        if "skipped" not in self.settings and not context.options.skipped and not instance.times.all():
            context.remarks.append(_SKIP_REMARKS[skipped])
        if calendar and calendar.start:
            context.read.append(f"the start as {calendar.start:%Y-%m-%d %H:%M}")
        unit = f", in {context.unit}" if context.unit else ""
        context.tell(
            f"{len(work.parts):,} parts on {len(work.machines)} machines{unit}: "
            f"{' > '.join(work.machines[:100])}{' ...' * (len(work.machines) > 100)}"
        )
        return instance


_SKIP_REMARKS = {
    "pass-through": "parts keep their place in line at machines that they skip, as on a conveyor. "
    "If they go straight on, pass --skipped bypass",
    "bypass": "parts go straight past machines that they skip. "
    "If they keep their place in line, pass --skipped pass-through",
}


def read_tables(place: object, sheets: list[Sheet], name: str, options: TableOptions) -> Instance:
    context = Context(place, options)
    if options.start_date is not None:
        context.start = start_date(options.start_date, options.date_order)
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError(f"{place}: the file is empty")
    context.has_several_sheets = len(filled) > 1
    survey = Survey(context)
    for sheet in filled:
        sheet.infers_thousands = True
        survey.look_at(sheet)
    return survey.instance(name)
