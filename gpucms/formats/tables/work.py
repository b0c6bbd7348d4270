"""The parts and their times, as a table of either shape gives them."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from gpucms.formats.tables.part_facts import Fact


@dataclass
class Work:
    parts: list[str]
    machines: list[str]
    times: NDArray[Any]  # [part][machine], for a piece
    own_setups: NDArray[Any] | None = None  # [part][machine], once for a lot
    facts: dict[str, Fact] = field(default_factory=dict)
    products: list[str] | None = None  # what each part is a lot of, if a table says so
    is_routing: bool = False
