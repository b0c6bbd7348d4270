"""A simpler memetic search on the arrays of layout.py: annealing over batches of random moves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.line.tables import LineTables
from gpucms.backends.numpy_backend import twin
from gpucms.backends.random import RandomStream, mix
from gpucms.evaluation.arrays import take
from gpucms.evaluation.line.twins import score_rows
from gpucms.model.numbers import Ids, Ints
from gpucms.search.goals import Goal
from gpucms.search.line.memetic.layout import (
    BEST_TERMS,
    COLUMN,
    GOAL,
    STEP_WORK,
    Copy,
    Improve,
    Recombine,
    Seed,
    Tuning,
)

Array = NDArray[Any]
_FAR = 2**62
_MOVES_A_STEP = 32
STEP_COST = 24  # a step counts as this many compiled ones, so that generations stay short


def _gathered(tables: LineTables, parts: Array, cells: Array, places: Array, anchors: Array) -> Array:
    """[individual][parts, cells][position]: cells by their parts' least anchor, and parts by their place."""
    cell_anchors = np.full((len(parts), tables.cells), np.inf)
    np.minimum.at(cell_anchors, (np.arange(len(parts))[:, None], cells), anchors)
    order = np.lexsort((places, cells, take(cell_anchors, cells)), axis=1)
    return np.stack((take(parts, order), take(cells, order)), axis=1)


def _born(sequences: Ids, records: Ints, individuals: Array, schedules: Array) -> None:
    sequences[individuals] = schedules[:, None]
    records[individuals, COLUMN.fresh] = 1
    records[individuals, COLUMN.best_value] = np.iinfo(np.int64).max


