"""What a population needs to know of how its kind of shop is packed."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from gpucms.backends.kernel import Array, Kernel
from gpucms.evaluation.packing import Packed, Packer
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids


class Encoding(ABC):
    """*Rows* are the packed arrays with a row for each individual. `xp` is NumPy or CuPy, as the arrays are."""

    packer: ClassVar[type[Packer]]
    group: ClassVar[int]  # how many individuals one entry of a packed array's first axis holds
    third_array: ClassVar[str]  # what follows `part_order` and `part_cells` in `from_arrays`

    @abstractmethod
    def rows(self, packed: Packed, picks: Array | slice) -> Packed: ...

    @abstractmethod
    def from_rows(self, rows: Packed, xp: Any) -> Packed: ...

    @abstractmethod
    def user_arrays(self, instance: Instance, rows: Packed, xp: Any) -> Packed:
        """As `from_arrays` takes them."""

    @abstractmethod
    def schedules(self, instance: Instance, rows: Packed) -> Ids:
        """For rows on the host: each as `Schedule.from_array` takes it."""

    @abstractmethod
    def rows_of_schedules(self, instance: Instance, schedules: Ids) -> Packed:
        """The reverse."""

    @abstractmethod
    def score_kernel(self, size: int, packed: Packed, **outputs: Array) -> Kernel:
        """Its items are tiles of individuals."""

    @abstractmethod
    def difference(self, made_for: Instance, other: Instance) -> str | None:
        """What keeps the one instance's populations from being valid for the other, of the same kind."""
