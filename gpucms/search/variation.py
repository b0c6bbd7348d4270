"""What `gpucms.operators` needs of a kind of shop."""

from abc import ABC, abstractmethod
from typing import ClassVar

from gpucms.backends.kernel import Array
from gpucms.evaluation.packing import Packed, Packer
from gpucms.model.instance import Instance


class Variation(ABC):
    """Its methods need the packer's backend to be active. `size` counts the individuals of `packed`."""

    crossovers: ClassVar[tuple[str, ...]]
    mutations: ClassVar[tuple[str, ...]]

    def __init__(self, packer: Packer) -> None:
        self.packer, self.xp = packer, packer.backend.xp

    @staticmethod
    @abstractmethod
    def useful_mutations(instance: Instance) -> list[str]:
        """The mutations that can change the instance's schedules, and that between them reach every one."""

    @abstractmethod
    def cross(self, packed: Packed, size: int, mothers: Array, fathers: Array, kind: str, key: int) -> Packed: ...

    @abstractmethod
    def mutate(self, packed: Packed, size: int, odds: int, kind: str, key: int) -> Packed: ...

    @abstractmethod
    def fingerprints(self, packed: Packed, size: int) -> Array:
        """[2][individual]: 128 bits that are equal for equal schedules."""
