"""The paper's GA, draw for draw as in kernels/line/paper_ga. Matrix A is a row and a column for each part."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.line.tables import LineTables
from gpucms.backends.numpy_backend import twin
from gpucms.backends.random import RandomStream
from gpucms.backends.sizes import TEAM
from gpucms.evaluation.arrays import take
from gpucms.evaluation.line.twins import score_rows
from gpucms.model.numbers import Ints
from gpucms.search.line.paper_ga.genes import StoredGenes
from gpucms.search.line.paper_ga.layout import Breed, Draw, Populate

Array = NDArray[Any]


def decoded(genes: Array, orders: Array) -> tuple[Array, Array]:
    """The parts in running order, and their cells."""
    rows = (genes >> 16).astype(np.intp)
    parts = np.argsort(take(np.argsort(orders, axis=1), rows) << 16 | genes & 0xFFFF, axis=1)
    return parts, take(rows, parts)


def _store(kernel: Populate | Breed, tables: LineTables, span: slice, genes: Array, orders: Array) -> None:
    weights = kernel.makespan_weight, kernel.move_weight, kernel.tardiness_weight, kernel.flow_weight
    StoredGenes(kernel.genes, kernel.high_genes).put(span, genes)
    kernel.orders[span] = orders
    kernel.objectives[span] = score_rows(tables, *decoded(genes, orders)) @ weights


@twin.register
def populate(kernel: Populate, tables: LineTables, tiles: range) -> None:
    span, parts, choices = slice(tiles.start * TEAM, tiles.stop * TEAM), np.arange(tables.parts), kernel.choices
    stream = RandomStream(kernel.key, np.arange(span.start, span.stop))
    rows = choices[parts, 1 + stream.below(tables.parts + parts, choices[:, 0])].astype(np.int64)
    genes = rows << 16 | stream.permutations(tables.parts, 0)
    _store(kernel, tables, span, genes, stream.permutations(tables.cells, 2 * tables.parts))


def spin(wheel: Ints, bits: NDArray[np.uint64]) -> Array:
    """Roulette over the running sum of the fitness; uniform if there is none."""
    if wheel[-1] == 0:
        return (bits % len(wheel)).astype(np.int64)
    return np.searchsorted(wheel, (bits % int(wheel[-1])).astype(np.int64), side="right")


def cross_matrices(left: Array, right: Array, cuts: Array, first_tries: Array, row_count: int) -> Array:
    """Each child's genes. A part that it lacks goes to the first vacant column from its first try on."""
    count, width = left.shape
    from_right = right & 0xFFFF >= cuts[:, None]
    from_left = ~from_right & (left & 0xFFFF < cuts[:, None])
    lacking = ~from_right & ~from_left
    genes = np.where(from_left, left, right).astype(np.int64)
    taken = np.zeros((count, row_count, width), bool)
    taken[np.nonzero(~lacking)[0], genes[~lacking] >> 16, genes[~lacking] & 0xFFFF] = True

    # Round n places the n-th lacking part of every child that has so many.
    waiting, counts = np.argsort(~lacking, axis=1, kind="stable"), lacking.sum(axis=1)
    for turn in range(counts.max()):
        children = np.flatnonzero(counts > turn)
        parts = waiting[children, turn]
        rows = genes[children, parts] >> 16
        vacant = ~taken[children, rows]
        onward = vacant & (np.arange(width) >= first_tries[children, parts, None])
        columns = np.where(onward.any(axis=1), onward.argmax(axis=1), vacant.argmax(axis=1))
        taken[children, rows, columns] = True
        genes[children, parts] = rows << 16 | columns
    return genes


def cross_orders(left: Array, right: Array, cuts: Array) -> Array:
    left_ranks, right_ranks = np.argsort(left, axis=1), np.argsort(right, axis=1)
    return np.argsort(np.where(left_ranks < cuts[:, None], left_ranks, left.shape[1] + right_ranks), axis=1)


def swap_columns(genes: Array, first: Array, second: Array) -> Array:
    columns, first, second = genes & 0xFFFF, first[:, None], second[:, None]
    return np.asarray(genes ^ np.where((columns == first) | (columns == second), first ^ second, 0))


def _two_places(stream: RandomStream, happens: Array, first_draw: int, count: int) -> tuple[Array, Array]:
    """Two different places where a mutation happens, and the same one twice where it does not."""
    first = stream.below(first_draw, count)
    return first, np.where(happens, (first + 1 + stream.below(first_draw + 1, count - 1)) % count, first)


@twin.register
def breed(kernel: Breed, tables: LineTables, tiles: range) -> None:
    old_genes, old_orders, wheel = StoredGenes(kernel.old_genes, kernel.old_high_genes), kernel.old_orders, kernel.wheel
    span = slice(tiles.start * TEAM, tiles.stop * TEAM)
    individuals = np.arange(span.start, span.stop)
    stream, pair, ordinary = (
        RandomStream(kernel.key, individuals),
        RandomStream(kernel.key, individuals & ~1),
        individuals > 0,
    )

    first, second = spin(wheel, pair.bits(Draw.FIRST_PARENT)), spin(wheel, pair.bits(Draw.SECOND_PARENT))
    left = np.where(ordinary, np.where(individuals % 2, second, first), kernel.elite[0])
    right = np.where(individuals % 2, first, second)
    # A cut behind the last place leaves the left parent as it is.
    crosses = ordinary & pair.chance(Draw.CROSS, kernel.cross_odds)
    column_cuts = np.where(crosses, 1 + pair.below(Draw.COLUMN_CUT, tables.parts - 1), tables.parts)
    order_cuts = np.where(crosses, 1 + pair.below(Draw.ORDER_CUT, tables.cells - 1), tables.cells)
    first_tries = stream.below(Draw.DRAW_COUNT + np.arange(tables.parts), tables.parts)
    children = cross_matrices(old_genes.plain(left), old_genes.plain(right), column_cuts, first_tries, tables.cells)
    child_orders = cross_orders(old_orders[left], old_orders[right], order_cuts)

    mutates = ordinary & stream.chance(Draw.MUTATE_COLUMNS, kernel.mutate_odds)
    genes = swap_columns(children, *_two_places(stream, mutates, Draw.FIRST_COLUMN, tables.parts))
    mutates = ordinary & stream.chance(Draw.MUTATE_ORDER, kernel.mutate_odds)
    ranks = np.broadcast_to(np.arange(tables.cells), child_orders.shape)
    orders = take(child_orders, swap_columns(ranks, *_two_places(stream, mutates, Draw.FIRST_RANK, tables.cells)))
    _store(kernel, tables, span, genes, orders)
