"""The line's crossovers and mutations in NumPy, draw for draw as in kernels/line/variation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.line.tables import LineTables
from gpucms.backends.numpy_backend import twin
from gpucms.backends.random import RandomStream
from gpucms.backends.sizes import TEAM
from gpucms.evaluation.arrays import take
from gpucms.evaluation.line.tiles import from_tiles, to_tiles
from gpucms.model.numbers import Ints
from gpucms.search.fingerprints import fingerprints_of
from gpucms.search.line.paper_ga.layout import Draw
from gpucms.search.line.paper_ga.twins import cross_matrices, cross_orders, decoded
from gpucms.search.line.variation.layout import (
    CrossAtColumn,
    Crosses,
    CrossStretches,
    Mutate,
    Mutation,
    MutationDraw,
    TakeFingerprints,
    Unpack,
)

Rows = tuple[Ints, Ints]  # [individual][position]: the parts, and their cells


def _rows(tiles: range, parts: NDArray[Any], cells: NDArray[Any]) -> Rows:
    span = slice(tiles.start, tiles.stop)
    return from_tiles(parts[span]).astype(np.int64), from_tiles(cells[span]).astype(np.int64)


def _write(kernel: Crosses | Mutate, tiles: range, parts: Ints, cells: Ints) -> None:
    kernel.parts[tiles.start : tiles.stop], kernel.cells[tiles.start : tiles.stop] = to_tiles(parts), to_tiles(cells)


def _individuals(size: int, tiles: range) -> Ints:
    return np.minimum(np.arange(tiles.start * TEAM, tiles.stop * TEAM), size - 1)


@twin.register
def unpack(kernel: Unpack, tables: LineTables, tiles: range) -> None:
    kernel.rows[tiles.start * TEAM : tiles.stop * TEAM] = np.stack(_rows(tiles, kernel.parts, kernel.cells), axis=1)


def _parents(kernel: Crosses, tiles: range) -> tuple[Ints, Ints, RandomStream]:
    """The mothers and the fathers, each as [parts, cells][child][position]."""
    children = _individuals(kernel.size, tiles)
    mothers, fathers = (kernel.rows[picks[children]].astype(np.int64) for picks in (kernel.mothers, kernel.fathers))
    return mothers.swapaxes(0, 1), fathers.swapaxes(0, 1), RandomStream(kernel.key, children)


def _first_positions(cells: Ints, cell_count: int) -> Ints:
    """[individual][cell]; beyond the last position for a cell that is not in use."""
    firsts = np.full((len(cells), cell_count), cells.shape[1])
    np.minimum.at(firsts, (np.arange(len(cells))[:, None], cells), np.arange(cells.shape[1]))
    return firsts


@twin.register
def cross_stretches(kernel: CrossStretches, tables: LineTables, tiles: range) -> None:
    (mothers, fathers, stream), positions = _parents(kernel, tiles), np.arange(tables.parts)
    ends = stream.below(np.arange(2), tables.parts)
    inside = (positions >= ends.min(axis=1, keepdims=True)) & (positions <= ends.max(axis=1, keepdims=True))
    places = take(np.argsort(mothers[0], axis=1), fathers[0])  # where the mother has each of the father's parts
    is_given = take(inside, places)
    sources = np.tile(positions, (len(inside), 1))  # the father's position that each of the child's takes
    if kernel.is_mapped:
        while (clashes := take(is_given, sources) & ~inside).any():
            sources = np.where(clashes, take(places, sources), sources)
    else:
        sources[~inside] = sources[~is_given]
    parts, cells = (np.where(inside, own, take(other, sources)) for own, other in zip(mothers, fathers, strict=True))
    grouped = np.argsort(take(_first_positions(cells, tables.cells), cells), axis=1, kind="stable")
    _write(kernel, tiles, take(parts, grouped), take(cells, grouped))


@twin.register
def cross_as_the_paper(kernel: CrossAtColumn, tables: LineTables, tiles: range) -> None:
    *parents, stream = _parents(kernel, tiles)
    left, right = (take(cells << 16 | np.arange(tables.parts), np.argsort(parts, axis=1)) for parts, cells in parents)
    orders = [np.argsort(_first_positions(cells, tables.cells), axis=1, kind="stable") for _, cells in parents]
    first_tries = stream.below(Draw.DRAW_COUNT + np.arange(tables.parts), tables.parts)
    genes = cross_matrices(left, right, 1 + stream.below(Draw.COLUMN_CUT, tables.parts - 1), first_tries, tables.cells)
    order = cross_orders(orders[0], orders[1], 1 + stream.below(Draw.ORDER_CUT, tables.cells - 1))
    _write(kernel, tiles, *decoded(genes, order))


def _at(rows: Ints, positions: Ints) -> Ints:
    return np.asarray(rows[np.arange(len(rows)), positions])


def _run_of(cells: Ints, cell: Ints) -> tuple[Ints, Ints]:
    """Where each individual's given cell starts, and how many parts it has."""
    is_own = cells == cell[:, None]
    return is_own.argmax(axis=1), is_own.sum(axis=1)


