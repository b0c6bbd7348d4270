"""Builds a routed shop's tables for the kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.routed.layout import GATHERS, MODE_WORDS, PART_SHIFT, ShopTables
from gpucms.backends.tables import aligned_zeros, check_weighted_sums, date_table, fill_setups
from gpucms.forks import cached_property
from gpucms.model.instance import Instance, has_proven_limit
from gpucms.model.routed.assemblies import assemblies_of
from gpucms.model.routed.work import NO_CELL, RoutedWork, firsts_of, owners_of, routes_of

_ROOM = 4  # the price of a move adds a head, a tail and some times, and is signed


def _links(lists: Sequence[Sequence[int]]) -> tuple[NDArray[Any], NDArray[Any]]:
    """A last entry keeps the array from being empty, which a GPU would give no address."""
    firsts = firsts_of([len(own) for own in lists]).astype(np.int32)
    return firsts, np.array([*(part for own in lists for part in own), 0], np.uint16)


def _modes(work: RoutedWork, dtype: Any) -> NDArray[Any]:
    operations, gathers = work.mode_operations, np.zeros(work.operation_count, np.int64)
    gathers[work.first_operations[:-1]] = [GATHERS * bool(own) for own in work.components]
    places = work.machines | work.operation_parts[operations] << PART_SHIFT
    modes = aligned_zeros((len(operations), MODE_WORDS), dtype)
    modes.T[:] = places, operations + gathers[operations], work.times, work.waits[operations]
    return modes


@dataclass(frozen=True, eq=False, kw_only=True)
class RoutedTables(ShopTables):
    @classmethod
    def of(cls, instance: Instance, weighted: bool = False) -> "RoutedTables":
        (parts, machines, cells), work, limit = instance.shape, routes_of(instance), instance.makespan_limit
        if weighted:
            check_weighted_sums(instance)
        dtype: Any = np.uint32 if _ROOM * limit < 2**31 and has_proven_limit(instance) else np.uint64
        has_setups = instance.setups is not None and bool(instance.setups.any())
        setups = np.zeros((cells, cells + 1, machines) if has_setups else 1, dtype)
        if has_setups and instance.setups is not None:
            fill_setups(setups, np.minimum(instance.setups, limit))  # longer ones are of machines that nothing needs
        never = np.full((1, 2), np.iinfo(dtype).max, dtype)
        spans = [np.vstack((np.minimum(own[own[:, 0] < limit], limit).astype(dtype), never)) for own in work.downtime]
        first_components, components = _links(work.components)
        first_assemblies, assemblies = _links(assemblies_of(work.components))
        return cls(
            parts=parts,
            machines=machines,
            cells=cells,
            operations=work.operation_count,
            mode_count=len(work.times),
            has_setups=has_setups,
            anticipatory=has_setups and instance.rules.anticipatory,
            has_downtime=any(len(own) > 1 for own in spans),
            has_assemblies=work.has_assemblies,
            moves_cost=instance.move_cost_limit > 0,
            dated=weighted,
            modes=_modes(work, dtype),
            first_modes=work.first_modes.astype(np.int32),
            first_operations=work.first_operations.astype(np.int32),
            operation_parts=work.operation_parts.astype(np.uint16),
            first_components=first_components,
            components=components,
            link_parts=np.append(owners_of(first_components), 0).astype(np.uint16),
            first_assemblies=first_assemblies,
            assemblies=assemblies,
            ranks=np.argsort(work.components_first).astype(np.uint16),
            dates=date_table(instance, weighted),
            allowed=np.ascontiguousarray(instance.allowed, np.uint8),
            first_free=work.first_free.astype(dtype),
            first_cells=np.where(work.set_up_for == NO_CELL, cells, work.set_up_for).astype(np.uint16),
            setups=setups.reshape(-1),
            costs=np.ascontiguousarray(instance.move_costs[:, None] * ~instance.cell_machines),
            first_spans=firsts_of([len(own) for own in spans])[:-1].astype(np.int32),
            spans=np.concatenate(spans),
        )

    @property
    def time_bytes(self) -> int:
        return int(self.modes.itemsize)

    @property
    def tile_shape(self) -> tuple[int, int]:
        return self.operations, 64  # a step in each lane takes about as long as one at so many machines of a line

    @property
    def constants(self) -> dict[str, int]:
        return {name.upper(): getattr(self, name) for name in ("has_setups", "anticipatory", "has_downtime", "dated")}

    @cached_property
    def sizes(self) -> dict[str, int]:
        names = "parts", "machines", "cells", "operations", "mode_count", "time_bytes"
        return {name: getattr(self, name) for name in names}


TABLES = RoutedTables
