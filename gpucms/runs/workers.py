"""Where runs happen: here one after another, or on a cluster. Both hand back what they finish."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, TypeVar

from gpucms.errors import GpucmsError
from gpucms.search.control import StopSignal

Label = TypeVar("Label")
Task = tuple[Label, tuple[Any, ...]]


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def run(
        self, function: Callable[..., Any], tasks: Iterable[Task[Label]], stop: StopSignal
    ) -> Iterator[tuple[Label, Any]]:
        """Each task's label with `function(options, stop, *rest)`, or with the exception that it raised.

        A task's arguments start with its Options. Once `stop` is set, no further task starts.
        """


def outcome(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (GpucmsError, MemoryError) as error:
        return error
    except Exception as error:  # a fault of ours in one run is no reason to lose the others
        return RuntimeError(f"{type(error).__name__}: {error}; please report this")


class ThisProcess:
    count = 1

    def run(
        self, function: Callable[..., Any], tasks: Iterable[Task[Label]], stop: StopSignal
    ) -> Iterator[tuple[Label, Any]]:
        for label, (options, *rest) in tasks:
            if stop.is_set():
                return
            yield label, outcome(function, options, stop, *rest)