def _moved(count: int, start: Ints, length: Ints | int, gap: Ints) -> Ints:
    """The old positions in their new order, once a run is put ahead of what was at `gap`."""
    positions = np.arange(count)
    is_moved = (positions >= start[:, None]) & (positions < (start + length)[:, None])
    return np.argsort(np.where(is_moved, 2 * gap[:, None], 2 * positions + 1), axis=1, kind="stable")


def _swapped(count: int, source: Ints, target: Ints) -> Ints:
    order, everyone = np.tile(np.arange(count), (len(source), 1)), np.arange(len(source))
    order[everyone, source], order[everyone, target] = target, source
    return order


def _within_cell(cells: Ints, is_alone: NDArray[np.bool_], stream: RandomStream, swaps: bool) -> Ints:
    count, source = cells.shape[1], stream.first_suited(MutationDraw.SOURCE_PLACE, ~is_alone)
    start, length = _run_of(cells, _at(cells, source))
    drawn = start + stream.below(MutationDraw.TARGET_PLACE, length - 1)
    target = np.where(length > 1, drawn + (drawn >= source), source)
    return _swapped(count, source, target) if swaps else _moved(count, source, 1, target + (target > source))


def _to_another_cell(parts: Ints, cells: Ints, stream: RandomStream, choices: Ints) -> Ints:
    """It changes `cells` too."""
    source = stream.first_suited(MutationDraw.SOURCE_PLACE, choices[parts, 0] > 1)
    allowed, old = choices[_at(parts, source)].astype(np.int64), _at(cells, source)
    has_choice = allowed[:, 0] > 1
    drawn = 1 + stream.below(MutationDraw.NEW_CELL, allowed[:, 0] - 1)
    new = _at(allowed, drawn + (has_choice & (_at(allowed, drawn) >= old)))
    (start, length), (old_start, old_length) = _run_of(cells, new), _run_of(cells, old)
    gap = np.where(length > 0, start + stream.below(MutationDraw.TARGET_PLACE, length + 1), old_start + old_length)
    cells[np.arange(len(cells)), source] = new
    return _moved(cells.shape[1], source, 1, np.where(has_choice, gap, source))


def _whole_cell(cells: Ints, stream: RandomStream) -> Ints:
    count = cells.shape[1]
    start, length = _run_of(cells, _at(cells, stream.below(MutationDraw.SOURCE_PLACE, count)))
    drawn = stream.below(MutationDraw.TARGET_PLACE, count - length)
    other, other_length = _run_of(cells, _at(cells, np.where(drawn < start, drawn, (drawn + length) % count)))
    return _moved(count, start, length, np.where(drawn < start, other, other + other_length))


def _one_part(cells: Ints, stream: RandomStream, swaps: bool) -> Ints:
    count, is_alone = cells.shape[1], np.ones(cells.shape, bool)
    is_alone[:, 1:] = cells[:, 1:] != cells[:, :-1]
    is_alone[:, :-1] &= is_alone[:, 1:]
    source, order = stream.below(MutationDraw.SOURCE_PLACE, count), _within_cell(cells, is_alone, stream, swaps)
    takes_its_cell = is_alone[np.arange(len(cells)), source] & (2 * is_alone.sum(axis=1) > count)
    if not takes_its_cell.any():
        return order
    target = stream.first_suited(MutationDraw.TARGET_PLACE, is_alone & (np.arange(count) != source[:, None]))
    with_its_cell = _swapped(count, source, target) if swaps else _whole_cell(cells, stream)
    return np.where(takes_its_cell[:, None], with_its_cell, order)


@twin.register
def mutate(kernel: Mutate, tables: LineTables, tiles: range) -> None:
    parts, cells = _rows(tiles, kernel.old_parts, kernel.old_cells)
    individuals = _individuals(kernel.size, tiles)
    chosen = RandomStream(kernel.key, individuals).chance(MutationDraw.MUTATES, kernel.odds)
    own_parts, own_cells, stream = parts[chosen], cells[chosen], RandomStream(kernel.key, individuals[chosen])
    if kernel.kind == Mutation.CELL:
        order = _to_another_cell(own_parts, own_cells, stream, kernel.choices)
    elif kernel.kind == Mutation.CELL_ORDER:
        order = _whole_cell(own_cells, stream)
    else:
        order = _one_part(own_cells, stream, kernel.kind == Mutation.SWAP)
    parts[chosen], cells[chosen] = take(own_parts, order), take(own_cells, order)
    _write(kernel, tiles, parts, cells)


@twin.register
def take_fingerprints(kernel: TakeFingerprints, tables: LineTables, tiles: range) -> None:
    parts, cells = _rows(tiles, kernel.parts, kernel.cells)
    facts = np.arange(tables.parts) << 32 | cells << 16 | parts
    kernel.fingerprints[:, tiles.start * TEAM : tiles.stop * TEAM] = fingerprints_of(facts)
