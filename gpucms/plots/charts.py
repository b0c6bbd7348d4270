"""The front and the convergence curve, and any chart as a file's bytes."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from gpucms.model.result import Result
from gpucms.plots.gantt import gantt_size, new_axes, plot_gantt
from gpucms.plots.style import ACCENT, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHART_SIZE = (7.0, 4.0)


def _tidy(ax: "Axes", x_label: str, y_label: str) -> "Axes":
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.ticklabel_format(useOffset=False)
    ax.grid(color="#e6e6e6")
    ax.legend(frameon=False)
    return ax


def plot_front(front: Sequence[Result], ax: "Axes | None" = None) -> "Axes":
    """Move cost against makespan, with the least objective ringed."""
    ax = ax or new_axes(CHART_SIZE)
    makespans, costs = [point.makespan for point in front], [point.move_cost for point in front]
    ax.step(makespans, costs, where="post", color=ACCENT, marker="o", markersize=4, linewidth=1, label="Front")
    best = min(front, key=lambda point: point.objective)
    label = f"Least objective, {best.objective}"
    ax.plot(best.makespan, best.move_cost, "o", color=INK, markersize=12, fillstyle="none", label=label)
    return _tidy(ax, "Makespan", "Move cost")


def plot_convergence(result: Result, ax: "Axes | None" = None) -> "Axes":
    """The best objective over time, above the lower bound."""
    ax = ax or new_axes(CHART_SIZE)
    seconds, objectives = zip(*result.history, (result.seconds, result.objective), strict=True)
    ax.step(seconds, objectives, where="post", color=ACCENT, marker="o", markersize=3, label="Best objective")
    ax.axhline(result.lower_bound, color=INK, linestyle="--", linewidth=1, label="Lower bound")
    ax.set_xlim(left=0)
    return _tidy(ax, "Seconds", "Objective")


def rendered(draw: Callable[["Axes"], object], size: tuple[float, float], file_format: str) -> bytes:
    """With no pyplot, so with no window and no global state."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    output = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "pdf.fonttype": 42, "hatch.linewidth": 0.7}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")  # said once already
        figure = Figure(figsize=size, layout="constrained")
        draw(figure.add_subplot())
        metadata = {"Date": None, "Creator": None, "Format": None, "Type": None} if file_format == "svg" else None
        figure.savefig(output, format=file_format, dpi=130, metadata=metadata)
    return output.getvalue()


def picture_bytes(found: Result | Sequence[Result], file_format: str) -> bytes:
    if isinstance(found, Result):
        return rendered(lambda ax: plot_gantt(found, ax), gantt_size(found), file_format)
    return rendered(lambda ax: plot_front(found, ax), CHART_SIZE, file_format)
