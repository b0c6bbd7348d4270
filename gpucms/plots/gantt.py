"""The Gantt chart, in matplotlib."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gpucms.model.result import Result, timeline_of
from gpucms.plots.fonts import plain_text
from gpucms.plots.style import INK, cell_colour, objective_sum, short_names, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUTSIDE_MARK: dict[str, Any] = {"marker": "v", "color": INK, "linestyle": ""}
_HALF_BAR = 0.36
_LABEL_POINTS = 6.5
_MOST_LEGEND_CELLS = 24
_MOST_MACHINE_LABELS = 80
_MOST_VECTOR_BARS = 20_000


def gantt_size(result: Result) -> tuple[float, float]:
    parts, machines, _ = result.instance.shape
    return min(24, 9 + parts / 12), min(22, 2 + 0.36 * machines)


def new_axes(size: tuple[float, float]) -> "Axes":
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def _bars(starts: Any, ends: Any, rows: Any, **style: Any) -> Any:
    from matplotlib.collections import PolyCollection

    xs = np.stack((starts, ends, ends, starts), axis=1)
    ys = rows[:, None] + _HALF_BAR * np.array([-1, -1, 1, 1])
    return PolyCollection(list(np.stack((xs, ys), axis=2)), rasterized=len(rows) > _MOST_VECTOR_BARS, **style)


def plot_gantt(result: Result, ax: "Axes | None" = None) -> "Axes":
    """A row for each machine and a colour for each cell. Setups are hatched; inter-cell operations have a mark."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    ax = ax or new_axes(gantt_size(result))
    instance, timeline = result.instance, timeline_of(result)
    text = plain_text((instance.name, *instance.parts, *instance.machines, *instance.cells))
    starts, ends, rows = timeline.starts / instance.scale, timeline.ends / instance.scale, timeline.machines
    colours = np.array([cell_colour(cell) for cell in range(len(instance.cells))])[timeline.cells]
    horizon = max(float(result.makespan), 1 / instance.scale)
    points_a_unit = ax.get_window_extent().width * 72 / ax.figure.dpi / horizon
    widths = (ends - starts) * points_a_unit
    roomy = len(widths) == 0 or np.median(widths) > _LABEL_POINTS + 2

    ax.add_collection(
        _bars(
            starts,
            ends,
            rows,
            facecolors=colours,
            edgecolors="white",
            linewidths=0.6 if roomy else 0.2 * (np.median(widths) > 2),
        )
    )
    has_setup = timeline.setups > 0
    setup_starts = timeline.setup_starts[has_setup] / instance.scale
    setup_ends = setup_starts + timeline.setups[has_setup] / instance.scale
    hatched = {"facecolors": "white", "edgecolors": colours[has_setup], "hatch": "//////", "linewidths": 0.4}
    ax.add_collection(_bars(setup_starts, setup_ends, rows[has_setup], **hatched))
    outside = timeline.outside
    ax.add_line(
        Line2D((starts + ends)[outside] / 2, rows[outside] - _HALF_BAR, markersize=4 if roomy else 1.5, **_OUTSIDE_MARK)
    )

    bar_points = ax.get_window_extent().height * 72 / ax.figure.dpi / len(instance.machines) * 2 * _HALF_BAR
    short = short_names(instance.parts)
    for at in np.flatnonzero(widths > _LABEL_POINTS + 1) if bar_points > _LABEL_POINTS else ():
        place, part = ((starts[at] + ends[at]) / 2, rows[at]), timeline.parts[at]
        for name, room, rotation in (
            (instance.parts[part], widths[at], 0),
            (short[part], widths[at], 0),
            (short[part], bar_points, 90),
        ):
            if 0.6 * _LABEL_POINTS * len(name) + 2 < room and (roomy or not rotation):
                ax.text(*place, name, ha="center", va="center", size=_LABEL_POINTS, rotation=rotation, **text)
                break

    labelled = range(0, len(instance.machines), -(-len(instance.machines) // _MOST_MACHINE_LABELS))
    ax.set_yticks(labelled, [shortened(instance.machines[machine]) for machine in labelled], **text)
    ax.set(xlim=(0, horizon), ylim=(len(instance.machines) - 0.4, -0.6), xlabel="Time", axisbelow=True)
    ax.set_title(
        f"{shortened(instance.name, 50)}{': ' * bool(instance.name)}{objective_sum(result)}", loc="left", **text
    )
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="x", color="#e6e6e6")

    running = list(dict.fromkeys(timeline.cells.tolist()))
    named = running if len(running) <= _MOST_LEGEND_CELLS else []
    keys: list[Any] = [(Patch(color=cell_colour(cell)), shortened(instance.cells[cell])) for cell in named]
    keys += [(Patch(facecolor="white", edgecolor="#777777", hatch="//////"), "Setup")] * bool(has_setup.any())
    keys += [(Line2D([], [], markersize=5, **_OUTSIDE_MARK), "Outside its cell")] * bool(len(outside))
    if keys:
        # The labels go in afterwards, as a legend drops those that start with an underscore.
        columns = -(-len(keys) // max(6, len(instance.machines) + 2))
        handles, blanks = [handle for handle, _ in keys], ["-"] * len(keys)
        legend = ax.legend(handles, blanks, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=columns)
        for label, (_, name) in zip(legend.get_texts(), keys, strict=True):
            label.set(text=name, **text)
    return ax
