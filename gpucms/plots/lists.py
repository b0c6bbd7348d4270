"""The report's dispatch lists, with a choice of day and of cell or machine."""

import datetime
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from gpucms.formats.schedules.dispatch import DispatchList, day_text, dispatch_lists, lists_of_people
from gpucms.formats.schedules.selection import Selection
from gpucms.model.result import Result, timeline_of
from gpucms.plots.markup import cell, header_row, section

_MOST_ROWS = 1_000  # that the page builds at once
Numbers = Mapping[Any, int]  # of the days and the places, as the options of the two choices have them


def _marks(kind: str, keys: Iterable[object], numbers: Numbers) -> str:
    return f' data-{kind}="{" ".join(str(numbers[key]) for key in dict.fromkeys(keys) if key)}"'


def _dispatch_list(own: DispatchList, headings: list[str], numbers: Numbers, is_large: bool) -> str:
    """One table, so that its title and headings stand on each printed page."""
    title = f'<tr class="title"><th colspan="{len(headings)}">{escape(own.title)}</th></tr>'
    blocks = []
    for day, tasks in own.days.items():
        rows = [f'<tr class="day"><th colspan="{len(headings)}">{day_text(day)}</th></tr>'] if day else []
        for task in tasks:
            cells, look = (
                "".join([cell(task.entries.get(heading, "")) for heading in headings]),
                ' class="late"' * task.is_late,
            )
            rows.append(f"<tr{look}{_marks('places', task.places, numbers)}>{cells}</tr>")
        blocks.append(f"<tbody{_marks('days', [day], numbers)}>{''.join(rows)}</tbody>")
    whole = f"<table><thead>{title}{header_row(headings)}</thead>{''.join(blocks)}</table>"
    whole = f'<script type="text/html">{whole}</script>' if is_large else whole  # lists.js builds it when it is needed
    places = (place for tasks in own.days.values() for task in tasks for place in task.places)
    marks = _marks("days", own.days, numbers) + _marks("places", places, numbers)
    marks += f' data-owner="{escape(own.owner)}" data-title="{escape(own.title)}"'
    body = f'<summary>{escape(own.title)}</summary><div class="scroll">{whole}</div>'
    return f'<details class="dispatch"{marks}>{body}</details>'


def _choice(name: str, label: str, texts: list[str], picks_the_first: bool = False) -> str:
    options = "".join(f'<option value="{number}">{escape(text)}</option>' for number, text in enumerate(texts))
    options = options.replace("<option", "<option selected", int(picks_the_first))
    return f'<label>{label} <select id="{name}"><option value="">All</option>{options}</select></label>' * (
        len(texts) > 1
    )


def lists_section(result: Result, selection: Selection, picks_first_day: bool = False) -> str:
    kinds = dispatch_lists(result, selection), lists_of_people(result, selection)
    lists = [(own, headings) for headings, own_lists in kinds for own in own_lists]
    days: list[datetime.date] = sorted({day for own, _ in lists for day in own.days if day})
    known = dict.fromkeys(tuple(task.places) for own, _ in lists for tasks in own.days.values() for task in tasks)
    places = list(dict.fromkeys([*sorted(cell for own in known for cell in own[1:]), *(own[0] for own in known)]))
    numbers: Numbers = {key: number for keys in (days, places) for number, key in enumerate(keys)}
    controls = _choice("list-day", "Day", list(map(day_text, days)), picks_first_day) + _choice(
        "list-place", "Cell or machine", places
    )
    controls = f'<p id="list-controls">{controls}<button id="print-lists">Print only these</button></p>' * bool(lists)
    is_large = len(timeline_of(result).parts) > _MOST_ROWS
    body = "".join(_dispatch_list(own, headings, numbers, is_large) for own, headings in lists)
    return section("Dispatch lists", controls + body, "wide lists")
