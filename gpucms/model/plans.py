"""A plan is a schedule as a person left it, by names. Each kind of shop has its own."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

from gpucms.model.instance import Instance
from gpucms.model.schedule import Schedule

log = logging.getLogger("gpucms")
MOST_NAMED = 20


class Plan(ABC):
    facts: Mapping[str, Any] = MappingProxyType({})  # what else a result file says

    @abstractmethod
    def schedule(self, instance: Instance, *, is_old: bool = False) -> Schedule:
        """Raises InputError with every mistake. An old plan is mended instead, as far as the orders have changed."""


def some(texts: Sequence[str], separator: str = ", ") -> str:
    more = f"{separator}and {len(texts) - MOST_NAMED:,} more" if len(texts) > MOST_NAMED else ""
    return separator.join(texts[:MOST_NAMED]) + more


def note(text: str) -> None:
    log.warning("%s", text, extra={"kind": "note"})
