"""One HTML file that needs nothing else. The chart is drawn from embedded data by report.js."""

import json
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from gpucms.model.numbers import from_ticks, number_text
from gpucms.model.result import Result, timeline_of
from gpucms.plots.charts import CHART_SIZE, plot_convergence, plot_front, rendered
from gpucms.plots.style import cell_colour, objective_sum, short_names

_MOST_MOVES_LISTED = 5_000


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return f'<td class="number">{number_text(value)}</td>'
    return f"<td>{escape(str(value))}</td>"


def _table(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    head = "".join(f"<th>{escape(heading)}</th>" for heading in header)
    return f'<div class="scroll"><table id="{name}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _chart(name: str, draw: Callable[[Any], object]) -> str:
    svg = rendered(draw, CHART_SIZE, "svg").decode()
    return f'<figure id="{name}">{svg[svg.index("<svg") :]}</figure>'


def _section(title: str, body: str, wide: bool = False) -> str:
    return f'<section class="{"wide" * wide}"><h2>{escape(title)}</h2>{body}</section>'


def _terms(result: Result) -> str:
    figures = {
        "Objective": number_text(result.objective),
        "Makespan": number_text(result.makespan),
        "Move cost": number_text(result.move_cost),
        "Lower bound": number_text(result.lower_bound),
        "Gap": "optimal" if result.status == "optimal" else f"{result.gap:.1%}",
    }
    cards = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items())
    rules = result.instance.rules
    facts = f"{objective_sum(result).capitalize()}. Setups: {rules.setup}. Skipped machines: {rules.skipped}."
    if result.algorithm:
        facts += f" Found by the {result.algorithm} algorithm on the {result.backend} backend with seed {result.seed}"
        facts += f" in {result.seconds:.1f} s; stop reason: {result.stop_reason}."
    return f'<dl id="terms">{cards}</dl><p>{escape(facts)}</p>'


def _utilisation(result: Result) -> str:
    instance, timeline = result.instance, timeline_of(result)
    setups = np.zeros(len(instance.machines), np.int64)
    np.add.at(setups, timeline.machines, timeline.setups)
    rows = []
    for name, work, setup in zip(instance.machines, instance.times.sum(axis=0).tolist(), setups.tolist(), strict=True):
        times = [from_ticks(ticks, instance.scale) for ticks in (work, setup, timeline.makespan - work - setup)]
        rows.append([name, *times, round(100 * work / max(timeline.makespan, 1), 1)])
    return _table("utilisation", ["Machine", "Working", "Setting up", "Idle", "Working %"], rows)


def _moves(result: Result) -> str:
    shop, timeline = result.instance, timeline_of(result)
    outside = timeline.outside
    if not len(outside):
        return '<p id="moves">Every operation is in its own cell.</p>'
    shown = outside[:_MOST_MOVES_LISTED]
    rows = (
        [shop.parts[part], shop.cells[cell], shop.machines[machine], from_ticks(shop.move_costs[cell], shop.scale)]
        for part, cell, machine in zip(
            timeline.parts[shown], timeline.cells[shown], timeline.machines[shown], strict=True
        )
    )
    more = f"<p>And {len(outside) - len(shown):,} more; CSV output lists them all.</p>" * (len(outside) > len(shown))
    return _table("moves", ["Part", "Its cell", "Machine outside it", "Cost"], rows) + more


def _gantt(result: Result) -> str:
    shop, line = result.instance, timeline_of(result)
    outside = ~shop.cell_machines[line.cells, line.machines]
    columns = line.parts, line.cells, line.machines, line.setup_starts, line.setups, line.starts, line.ends, outside
    data = {
        "parts": shop.parts,
        "shortParts": short_names(shop.parts),
        "machines": shop.machines,
        "cells": shop.cells,
        "colours": [cell_colour(cell) for cell in range(len(shop.cells))],
        "scale": shop.scale,
        "makespan": line.makespan,
        "operations": np.column_stack(columns).tolist(),
    }
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")  # no name can close the script
    return (
        '<div id="legend"></div>'
        '<label>Zoom <input id="zoom" type="range" min="0" max="6" step="0.25" value="0"></label>'
        '<div id="gantt"><div id="machines"></div><div id="lanes"></div></div><div id="details" hidden></div>'
        "<noscript>The chart needs JavaScript.</noscript>"
        f'<script id="data" type="application/json">{embedded}</script>'
    )


def report_html(found: Result | Sequence[Result]) -> str:
    """For a front, the schedule shown is the one with the least objective."""
    result = found if isinstance(found, Result) else min(found, key=lambda point: point.objective)
    sections = []
    if not isinstance(found, Result):
        points = ([n, point.makespan, point.move_cost, point.objective] for n, point in enumerate(found, 1))
        sections += [
            _section("Makespan against move cost", _chart("front", lambda ax: plot_front(found, ax))),
            _section("Points", _table("points", ["Point", "Makespan", "Move cost", "Objective"], points)),
        ]
    sequence = ([run["cell"], ", ".join(run["parts"])] for run in result.sequence)
    title = "Schedule" if isinstance(found, Result) else "Schedule with the least objective"
    sections += [
        _section(title, _terms(result) + _gantt(result), wide=True),
        _section("Sequence", _table("sequence", ["Cell", "Parts in order"], sequence), wide=True),
        _section("Machine utilisation", _utilisation(result)),
        _section("Inter-cell moves", _moves(result)),
    ]
    if result.history:
        sections.append(_section("Convergence", _chart("convergence", lambda ax: plot_convergence(result, ax))))
    style, script = ((files("gpucms.plots") / name).read_text("utf-8") for name in ("report.css", "report.js"))
    name = escape(result.instance.name or "Schedule")
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{name}</title>'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{style}</style></head>'
        f"<body><h1>{name}</h1><main>{''.join(sections)}</main><script>{script}</script></body></html>\n"
    )
