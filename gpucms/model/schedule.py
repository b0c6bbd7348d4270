"""What the schedules of both kinds of shop have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from gpucms.errors import InputError
from gpucms.model.instance import Instance
from gpucms.model.timeline import Timeline


class Schedule(ABC):
    """`parts` has each part once, in the order in which they are taken up, and `cells` has their cells."""

    parts: tuple[int, ...]
    cells: tuple[int, ...]

    @classmethod
    @abstractmethod
    def from_array(cls, array: Any) -> "Schedule":
        """The reverse of `to_array`."""

    @abstractmethod
    def to_array(self) -> Any:
        """Rows of 16-bit numbers, in which form the searches hand schedules to each other."""

    @classmethod
    def from_stored(cls, instance: Instance, array: Any) -> "Schedule":
        """The reverse of `to_stored`."""
        return cls.from_array(array)

    def to_stored(self, instance: Instance) -> Any:
        """The rows as a checkpoint holds them."""
        return self.to_array()

    @abstractmethod
    def timeline(self, instance: Instance) -> Timeline:
        """Raises InputError unless the schedule is valid for the instance."""

    def in_order_of_time(self, timeline: Timeline) -> tuple["Schedule", Timeline]:
        """The same, listed as the shop would work through it."""
        return self, timeline

    def steps(self, instance: Instance) -> list[dict[str, Any]]:
        """Each operation's part, cell and machine by name, in the schedule's order."""
        steps = self.timeline(instance).operations()
        return [{"part": step.part, "cell": step.cell, "machine": step.machine} for step in steps]

    def runs(self) -> list[tuple[int, list[int]]]:
        """Each cell that has parts, in order, with its parts."""
        runs: dict[int, list[int]] = {}
        for part, cell in zip(self.parts, self.cells, strict=True):
            runs.setdefault(cell, []).append(part)
        return list(runs.items())

    def sequence(self, instance: Instance) -> list[dict[str, Any]]:
        return [
            {"cell": instance.cells[cell], "parts": [instance.parts[part] for part in parts]}
            for cell, parts in self.runs()
        ]


def check_range(indices: Sequence[int], count: int, what: str) -> None:
    if indices and not 0 <= min(indices) <= max(indices) < count:
        stray = min(indices) if min(indices) < 0 else max(indices)
        raise InputError(f"there is no {what} {stray}; they are numbered 0 to {count - 1}")