@twin.register
def seed(kernel: Seed, tables: LineTables, items: range) -> None:
    """With no dates, Palmer's order: parts whose work lies late go first.

    Each part takes its cheapest cell that is not shunned."""
    key, sequences, records = kernel.key, kernel.sequences, kernel.records
    individuals = kernel.ranking[items]
    stream, noisy = RandomStream(key, individuals), individuals[:, None] > 0
    shunned = noisy & (stream.below(1 + np.arange(tables.cells), 100) < stream.below(0, 60)[:, None])
    costs = np.where(tables.costs < 0, np.inf, tables.costs + shunned[:, None] * (tables.costs.max() + 1.0))
    slopes = tables.times[:-1, : tables.machines] @ (np.arange(tables.machines) - (tables.machines - 1) / 2)
    noise = noisy * stream.below(1 + tables.cells + np.arange(tables.parts), 1 + tables.parts // 4)
    places = np.argsort(kernel.priority if tables.dated else np.argsort(-slopes)) + noise
    parts = np.broadcast_to(np.arange(tables.parts), places.shape)
    _born(sequences, records, individuals, _gathered(tables, parts, costs.argmin(axis=2), places, places))


@twin.register
def recombine(kernel: Recombine, tables: LineTables, items: range) -> None:
    """The mother's sequence, but for one stretch, whose parts take their father's order and cells."""
    key, sequences, records = kernel.key, kernel.sequences, kernel.records
    ranking, survivors = kernel.ranking, kernel.survivors
    individuals, count = ranking[items], tables.parts
    stream = RandomStream(key, individuals)
    mother, father = (sequences[ranking[stream.below(draw, survivors)], Copy.BEST].astype(np.intp) for draw in (0, 1))
    lengths = 1 + stream.below(2, (count + 1) // 2)
    lows, positions = stream.below(3, count - lengths + 1)[:, None], np.arange(count)
    inside = (positions >= lows) & (positions < lows + lengths[:, None])
    in_father = take(np.argsort(father[:, 0], axis=1), mother[:, 0])
    places = np.where(inside, lows + in_father / count, positions)
    cells = np.where(inside, take(father[:, 1], in_father), mother[:, 1])
    _born(sequences, records, individuals, _gathered(tables, mother[:, 0], cells, places, places + inside * count))


def _neighbours(tables: LineTables, schedules: Array, stream: RandomStream, tuning: Tuning) -> Array:
    """One random move for each row: a part within its cell, a part or all parts to another cell, or a cell."""
    parts, cells, count = schedules[:, 0], schedules[:, 1], tables.parts
    positions, picked = np.arange(count), stream.below(0, count)[:, None]
    home, other = take(cells, picked), stream.below(1, tables.cells)[:, None]
    kind = stream.below(2, 10)[:, None] if tables.cells > 1 else np.zeros_like(picked)
    moves_cell, transfers = kind >= 8, (kind >= 4) & (kind < 8) & (tuning.transfer_step_odds > 0)
    moving = np.where(moves_cell | (transfers & (kind == 7)), cells == home, positions == picked)
    new_cells = np.where(transfers & moving & (tables.costs[parts, other] >= 0), other, cells)

    in_target = cells == np.where(transfers, other, home)
    start, size = in_target.argmax(axis=1)[:, None], in_target.sum(axis=1)[:, None]
    anywhere = moves_cell | (size == 0)
    landing = np.where(anywhere, 0, start) + stream.below(np.array([3]), np.where(anywhere, count, size) + 1) - 0.75
    places = np.where(moving, landing + positions / (2 * count), positions)
    anchors = np.where(moving & ~anywhere, positions + count, np.where(moving & (size > 0) & transfers, _FAR, places))
    anchors = np.where(moving & (new_cells == cells) & ~moves_cell, positions, anchors)
    return _gathered(tables, parts, new_cells, places, anchors)


def _terms(tables: LineTables, schedules: Array, goals: Ints) -> Ints:
    """[row][the value, then the four terms]"""
    terms, goal = score_rows(tables, schedules[:, 0], schedules[:, 1]), Goal(*goals.T)
    excess = np.maximum(0, terms[np.arange(len(terms)), goal.capped_term] - goal.cap)
    return np.column_stack(((terms * goals[:, :4]).sum(axis=1) + goal.excess_weight * excess, terms))


@twin.register
def improve(kernel: Improve, tables: LineTables, items: range) -> None:
    key, sequences, records, work_limit = kernel.key, kernel.sequences, kernel.records, kernel.work_limit
    tuning, individuals = Tuning(*kernel.tuning.tolist()), kernel.ranking[items]

    def settle(movers: Array, schedules: Array, terms: Ints) -> None:
        sequences[movers, Copy.WORKING] = schedules
        records[movers, COLUMN.kept_value] = terms[:, 0]
        better = terms[:, 0] < records[movers, COLUMN.best_value]
        sequences[movers[better], Copy.BEST] = schedules[better]
        records[movers[better], BEST_TERMS] = terms[better]

    if len(fresh := individuals[records[individuals, COLUMN.fresh] == 1]):
        settle(
            fresh, sequences[fresh, Copy.WORKING], _terms(tables, sequences[fresh, Copy.WORKING], records[fresh, GOAL])
        )
        records[fresh, COLUMN.fresh] = 0

    while len(busy := individuals[records[individuals, COLUMN.work] < work_limit]):
        owners = np.repeat(busy, _MOVES_A_STEP)
        turns = records[owners, COLUMN.steps] * _MOVES_A_STEP + np.arange(len(owners)) % _MOVES_A_STEP
        stream = RandomStream(mix(key, owners.astype(np.uint64)), turns)
        candidates = _neighbours(tables, sequences[owners, Copy.WORKING].astype(np.intp), stream, tuning)
        terms = _terms(tables, candidates, records[owners, GOAL])

        temperature = max(tuning.move_temperature, tuning.accept_temperature) / 256 * records[owners, COLUMN.tick_value]
        allowance = -temperature * np.log2((stream.below(4, 2**30) + 1) / 2**30)
        rises = terms[:, 0] - records[owners, COLUMN.kept_value] - allowance
        unchanged = (candidates == sequences[owners, Copy.WORKING]).all(axis=(1, 2))
        rises = np.where(unchanged, np.inf, rises)
        winners = rises.reshape(-1, _MOVES_A_STEP).argmin(axis=1) + _MOVES_A_STEP * np.arange(len(busy))
        winners = winners[rises[winners] <= 0]
        settle(owners[winners], candidates[winners], terms[winners])
        records[busy, COLUMN.steps] += 1
        records[busy, COLUMN.work] += STEP_COST * (STEP_WORK + tables.parts * tables.machines)
