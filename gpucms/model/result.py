"""A scored schedule, and how it was found."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from gpucms.model.instance import Instance
from gpucms.model.numbers import Number, from_ticks
from gpucms.model.objective import Objective
from gpucms.model.schedule import Schedule
from gpucms.model.timeline import Operation, Timeline

RESULT_FORMAT = "gpucms-result"
RESULT_VERSION = 1


@dataclass(frozen=True)
class Run:
    """The facts of a search. A schedule that was only evaluated has a backend and seconds alone."""

    backend: str
    seconds: float
    algorithm: str | None = None
    seed: int | None = None
    population: int | None = None
    generations: int | None = None
    stop_reason: str | None = None
    history: tuple[tuple[float, Number], ...] = ()


class Result:
    """A schedule with its figures, all of which come from its timeline.

    Attributes
    ----------
    objective, makespan, move_cost, move_weight
        ``objective = makespan + move_weight * move_cost``; ints where whole, else floats.
    lower_bound, gap, status
        No schedule's objective is below the bound. The gap is ``(objective - lower_bound) / objective``,
        and the status is "optimal" where that is 0, else "feasible".
    stop_reason
        "optimal", "target", "time-limit", "generations", "stall" or "interrupted".
    history
        (seconds, objective) for each improvement.
    """

    def __init__(self, schedule: Schedule, timeline: Timeline, objective: Objective, bound: int, run: Run) -> None:
        value = objective.value(timeline.makespan, timeline.move_cost)
        if bound > value:
            raise AssertionError(f"the lower bound {bound} is above a schedule's value {value}; please report this")
        self._schedule = schedule
        self._timeline = timeline
        self.instance: Instance = timeline.instance
        self.objective = objective.number(value)
        self.makespan = from_ticks(timeline.makespan, self.instance.scale)
        self.move_cost = from_ticks(timeline.move_cost, self.instance.scale)
        self.move_weight = objective.weight
        self.lower_bound = objective.number(bound)
        self.gap = (value - bound) / value if value else 0.0
        self.status = "optimal" if value == bound else "feasible"
        self.algorithm = run.algorithm
        self.backend = run.backend
        self.seed = run.seed
        self.population = run.population
        self.generations = run.generations
        self.seconds = run.seconds
        self.stop_reason = run.stop_reason
        self.interrupted = run.stop_reason == "interrupted"
        self.history = run.history

    @cached_property
    def sequence(self) -> list[dict[str, Any]]:
        """``[{"cell": name, "parts": [name, ...]}, ...]`` in running order, without empty cells."""
        return self._schedule.sequence(self.instance)

    def operations(self) -> list[Operation]:
        """Every operation with its setup, start and end, part by part."""
        return list(self._timeline.operations())

    def to_dict(self) -> dict[str, Any]:
        """The result as it is written to JSON."""
        figures = ("objective", "makespan", "move_cost", "move_weight", "lower_bound", "gap", "status")
        run = ("stop_reason", "interrupted", "algorithm", "backend", "seed", "population", "generations")
        return {
            "format": RESULT_FORMAT,
            "version": RESULT_VERSION,
            "instance": self.instance.name,
            "rules": asdict(self.instance.rules),
            **{name: getattr(self, name) for name in figures + run},
            "seconds": round(self.seconds, 4),
            "sequence": self.sequence,
            "history": [[round(seconds, 4), objective] for seconds, objective in self.history],
        }

    def __repr__(self) -> str:
        return f"<Result: objective {self.objective}, makespan {self.makespan}, move cost {self.move_cost}>"


def timeline_of(result: Result) -> Timeline:
    """For writers and plots; the timeline's arrays are no public interface."""
    return result._timeline
