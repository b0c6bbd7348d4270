"""One HTML file that needs nothing else. The chart is drawn from embedded data by report.js."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from gpucms.formats.schedules import wording
from gpucms.formats.schedules.floor import floor_view
from gpucms.formats.schedules.rows import front_rows
from gpucms.formats.schedules.selection import EVERYTHING, Selection
from gpucms.model.choices import TIME_UNITS
from gpucms.model.instance import info_of
from gpucms.model.numbers import from_ticks, listed
from gpucms.model.result import Result, criteria_of_front, schedule_of, timeline_of
from gpucms.model.timeline import Operation
from gpucms.plots import planner_sections
from gpucms.plots.charts import CHART_SIZE, plot_convergence, plot_front, rendered
from gpucms.plots.lists import lists_section
from gpucms.plots.markup import cards, embedded, items, section, table
from gpucms.plots.style import (
    LATE,
    PALETTE,
    bar_labels,
    break_kind,
    clock_ticks,
    colour_number,
    colour_of,
    distinct_colour_numbers,
    ink_on,
    label_spans,
)

_MOST_PAUSES = 20_000
_MOST_MOVES_LISTED = 5_000


def _chart(name: str, draw: Callable[[Any], object]) -> str:
    svg = rendered(draw, CHART_SIZE, "svg").decode()
    return f'<figure id="{name}">{svg[svg.index("<svg") :]}</figure>'


def _terms(result: Result) -> str:
    text = partial(wording.figure_text, result.instance)
    figures = {
        "Objective": text(result.objective),
        **{title: text(value) for title, (_, value) in wording.shown_terms(result).items()},
        **({"Late parts": str(len(result.late))} if result.instance.has_due.any() else {}),
    }
    if result.lower_bound is not None:
        figures["Lower bound"] = text(result.lower_bound)
        figures["Gap"] = "optimal" if result.status == "optimal" else f"{result.gap:.1%}"
    facts = f"{wording.objective_sum(result).capitalize()}. Rules: {wording.rules_text(result.instance)}."
    if calendar := result.instance.calendar:
        facts += f" Times are in {calendar.time_unit}." + f" It runs {wording.period_text(result)}." * bool(
            calendar.start
        )
    if result.algorithm:
        facts += f" Found by the {result.algorithm} algorithm on the {result.backend} backend with seed {result.seed}"
        facts += f" in {result.seconds:.1f} s; stop reason: {result.stop_reason}."
    return f"{cards('terms', figures)}<p>{escape(facts)}</p>"


def _utilisation(result: Result) -> str:
    instance, timeline = result.instance, timeline_of(result)
    works, setups = timeline.by_machine(timeline.times), timeline.by_machine(timeline.setups)
    down = timeline.downtime_by_machine()
    blocked, (_, machines, begins, ends) = np.zeros_like(down), timeline.blocked.T
    np.add.at(blocked, machines, ends - begins)
    times = {"Working": works, "Setting up": setups}
    times |= {title: ticks for title, ticks in (("Down", down), ("Blocked", blocked)) if ticks.any()}
    times["Idle"] = timeline.makespan - works - setups - down - blocked
    shares = np.round(100 * works / np.maximum(timeline.makespan - down, 1), 1).tolist()
    rows = zip(instance.machines, *(listed(ticks, instance.scale) for ticks in times.values()), shares, strict=True)
    return table("utilisation", ["Machine", *times, "Working %"], rows)


def _moves(result: Result) -> str:
    shop, timeline = result.instance, timeline_of(result)
    outside = timeline.outside
    if not len(outside):
        return ""
    shown = outside[:_MOST_MOVES_LISTED]
    rows = (
        [shop.parts[part], shop.cells[cell], shop.machines[machine], from_ticks(shop.move_costs[cell], shop.scale)]
        for part, cell, machine in zip(
            timeline.parts[shown], timeline.cells[shown], timeline.machines[shown], strict=True
        )
    )
    more = f"<p>And {len(outside) - len(shown):,} more; CSV output lists them all.</p>" * (len(outside) > len(shown))
    return table("moves", ["Part", "Its cell", "Machine outside it", "Cost"], rows) + more


def _clock(result: Result) -> dict[str, Any] | None:
    """What the page needs to turn working time into clock time."""
    calendar, epoch = result.instance.calendar, datetime.datetime(1970, 1, 1)
    if (
        not calendar
        or not calendar.start
        or len(pauses := calendar.breaks(result.makespan, _MOST_PAUSES)) == _MOST_PAUSES
    ):
        return None
    return {
        "start": (calendar.moments([0])[0] - epoch).total_seconds(),
        "pauses": [(time, (ends - epoch).total_seconds(), break_kind(begins, ends)) for time, begins, ends in pauses],
        "ticks": clock_ticks(calendar, result.makespan),
    }


_CONTROLS = """<div id="controls">
<label>Find a part <input id="search" type="search" autocomplete="off"></label>
<label>{cell} <select id="cell-filter"><option value="">All</option></select></label>
<label>Show <select id="late-filter"><option value="">All parts</option><option value="late">Late</option>
<option value="on-time">On time</option></select></label>
<label>Colour by <select id="colour"><option value="cell">{cell}</option><option value="part">Part</option>
<option value="lateness">Lateness</option></select></label>
<label>Zoom <input id="zoom" type="range" min="0" max="6" step="0.25" value="0"></label>
<output id="count" aria-live="polite"></output></div>
<div id="chart"><div id="legend"></div>
<div id="gantt"><div id="machines"></div><div id="lanes" tabindex="0" role="group"
aria-label="Gantt chart. The left and right arrow keys follow one part after another, and Escape stops."
></div></div></div>
<p id="hint">Click a bar or a part's name to follow it. In the chart, the arrow keys step through the parts.</p>
<div id="followed" aria-live="polite"></div><div id="details" hidden></div>
<noscript>The chart needs JavaScript.</noscript>"""


def _texts_of(step: Operation, handovers: list[str]) -> dict[str, str]:
    staff = {"Worker": ", ".join(filter(None, (step.worker, *handovers))), "Tools": ", ".join(step.tools)}
    return {**step.info, **{heading: text for heading, text in staff.items() if text}}


def gantt(result: Result) -> str:
    shop, line, schedule = result.instance, timeline_of(result), schedule_of(result)
    outside = ~shop.cell_machines[line.cells, line.machines]
    places, cells = np.argsort(schedule.parts), {cell: rank for rank, cell in enumerate(dict.fromkeys(schedule.cells))}
    labels, lateness = bar_labels(shop.parts), line.lateness.tolist()
    columns = (
        places[line.parts],
        line.machines,
        line.setup_starts,
        line.setup_ends - line.setup_starts,
        line.starts,
        line.ends,
        outside,
        line.waits,
    )
    steps, cell_word = list(line.operations()) if info_of(shop) or line.staffing else [], wording.cell_word(shop)
    texts = map(_texts_of, steps, wording.handover_texts(shop, steps, wording.short_time_text))
    colours = [[colour_of(number, lighter) for lighter in (False, True)] for number in range(len(PALETTE))]
    cell_colours = distinct_colour_numbers(shop.cells)
    data = {
        "parts": [
            {
                "name": shop.parts[part],
                "label": labels[part],
                "cell": cells[cell],
                "colour": colour_number(shop.parts[part]),
                "lateness": lateness[part] if shop.has_due[part] else None,
            }
            for part, cell in zip(schedule.parts, schedule.cells, strict=True)
        ],
        "machines": shop.machines,
        "cells": [shop.cells[cell] for cell in cells],
        "cellColours": [cell_colours[cell] for cell in cells],
        "colours": colours,
        "lateColour": LATE,
        "inks": {colour: ink_on(colour) for pair in colours for colour in pair},
        "scale": shop.scale,
        "unit": shop.calendar.time_unit if shop.calendar else "",
        "unitSeconds": TIME_UNITS[shop.calendar.time_unit] if shop.calendar else None,
        "clock": _clock(result),
        "makespan": line.makespan,
        "downtime": line.pauses().tolist(),
        "labelSpans": label_spans(line),
        "blocked": np.column_stack((places[line.blocked[:, 0]], line.blocked[:, 1:])).tolist(),
        "info": {at: own for at, own in enumerate(texts) if own},
        "cellWord": cell_word,
        "operations": np.column_stack(columns).tolist(),
    }
    return _CONTROLS.format(cell=cell_word) + embedded("data", data)


def _for_specialists(result: Result) -> str:
    sequence = [[run["cell"], ", ".join(run["parts"])] for run in result.sequence]
    compared = wording.compared_terms(result)
    convergence = _chart("convergence", lambda ax: plot_convergence(result, ax)) if result.history else ""
    sections = [
        section("Objective", _terms(result)),
        section("Against the old plan", table("compared", ["", "Old plan", "New plan"], compared) * bool(compared)),
        section(
            "Sequence",
            table("sequence", [wording.cell_word(result.instance), "Parts in order"], sequence) * (len(sequence) > 1),
        ),
        section("Machine utilisation", _utilisation(result), "narrow"),
        section("Inter-cell moves", _moves(result), "narrow"),
        section("Convergence", convergence, "narrow"),
    ]
    body = f'<div class="grid">{"".join(sections)}</div>'
    return f'<details id="specialists"><summary>For specialists</summary>{body}</details>'


def sections_of(found: Result | Sequence[Result], selection: Selection) -> list[str]:
    """For a front, the schedule shown is the one with the least objective."""
    result = floor_view(found if isinstance(found, Result) else min(found, key=lambda point: point.objective))
    sections = [section("Warnings", items("warnings", result.warnings) * bool(result.warnings), "wide warnings")]
    if not isinstance(found, Result):
        (first, second), (header, *points) = criteria_of_front(found).values(), front_rows(found)
        sections += [
            section(f"{first} against {second.lower()}", _chart("front", lambda ax: plot_front(found, ax)), "narrow"),
            section("Points", table("points", header, points), "narrow"),
        ]
    sections += [
        f'<section class="wide">{planner_sections.answers(result)}</section>',
        planner_sections.late(result),
        planner_sections.spread(result),
        planner_sections.changes(result),
        section("Schedule" if isinstance(found, Result) else "Schedule with the least objective", gantt(result)),
        planner_sections.load(result),
        planner_sections.load_of_people(result),
        planner_sections.parts(result),
        lists_section(result, selection),
        _for_specialists(result),
    ]
    return sections


def _shipped(name: str) -> str:
    return (files("gpucms.plots") / name).read_text("utf-8")


def document(title: str, sections: Iterable[str], end: str) -> str:
    """`end` is HTML, such as the scripts."""
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{_shipped("report.css")}</style>'
        f"</head><body><h1>{escape(title)}</h1><main class='grid'>{''.join(sections)}</main>{end}</body></html>\n"
    )


def report_html(found: Result | Sequence[Result], selection: Selection = EVERYTHING) -> str:
    name = (found if isinstance(found, Result) else found[0]).instance.name or "Schedule"
    script = f"<script>{_shipped('report.js')}{_shipped('lists.js')}</script>"
    return document(name, sections_of(found, selection), script)
