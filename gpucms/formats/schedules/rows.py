"""Results and fronts as tables."""

from collections.abc import Iterator, Sequence

from gpucms.formats.tables.sheet import Entry
from gpucms.model.result import Result

OPERATION_HEADER: list[Entry] = ["Part", "Cell", "Machine", "Setup", "Start", "End", "Outside cell", "Setup start"]


def operation_rows(result: Result) -> Iterator[list[Entry]]:
    yield OPERATION_HEADER
    for step in result.operations():
        outside, setup_start = "yes" if step.outside_cell else "no", step.setup_start if step.setup else ""
        yield [step.part, step.cell, step.machine, step.setup, step.start, step.end, outside, setup_start]


def summary_rows(result: Result) -> Iterator[list[Entry]]:
    yield ["Figure", "Value"]
    yield ["Instance", result.instance.name]
    yield ["Objective", result.objective]
    yield ["Makespan", result.makespan]
    yield ["Move cost", result.move_cost]
    yield ["Move weight", result.move_weight]
    yield ["Lower bound", result.lower_bound]
    yield ["Status", result.status + ", interrupted" * result.interrupted]
    yield ["Setup rule", result.instance.rules.setup]
    yield ["Skipped rule", result.instance.rules.skipped]


def sequence_text(result: Result) -> str:
    return "; ".join(f"{run['cell']}: {', '.join(run['parts'])}" for run in result.sequence)


def front_rows(front: Sequence[Result]) -> Iterator[list[Entry]]:
    yield ["Point", "Makespan", "Move cost", "Objective", "Sequence"]
    for number, point in enumerate(front, 1):
        yield [number, point.makespan, point.move_cost, point.objective, sequence_text(point)]


def front_operation_rows(front: Sequence[Result]) -> Iterator[list[Entry]]:
    yield ["Point", *OPERATION_HEADER]
    for number, point in enumerate(front, 1):
        yield from ([number, *row] for row in list(operation_rows(point))[1:])
