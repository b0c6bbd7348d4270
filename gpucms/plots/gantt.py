"""The Gantt chart, in matplotlib."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from gpucms.formats.schedules.floor import floor_view
from gpucms.formats.schedules.wording import objective_sum, with_unit
from gpucms.model.calendar import Calendar
from gpucms.model.result import Result, schedule_of, timeline_of
from gpucms.plots.fonts import plain_text
from gpucms.plots.style import (
    INK,
    LATE,
    bar_labels,
    break_kind,
    clock_ticks,
    colour_number,
    colour_of,
    distinct_colour_numbers,
    drawable,
    ink_on,
    label_spans,
    shortened,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUTSIDE_MARK: dict[str, Any] = {"marker": "v", "color": INK, "linestyle": ""}
_BREAK_LINES: dict[str, tuple[str, dict[str, Any]]] = {
    "break": ("Break", {"color": "#777777", "linewidth": 0.7, "linestyle": ":"}),
    "night": ("Night", {"color": "#555555", "linewidth": 1.0}),
    "weekend": ("Weekend or holiday", {"color": "#444444", "linewidth": 4.5, "alpha": 0.6}),
}
_DOWNTIME: dict[str, Any] = {"facecolor": (1, 1, 1, 0.85), "edgecolor": "#555555", "hatch": "...", "linewidth": 0}
_BLOCKED: dict[str, Any] = {"alpha": 0.35, "edgecolor": INK, "hatch": "xxxx", "linewidth": 0}
_HALF_BAR = 0.38
_LABEL_POINTS = 7
_TICK_POINTS = 62
_MOST_LEGEND_CELLS = 24
_ROOMY_PARTS = 100  # up to here, white gaps keep neighbours apart
_MOST_MACHINE_LABELS = 80
_MOST_VECTOR_BARS = 20_000
Key = tuple[Any, str]  # of the legend


def gantt_size(result: Result) -> tuple[float, float]:
    parts, machines, _ = floor_view(result).instance.shape
    return min(24, 10 + parts / 9), min(22, 2.2 + 0.42 * machines)


def new_axes(size: tuple[float, float]) -> "Axes":
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def _bars(starts: Any, ends: Any, rows: Any, **style: Any) -> Any:
    from matplotlib.collections import PolyCollection

    xs = np.stack((starts, ends, ends, starts), axis=1)
    ys = rows[:, None] + _HALF_BAR * np.array([-1, -1, 1, 1])
    return PolyCollection(list(np.stack((xs, ys), axis=2)), rasterized=len(rows) > _MOST_VECTOR_BARS, **style)


class _Gantt:
    def __init__(self, result: Result, ax: "Axes") -> None:
        self.ax, self.result, self.instance, self.timeline = ax, result, result.instance, timeline_of(result)
        instance, timeline, schedule = self.instance, self.timeline, schedule_of(result)
        self.text = plain_text(map(drawable, (instance.name, *instance.parts, *instance.machines, *instance.cells)))
        self.starts, self.ends = timeline.starts / instance.scale, timeline.ends / instance.scale
        self.horizon = max(float(result.makespan), 1 / instance.scale)
        self.cells = list(dict.fromkeys(schedule.cells))
        # With one cell, or too many to tell apart, it is the parts that get the colours.
        self.by_cell = 1 < len(self.cells) <= _MOST_LEGEND_CELLS
        self.part_colours = np.empty(len(instance.parts), "U7")
        self.cell_colours = distinct_colour_numbers(instance.cells)
        for part, cell in zip(schedule.parts, schedule.cells, strict=True):
            number = self.cell_colours[cell] if self.by_cell else colour_number(instance.parts[part])
            self.part_colours[part] = colour_of(number)
        self.is_lighter = np.zeros(len(timeline.parts), bool)
        if self.by_cell and len(instance.parts) > _ROOMY_PARTS:
            self.is_lighter[np.argsort(timeline.machines, kind="stable")[1::2]] = True
        lighter = np.array([colour_of(number, lighter=True) for number in self.cell_colours])
        self.colours = np.where(self.is_lighter, lighter[timeline.cells], self.part_colours[timeline.parts])

    def _points(self) -> tuple[float, float]:
        """Of a unit of time, and of a bar's height."""
        box, points = self.ax.get_window_extent(), 72 / self.ax.figure.dpi
        return box.width * points / self.horizon, box.height * points / len(self.instance.machines) * 2 * _HALF_BAR

    def draw_bars(self) -> list[Key]:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        ax, timeline, scale, rows = self.ax, self.timeline, self.instance.scale, self.timeline.machines
        usual_width = float(np.median(self.ends - self.starts)) * self._points()[0] if len(rows) else 10
        edge = 0.6 if usual_width > 6 else 0.2 * (usual_width > 2)
        ax.add_collection(
            _bars(self.starts, self.ends, rows, facecolors=self.colours, edgecolors="white", linewidths=edge)
        )
        has_setup = timeline.setups > 0
        setup_starts = timeline.setup_starts[has_setup] / scale
        hatched = {"facecolors": "white", "edgecolors": "#777777", "hatch": "/////", "linewidths": 0.3}
        ax.add_collection(_bars(setup_starts, timeline.setup_ends[has_setup] / scale, rows[has_setup], **hatched))
        outside = timeline.outside
        middles = (self.starts + self.ends)[outside] / 2
        ax.add_line(
            Line2D(middles, rows[outside] - _HALF_BAR, markersize=4 if usual_width > 6 else 1.5, **_OUTSIDE_MARK)
        )

        named = ((self.cell_colours[cell], cell) for cell in (self.cells if self.by_cell else ()))
        keys: list[Key] = [(Patch(color=colour_of(one)), shortened(self.instance.cells[cell])) for one, cell in named]
        keys += [(Patch(facecolor="white", edgecolor="#777777", hatch="/////"), "Setup")] * bool(has_setup.any())
        keys += [(Line2D([], [], markersize=5, **_OUTSIDE_MARK), "Outside its cell")] * bool(len(outside))
        if (late := timeline.lateness[timeline.parts] > 0).any():
            framed = {"facecolors": "none", "edgecolors": LATE, "linewidths": 1.8 if usual_width > 6 else 0.5}
            ax.add_collection(_bars(self.starts[late], self.ends[late], rows[late], **framed))
            last = late & (timeline.ends + timeline.waits == timeline.completions[timeline.parts])
            mark: dict[str, Any] = {
                "marker": "D",
                "color": LATE,
                "markeredgecolor": INK,
                "linestyle": "",
                "markersize": 5,
            }
            ax.add_line(Line2D(self.ends[last], rows[last] + _HALF_BAR, clip_on=False, **mark))
            keys.append((Line2D([], [], **mark), f"Late ({len(self.result.late)})"))
        return keys

    def draw_pauses(self) -> list[Key]:
        """Downtime lies over the bars that pause in it. A wait is a thin line from its operation's end."""
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        timeline, scale, keys = self.timeline, self.instance.scale, list[Key]()
        machines, begins, ends = timeline.pauses().T
        if len(machines):
            self.ax.add_collection(_bars(begins / scale, ends / scale, machines, zorder=1.5, **_DOWNTIME))
            keys.append((Patch(**_DOWNTIME), "Machine down"))
        parts, machines, begins, ends = timeline.blocked.T
        if len(parts):
            colours = self.part_colours[parts]
            self.ax.add_collection(_bars(begins / scale, ends / scale, machines, facecolors=colours, **_BLOCKED))
            keys.append((Patch(facecolor="#bbbbbb", **_BLOCKED), "Blocked"))
        if len(waiting := np.flatnonzero(timeline.waits)):
            rows, until = timeline.machines[waiting] + 0.45, self.ends[waiting] + timeline.waits[waiting] / scale
            self.ax.hlines(rows, self.ends[waiting], until, colors=list(self.colours[waiting]), linewidth=1.5)
            keys.append((Line2D([], [], color=INK, linewidth=1.5), "Wait, off the machine"))
        return keys

    def draw_line_edges(self, machines_a_line: int) -> None:
        for row in range(machines_a_line, len(self.instance.machines), machines_a_line):
            self.ax.axhline(row - 0.5, color=INK, linewidth=0.8)

    def draw_calendar(self, calendar: Calendar) -> list[Key]:
        """The axis is working time, so a pause is a line."""
        from matplotlib.lines import Line2D

        pauses = [(time, break_kind(begins, ends)) for time, begins, ends in calendar.breaks(self.horizon)]
        keys, width = [], self._points()[0] * self.horizon
        for kind, (name, style) in _BREAK_LINES.items():
            times = [time for time, its_kind in pauses if its_kind == kind]
            if 0 < len(times) < width / 8:
                self.ax.vlines(times, -0.6, len(self.instance.machines) - 0.4, zorder=0.8, **style)
                keys.append((Line2D([], [], **style), name))
        ticks: dict[float, str] = {}
        for time, label in clock_ticks(calendar, self.horizon):
            if all(abs(time - other) * self._points()[0] > _TICK_POINTS for other in ticks):
                ticks[time] = label
        self.ax.set_xticks(sorted(ticks), [ticks[time] for time in sorted(ticks)], size=8)
        return keys

    def draw_frame(self, keys: list[Key]) -> None:
        ax, instance, text = self.ax, self.instance, self.text
        labelled = range(0, len(instance.machines), -(-len(instance.machines) // _MOST_MACHINE_LABELS))
        ax.set_yticks(labelled, [shortened(instance.machines[machine]) for machine in labelled], **text)
        ax.set(xlim=(0, self.horizon), ylim=(len(instance.machines) - 0.4, -0.6), axisbelow=True)
        ax.set_title(
            f"{shortened(instance.name, 50)}{': ' * bool(instance.name)}{objective_sum(self.result)}",
            loc="left",
            **text,
        )
        ax.spines[["top", "right"]].set_visible(False)
        if keys:
            # The labels go in afterwards, as a legend drops those that start with an underscore.
            columns = -(-len(keys) // max(8, int(1.5 * len(instance.machines)) + 2))
            handles, blanks = [handle for handle, _ in keys], ["-"] * len(keys)
            legend = ax.legend(
                handles, blanks, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=columns, fontsize=9
            )
            for label, (_, name) in zip(legend.get_texts(), keys, strict=True):
                label.set(text=name, **text)

    def draw_labels(self) -> None:
        """Level where it fits, else on its side."""
        from matplotlib.font_manager import FontProperties
        from matplotlib.textpath import text_to_path

        figure: Any = self.ax.figure
        if engine := getattr(figure, "get_layout_engine", lambda: None)():
            engine.execute(figure)  # the legend and the names take their room first
        font = FontProperties(family=self.text["fontfamily"], size=_LABEL_POINTS)
        length = cache(lambda name: text_to_path.get_text_width_height_descent(name, font, False)[0] + 1.5)
        (unit, height), labels = self._points(), bar_labels(self.instance.parts)
        spans = np.column_stack((self.timeline.starts, self.timeline.ends))
        for operation, span in label_spans(self.timeline).items():
            spans[operation] = span
        starts, ends = spans.T / self.instance.scale
        widths = (ends - starts) * unit
        for at in np.flatnonzero(widths > 0.6 * _LABEL_POINTS) if height > _LABEL_POINTS else ():
            part, place = self.timeline.parts[at], ((starts[at] + ends[at]) / 2, self.timeline.machines[at])
            name = drawable(labels[part])
            if length(name) < widths[at] or (length(name) < height and widths[at] > _LABEL_POINTS):
                style: dict[str, Any] = {
                    "size": _LABEL_POINTS,
                    "rotation": 0 if length(name) < widths[at] else 90,
                    "color": ink_on(self.colours[at]),
                    "in_layout": False,
                }
                self.ax.text(place[0], place[1], name, ha="center", va="center", **style, **self.text)


def plot_gantt(result: Result, ax: "Axes | None" = None) -> "Axes":
    """A row for each machine, and a colour for each cell, or in a flow shop for each part.

    Setups are hatched, operations outside their cell have a mark, and late parts a frame. Downtime is dotted, and a
    wait is a line behind its operation. A blocked machine is cross-hatched, and separate lines have rows of their own.
    With a calendar, the axis shows dates, and lines stand where work pauses.

    Examples
    --------
    >>> gpucms.plot_gantt(gpucms.solve(gpucms.read("examples/paper.json"))).figure.savefig("gantt.png")
    """
    machines_a_line, result = len(result.instance.machines), floor_view(result)
    chart, calendar = _Gantt(result, ax or new_axes(gantt_size(result))), result.instance.calendar
    keys = chart.draw_bars() + chart.draw_pauses()
    if calendar and calendar.start:
        keys += chart.draw_calendar(calendar)
    else:
        chart.ax.set_xlabel(with_unit(result.instance, "Time"))
        chart.ax.grid(axis="x", color="#e6e6e6")
    chart.draw_line_edges(machines_a_line)
    chart.draw_frame(keys)
    chart.draw_labels()
    return chart.ax
