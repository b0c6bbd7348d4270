"""Scheduling of cellular manufacturing shops, on GPUs and CPUs."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpucms import functional as functional
    from gpucms import operators as operators
    from gpucms.errors import BackendError, GpucmsError, InputError, OutputError
    from gpucms.evaluation.population import Population
    from gpucms.evaluation.scenarios import Scenarios
    from gpucms.evaluation.scoring import Scores
    from gpucms.evaluator import Evaluator
    from gpucms.formats.reading import read
    from gpucms.model.calendar import Calendar
    from gpucms.model.generate import generate
    from gpucms.model.instance import Instance
    from gpucms.model.result import Result
    from gpucms.model.rules import Rules
    from gpucms.model.timeline import Operation
    from gpucms.plots.charts import plot_convergence, plot_front
    from gpucms.plots.gantt import plot_gantt
    from gpucms.runs.outputs import write
    from gpucms.runs.planning_again import promise, replan
    from gpucms.runs.single import evaluate, front, solve
    from gpucms.search.control import Progress

__version__ = "0.4.0"
__all__ = [
    "BackendError",
    "Calendar",
    "Evaluator",
    "GpucmsError",
    "InputError",
    "Instance",
    "Operation",
    "OutputError",
    "Population",
    "Progress",
    "Result",
    "Rules",
    "Scenarios",
    "Scores",
    "evaluate",
    "front",
    "generate",
    "plot_convergence",
    "plot_front",
    "plot_gantt",
    "promise",
    "read",
    "replan",
    "solve",
    "write",
]

# Imported on first use, so that the command line starts fast.
_HOMES = {
    "evaluation.scenarios": ("Scenarios",),
    "evaluation.scoring": ("Scores",),
    "evaluator": ("Evaluator",),
    "errors": ("BackendError", "GpucmsError", "InputError", "OutputError"),
    "formats.reading": ("read",),
    "model.calendar": ("Calendar",),
    "model.generate": ("generate",),
    "model.instance": ("Instance",),
    "model.rules": ("Rules",),
    "evaluation.population": ("Population",),
    "model.result": ("Result",),
    "model.timeline": ("Operation",),
    "plots.charts": ("plot_convergence", "plot_front"),
    "plots.gantt": ("plot_gantt",),
    "runs.outputs": ("write",),
    "runs.planning_again": ("promise", "replan"),
    "runs.single": ("evaluate", "front", "solve"),
    "search.control": ("Progress",),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("functional", "operators", "pymoo"):
            return importlib.import_module(f"gpucms.{name}")
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"gpucms.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'gpucms' has no attribute {name!r}")
