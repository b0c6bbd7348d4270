"""An instance as the tables that template.py reads."""

import re
from collections.abc import Iterator

import numpy as np

from gpucms.formats.tables.headings import Heading
from gpucms.formats.tables.sheet import Entry, keyword
from gpucms.formats.tables.template import FACT_HEADINGS, MACHINE_MARK, SUMMARY, looks_like_no_machine, machine_name
from gpucms.formats.tables.template_layout import TABLE_VERSION, name_list, role_of
from gpucms.model.calendar import clock_text
from gpucms.model.instance import Instance, part_facts, piece_times
from gpucms.model.listings import Listings
from gpucms.model.numbers import listed


def _machine_heading(name: str, version: int) -> str:
    """Marked where the reader would take the name for something else."""
    mistakable = bool(looks_like_no_machine(name) or role_of("parts", name) or role_of("setups", name))
    mistakable = mistakable or (version > 1 and Heading.of(name).role is not None)
    return MACHINE_MARK + name if mistakable or machine_name(name) != name else name


def is_plain_flow_shop(instance: Instance) -> bool:
    """Whether the table Parts holds all of it."""
    one_cell = instance.cells == ("C1",) and instance.cell_machines.all() and not instance.move_costs.any()
    has_days_off = instance.calendar and (instance.calendar.shifts or instance.calendar.holidays)
    return bool(one_cell) and not has_days_off and instance.setups is None and not any(Listings.of(instance).cells)


def instance_to_tables(instance: Instance) -> dict[str, Iterator[list[Entry]]]:
    scale, pieces, listings = instance.scale, piece_times(instance), Listings.of(instance)
    times, facts, calendar = np.array(pieces), part_facts(instance), instance.calendar
    version = TABLE_VERSION if facts or calendar else 1
    headings = [_machine_heading(name, version) for name in instance.machines]
    if len(headings) > 2 and np.allclose(times[:, :-1].sum(axis=1), times[:, -1], rtol=1e-12):
        headings[-1] = MACHINE_MARK + instance.machines[-1]

    def part_label(part: int, name: str) -> str:
        is_sum = len(times) > 3 and np.allclose(times.sum(axis=0), 2 * times[part], rtol=1e-12)
        return f"part: {name}" if is_sum or re.fullmatch(f"({SUMMARY}):*|part: .*", name.casefold()) else name

    def parts() -> Iterator[list[Entry]]:
        restricted = any(listings.cells)
        yield ["Part", *headings, *["Allowed cells"] * restricted, *(FACT_HEADINGS[key] for key in facts)]
        for part, (name, row) in enumerate(zip(instance.parts, pieces, strict=True)):
            cells = name_list([instance.cells[cell] for cell in listings.cells[part] or ()])
            at_an_end = part in (0, len(times) - 1) or keyword(name).startswith("part")
            entries = [time or "" for time in row] if any(row) else row
            yield [
                part_label(part, name) if at_an_end else name,
                *entries,
                *[cells] * restricted,
                *("" if values[part] is None else values[part] or 0 for values in facts.values()),
            ]

    def cells() -> Iterator[list[Entry]]:
        yield ["Cell", "Machines", "Move cost"]
        for name, has, cost in zip(instance.cells, listings.machines, instance.move_costs, strict=True):
            yield [name, name_list([instance.machines[machine] for machine in has]), listed(cost, scale)]

    def setups() -> Iterator[list[Entry]]:
        yield ["From", "To", *headings]
        for before, rows in zip(instance.cells, () if instance.setups is None else instance.setups, strict=True):
            yield from ([before, cell, *row] for cell, row in zip(instance.cells, listed(rows, scale), strict=True))

    def settings() -> Iterator[list[Entry]]:
        yield ["Setting", "Value"]
        yield ["Instance name", instance.name]
        yield ["Setup rule", instance.rules.setup]
        yield ["Skipped rule", instance.rules.skipped]
        if calendar:
            yield ["Time unit", calendar.time_unit]
        if calendar and calendar.start:
            yield ["Start date", calendar.start.isoformat(" ")]
        yield ["Format version", version]

    tables = {"Parts": parts(), "Cells": cells()}
    if instance.setups is not None:
        tables["Setups"] = setups()
    if calendar and calendar.shifts:
        shifts: list[list[Entry]] = [[day, clock_text(start), clock_text(end)] for day, start, end in calendar.shifts]
        tables["Shifts"] = iter([["Day", "From", "To"], *shifts])
    if calendar and calendar.holidays:
        holidays: list[list[Entry]] = [[day.isoformat()] for day in calendar.holidays]
        tables["Holidays"] = iter([["Date"], *holidays])
    return {**tables, "Settings": settings()}
