"""Many schedules, packed as the kernels read them."""

import secrets
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.cuda.probe import working_cupy
from gpucms.backends.kernel import Array
from gpucms.backends.random import mix
from gpucms.backends.sizes import TEAM
from gpucms.errors import InputError
from gpucms.evaluation.arrays import as_array, common_device, device_of, to_host
from gpucms.evaluation.packing import Packer, Tiles, key_count
from gpucms.evaluation.tiles import from_tiles, to_tiles
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids, check_whole
from gpucms.model.schedule import Schedule


class Population:
    """Valid schedules of one instance. It does not change once made.

    Make one with `from_arrays`, `from_keys` or `random`. They take arrays of NumPy, CuPy, PyTorch and JAX, and use
    all cores unless `threads` says otherwise. A slice, indices or a mask pick individuals, as from an array.

    Attributes
    ----------
    device
        The GPU that holds it, or None for the host. A population made from arrays on a GPU stays there.

    Examples
    --------
    >>> population = gpucms.Population.random(gpucms.generate(9, 4, 2), size=100, seed=1)
    >>> gpucms.Population.concatenate([population[10:20], population[[0, 5]]])
    <Population of 12 for 'generated-9x4x2-small-0', on the host>
    """

    instance: Instance
    device: int | None
    _size: int
    _tiles: Tiles
    _uploads: dict[int | None, Tiles]  # of a host population, by the GPU that has scored it

    def __init__(self) -> None:
        raise TypeError("make a Population with Population.random, Population.from_arrays or Population.from_keys")

    @classmethod
    def _of(cls, instance: Instance, device: int | None, size: int, tiles: Tiles) -> "Population":
        population = object.__new__(cls)
        vars(population).update(instance=instance, device=device, _size=size, _tiles=tiles, _uploads={})
        return population

    @classmethod
    def random(
        cls,
        instance: Instance,
        size: int,
        seed: int | None = None,
        *,
        device: int | None = None,
        threads: int | None = None,
    ) -> "Population":
        """Each part in a random allowed cell, with the cells and the parts in random order.

        A seed gives the same individuals on the host and on a GPU, which `device` names.
        """
        check_whole("size", size, least=1)
        if seed is not None:
            check_whole("seed", seed, least=0)
        key, packer = mix(secrets.randbits(63) if seed is None else int(seed), 0), Packer.of(instance, device, threads)
        with packer.backend.active():
            return cls._of(instance, device, int(size), packer.random(int(size), key))

    @classmethod
    def from_arrays(
        cls,
        instance: Instance,
        part_order: Array,
        part_cells: Array = None,
        cell_order: Array = None,
        *,
        threads: int | None = None,
    ) -> "Population":
        """Pack your own chromosomes. Each array holds integers, has a row for each individual, and counts from 0.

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
        device = common_device(part_order, part_cells, cell_order)
        packer = Packer.of(instance, device, threads)
        with packer.backend.active():
            return cls._of(instance, device, *packer.from_arrays(instance, part_order, part_cells, cell_order))

    @classmethod
    def from_keys(cls, instance: Instance, keys: Array, *, threads: int | None = None) -> "Population":
        """Decode random keys: floats from 0 to 1, in a row of `key_count` for each individual.

        A row starts with a key for each part. The lowest runs first, and ties go by index. If any part has a
        choice of cells, a key for each part follows: of its n allowed cells, it picks number ``floor(key * n)``,
        or the last for a key of 1. If there are several cells, a key for each follows, which orders them.
        """
        device = device_of(keys)
        packer = Packer.of(instance, device, threads)
        with packer.backend.active():
            return cls._of(instance, device, *packer.from_keys(keys))

    @staticmethod
    def key_count(instance: Instance) -> int:
        """The length of a row of `from_keys`."""
        return key_count(instance)

    @classmethod
    def concatenate(cls, populations: Iterable["Population"]) -> "Population":
        """All their individuals, in order. They must be of one instance, and in one place."""
        given = list(populations)
        if not given or not all(isinstance(population, Population) for population in given):
            raise InputError("concatenate takes a list of one or more populations")
        first = given[0]
        for population in given:
            check_fits_instance(population, first.instance)
            if population.device != first.device:
                raise InputError(
                    f"one population is on {_place(first.device)}, and another on {_place(population.device)}"
                )
        with first._active():
            rows = zip(*(population._rows() for population in given), strict=True)
            return first._with_rows(*(first._xp.concatenate(arrays) for arrays in rows))

    @property
    def _xp(self) -> Any:
        return np if self.device is None else working_cupy(self.device)

    def _active(self) -> AbstractContextManager[object]:
        return nullcontext() if self.device is None else self._xp.cuda.Device(self.device)

    def _rows(self) -> list[Array]:
        return [from_tiles(tiles)[: self._size] for tiles in self._tiles]

    def _with_rows(self, parts: Array, cells: Array) -> "Population":
        return self._of(self.instance, self.device, len(parts), (to_tiles(parts, self._xp), to_tiles(cells, self._xp)))

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, picks: Any) -> "Population":
        """A single index gives a population of one."""
        with self._active():
            chosen = self._xp.arange(*picks.indices(self._size)) if isinstance(picks, slice) else self._indices(picks)
            return self._with_rows(*(tiles[chosen // TEAM, :, chosen % TEAM] for tiles in self._tiles))

    def _indices(self, picks: Any) -> Array:
        on_gpu = device_of(picks)
        chosen = as_array(picks, "the index", on_gpu)
        chosen = to_host(chosen) if self.device is None else self._xp.asarray(chosen)
        if chosen.dtype.kind == "b" and chosen.shape == (self._size,):
            return self._xp.flatnonzero(chosen)
        if chosen.ndim > 1 or (chosen.size and chosen.dtype.kind not in "iu"):
            raise IndexError(
                f"a population takes a slice, integers or a mask of {self._size}, not {chosen.shape} of {chosen.dtype}"
            )
        # CuPy would wrap a stray index round in silence.
        for extreme in (int(chosen.min()), int(chosen.max())) if chosen.size else ():
            if not -self._size <= extreme < self._size:
                raise IndexError(f"there is no individual {extreme} in a population of {self._size}")
        return chosen.reshape(-1).astype(np.int64) % max(1, self._size)

    def sequence(self, individual: int) -> list[dict[str, Any]]:
        """One individual by names, as `evaluate` and `solve(start=...)` take it."""
        number = individual if isinstance(individual, int) or not hasattr(individual, "item") else individual.item()
        tile, lane = divmod(range(self._size)[number], TEAM)
        with self._active():
            return Schedule.from_array([to_host(tiles[tile, :, lane]) for tiles in self._tiles]).sequence(self.instance)

    def to_arrays(self) -> tuple[Array, Array]:
        """Copies of `part_order` and `part_cells`, as `from_arrays` takes them, where the population is."""
        with self._active():
            parts, cells = self._rows()
            part_cells = self._xp.empty(parts.shape, np.uint16)
            part_cells[self._xp.arange(self._size)[:, None], parts] = cells
            return parts.copy(), part_cells

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_uploads": {}}

    def __repr__(self) -> str:
        return f"<Population of {self._size:,} for {self.instance.name!r}, on {_place(self.device)}>"


def _place(device: int | None) -> str:
    return "the host" if device is None else f"GPU {device}"


def check_fits_instance(population: Population, instance: Instance) -> None:
    theirs = population.instance.allowed
    if theirs is not instance.allowed and not np.array_equal(theirs, instance.allowed):
        raise InputError("the population was made for an instance with other parts, cells or allowed cells")


def tiles_of(population: Population) -> Tiles:
    """The packing is no public interface, so this and the next two are no methods."""
    return population._tiles


def tiles_for(population: Population, backend: Backend) -> Tiles | None:
    """Where the backend can read them. A GPU's copy of a host population is kept; None if it has no room for one."""
    if population.device == backend.device:
        return population._tiles
    parts, cells = population._tiles
    if backend.device is None:
        with population._active():
            return to_host(parts), to_host(cells)
    if backend.device not in population._uploads and 2 * parts.nbytes < backend.free_bytes() / 2:
        population._uploads[backend.device] = backend.to_device(parts), backend.to_device(cells)
    return population._uploads.get(backend.device)


def schedules_of(population: Population) -> Ids:
    """[individual][parts, cells][position], on the host."""
    with population._active():
        return np.stack([to_host(rows) for rows in population._rows()], axis=1)
