"""A plan is a schedule as a person left it, by names. Each kind of shop has its own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

from gpucms.model.instance import Instance
from gpucms.model.limits import MOST_NAMED
from gpucms.model.records import Record
from gpucms.model.schedule import Schedule


class Plan(ABC):
    facts: Mapping[str, Any] = MappingProxyType({})  # what else a result file says
    record: Record = ()  # its operations with their times, if it has those

    @abstractmethod
    def part_names(self) -> set[str]: ...

    @abstractmethod
    def schedule(self, instance: Instance, *, is_old: bool = False) -> Schedule:
        """Raises InputError with every mistake. An old plan is mended instead, as far as the orders have changed."""


def some(texts: Sequence[str], separator: str = ", ") -> str:
    more = f"{separator}and {len(texts) - MOST_NAMED:,} more" if len(texts) > MOST_NAMED else ""
    return separator.join(texts[:MOST_NAMED]) + more
