"""The kernels as whole-population NumPy code: always there, and the readable reference."""

from collections.abc import Callable

from gpucms.backends.base import Argument, Backend
from gpucms.backends.reference import memetic, paper_ga, score
from gpucms.backends.tables import Tables
from gpucms.model.population import TILE

_KERNELS: dict[str, Callable[..., None]] = {
    "score": score.score,
    "populate": paper_ga.populate,
    "breed": paper_ga.breed,
    "seed": memetic.seed,
    "recombine": memetic.recombine,
    "improve": memetic.improve,
}
_ENTRIES_A_LAUNCH = 2**24  # bounds the temporary arrays


class NumpyBackend(Backend):
    name = "numpy"
    has_beam = False

    def __init__(self, tables: Tables) -> None:
        super().__init__(tables)
        entries_an_item = TILE * tables.parts * max(16, tables.cells)
        self.widest_launch = max(1, _ENTRIES_A_LAUNCH // entries_an_item)
        # Each array operation has a fixed cost, so a few items together take little longer than one.
        self.teams = max(1, min(16, self.widest_launch, 50_000 // (tables.parts * tables.machines)))

    def describe(self) -> str:
        return "1 thread"

    def launch(self, kernel: str, begin: int, end: int, *arguments: Argument) -> None:
        _KERNELS[kernel](self.tables, begin, end, *arguments)
