"""What a backend is: an array module and the kernels of kernels/, launched by name."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.tables import Tables
from gpucms.errors import InputError

DeviceArray = Any
Argument = DeviceArray | int
ShouldStop = Callable[[], bool]

# Short enough for a time limit, an interrupt and a desktop GPU's watchdog; long enough to hide a launch.
LAUNCH_SECONDS = 0.025
# Needs below this are not worth asking the system about.
_SURELY_FITS = 2**24


class Backend(ABC):
    name: ClassVar[str]
    has_beam: ClassVar[bool] = True
    xp: Any = np
    teams: int = 1  # how many items run at the same time
    widest_launch: int = 2**40  # in items

    def __init__(self, tables: Tables) -> None:
        self.tables = tables

    @abstractmethod
    def launch(self, kernel: str, begin: int, end: int, *arguments: Argument) -> None:
        """Run items begin .. end - 1. The arguments are the kernel's, after the shop and the scratch memory."""

    @abstractmethod
    def describe(self) -> str:
        """The hardware in use, in a few words."""

    def to_device(self, array: NDArray[Any]) -> DeviceArray:
        return np.ascontiguousarray(array)

    def to_host(self, array: DeviceArray) -> NDArray[Any]:
        return np.array(array)

    def activate(self) -> None:  # noqa: B027
        """Make the calling thread's array operations use this backend's device."""

    def wait(self) -> None:  # noqa: B027
        """Return when all launches have finished."""

    def free_bytes(self) -> int:
        import psutil

        return int(psutil.virtual_memory().available)

    def population_that_fits(self, bytes_each: int) -> int:
        return int(0.7 * self.free_bytes()) // bytes_each

    def check_fits(self, size: int, bytes_each: int) -> None:
        if size * bytes_each > _SURELY_FITS and size > (fitting := self.population_that_fits(bytes_each)):
            raise InputError(
                f"a population of {size:,} needs {size * bytes_each / 1e9:,.2f} GB, which is more than the "
                f"{self.name} backend has to spare; {fitting:,} would fit"
            )


class Pacer:
    """Learns how much of one kind of work fits in a launch."""

    def __init__(self, backend: Backend, least: int) -> None:
        self.backend = backend
        self.least = self.amount = least

    def timed(self, amount: int, launch: Callable[..., None], *arguments: Argument) -> None:
        started = time.perf_counter()
        launch(*arguments)
        self.backend.wait()
        fitting = amount * LAUNCH_SECONDS / max(time.perf_counter() - started, 1e-6)
        if amount * 2 >= self.amount or fitting > self.amount:  # a small launch is mostly overhead
            self.amount = max(self.least, int(min(fitting, 4 * self.amount)))

    def run(self, count: int, launch: Callable[[int, int], None], should_stop: ShouldStop | None = None) -> bool:
        """Cover items 0 .. count - 1 with launches, at least one. False if it was stopped before the end."""
        begin = 0
        while begin < count:
            if begin and should_stop and should_stop():
                return False
            end = min(count, begin + min(self.amount, self.backend.widest_launch))
            self.timed(end - begin, launch, begin, end)
            begin = end
        return True
