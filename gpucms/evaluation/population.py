"""Many schedules, packed as the kernels read them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpucms.backends.sizes import TEAM, tile_count
from gpucms.errors import InputError, located
from gpucms.evaluation.tiles import cell_choices, from_tiles, take, to_tiles
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids, check_whole
from gpucms.model.schedule import Schedule

_ENTRIES_A_CHUNK = 2**20


def group_by_cell(parts: NDArray[Any], part_cells: NDArray[Any], cell_order: NDArray[Any]) -> NDArray[Any]:
    """The parts cell by cell, keeping their order within each."""
    ranks = np.argsort(cell_order, axis=1).astype(np.uint16)
    return take(parts, np.argsort(take(ranks, take(part_cells, parts)), axis=1, kind="stable"))


class Population:
    """Valid schedules of one instance. Make one with `random` or `from_arrays`."""

    _parts: Ids
    _cells: Ids
    _size: int
    instance: Instance

    def __init__(self) -> None:
        raise TypeError("make a Population with Population.random or Population.from_arrays")

    @classmethod
    def _empty(cls, instance: Instance, size: int) -> "Population":
        population = object.__new__(cls)
        population.instance, population._size = instance, size
        population._parts, population._cells = np.empty((2, tile_count(size), len(instance.parts), TEAM), np.uint16)
        return population

    def _chunks(self) -> Iterator[slice]:
        """Working a chunk at a time keeps the temporary arrays small."""
        step = TEAM * tile_count(_ENTRIES_A_CHUNK // max(self.instance.shape))
        return (slice(start, min(start + step, self._size)) for start in range(0, self._size, step))

    def _fill(self, chunk: slice, parts: NDArray[Any], cells: NDArray[Any]) -> None:
        tiles = slice(chunk.start // TEAM, tile_count(chunk.stop))
        self._parts[tiles], self._cells[tiles] = to_tiles(parts), to_tiles(cells)

    @classmethod
    def random(cls, instance: Instance, size: int, seed: int | None = None) -> "Population":
        """Each part in a random allowed cell, with the cells and the parts in random order."""
        check_whole("size", size, least=1)
        if seed is not None:
            check_whole("seed", seed, least=0)
        rng = np.random.default_rng(seed)
        part_count, _, cell_count = instance.shape
        choices = cell_choices(instance)
        population = cls._empty(instance, size)
        for chunk in population._chunks():
            count = chunk.stop - chunk.start
            picks = (rng.random((count, part_count)) * choices[:, 0]).astype(np.intp)
            part_cells = choices[np.arange(part_count), 1 + picks]
            parts = rng.permuted(np.broadcast_to(np.arange(part_count), (count, part_count)), axis=1)
            cell_order = rng.permuted(np.broadcast_to(np.arange(cell_count), (count, cell_count)), axis=1)
            parts = group_by_cell(parts, part_cells, cell_order)
            population._fill(chunk, parts, take(part_cells, parts))
        return population

    @classmethod
    def from_arrays(
        cls,
        instance: Instance,
        part_order: ArrayLike,
        part_cells: ArrayLike | None = None,
        cell_order: ArrayLike | None = None,
    ) -> "Population":
        """Pack your own chromosomes. Each array has a row for each individual, and counts from 0.

        Parameters
        ----------
        part_order
            A permutation of the parts.
        part_cells
            The cell of part 0, of part 1, and so on. Not needed where no part has a choice.
        cell_order
            A permutation of the cells. With it, `part_order` only orders the parts within each cell.
            Without it, `part_order` is the running order, and must keep each cell's parts together.

        Raises
        ------
        InputError
            Names the first individual that is no valid schedule, and why.
        """
        part_count, _, cell_count = instance.shape
        order = _indices(part_order, "part_order", None, part_count, part_count)
        if part_cells is None:
            if (instance.allowed.sum(axis=1) > 1).any():
                raise InputError("part_cells is needed, as some parts are allowed in several cells")
            part_cells = np.broadcast_to(instance.allowed.argmax(axis=1), order.shape)
        homes = _indices(part_cells, "part_cells", len(order), part_count, cell_count)
        runs = None if cell_order is None else _indices(cell_order, "cell_order", len(order), cell_count, cell_count)

        population = cls._empty(instance, len(order))
        for chunk in population._chunks():
            parts = order[chunk]
            if runs is not None:
                for row in np.flatnonzero(_distinct(runs[chunk], cell_count) < cell_count):
                    raise InputError(f"individual {chunk.start + row}: cell_order has a cell twice")
                parts = group_by_cell(parts, homes[chunk], runs[chunk])
            cells = take(homes[chunk], parts)
            valid = (_distinct(parts, part_count) == part_count) & instance.allowed[parts, cells].all(axis=1)
            valid &= _distinct(cells, cell_count) == 1 + (cells[:, 1:] != cells[:, :-1]).sum(axis=1)
            for row in np.flatnonzero(~valid):
                with located(f"individual {chunk.start + row}"):
                    Schedule.from_array((parts[row], cells[row])).check(instance)
            population._fill(chunk, parts, cells)
        return population

    def __len__(self) -> int:
        return self._size

    def sequence(self, individual: int) -> list[dict[str, Any]]:
        """One individual by names, as `evaluate` and `solve(start=...)` take it."""
        tile, lane = divmod(range(self._size)[individual], TEAM)
        return Schedule.from_array((self._parts[tile, :, lane], self._cells[tile, :, lane])).sequence(self.instance)

    def to_arrays(self) -> tuple[Ids, Ids]:
        """Copies of `part_order` and `part_cells`, as `from_arrays` takes them."""
        parts = from_tiles(self._parts)[: self._size].copy()
        part_cells = np.empty_like(parts)
        np.put_along_axis(part_cells, parts, from_tiles(self._cells)[: self._size], axis=1)
        return parts, part_cells


def tiles_of(population: Population) -> tuple[Ids, Ids]:
    """For the evaluator; the packing is no public interface."""
    return population._parts, population._cells


def _indices(values: ArrayLike, what: str, rows: int | None, width: int, count: int) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is no rectangular host array: {error}") from None
    if array.ndim != 2 or array.shape != (len(array) if rows is None else rows, width) or not len(array):
        raise InputError(f"{what} has shape {array.shape}, but needs ({rows or 'individuals'}, {width})")
    if array.dtype.kind not in "iu":
        raise InputError(f"{what} holds {array.dtype}, but needs integers")
    if array.min() < 0 or array.max() >= count:
        row, column = np.argwhere((array < 0) | (array >= count))[0]
        raise InputError(f"individual {row}: {what} has {array[row, column]}, which is not in 0 to {count - 1}")
    return array.astype(np.int64) if array.dtype == np.uint64 else array


def _distinct(rows: NDArray[Any], count: int) -> NDArray[Any]:
    seen = np.zeros((len(rows), count), bool)
    np.put_along_axis(seen, rows, True, axis=1)
    return np.asarray(seen.sum(axis=1))
