"""The layouts that Python shares with kernels/colony.h and kernels/proposals.h."""

from typing import NamedTuple

WORKING, KEPT, BEST = range(3)
BUILD, PUT_BACK_PARTS, PUT_BACK_CELLS, DESCEND = range(4)
STEP_WORK = 300


class Field:
    """The columns of the records, as plain integers, which every array library takes as indices."""

    BEST_VALUE = 0
    BEST_MAKESPAN = 1
    BEST_MOVE_COST = 2
    MAKESPAN_WEIGHT = 3
    MOVE_WEIGHT = 4
    EXCESS_WEIGHT = 5
    CAP = 6
    FRESH = 7
    WORK = 8
    STEPS = 9
    PHASE = 10
    PLACED = 11
    CURSOR = 12
    IDLE = 13
    MAKESPAN = 14
    MOVE_COST = 15
    LOWEST_VALUE = 16
    KEPT_VALUE = 17
    COUNT = 18


GOAL = slice(Field.MAKESPAN_WEIGHT, Field.CAP + 1)


class Tuning(NamedTuple):
    """Heats are in 256ths of a tick, and odds are probabilities times 2**32."""

    move_heat: int  # how much worse a single move may be
    accept_heat: int  # how much worse the end of a descent may be than the last one kept
    patience: int  # steps with no gain that end a descent
    reach: int  # how many places a part may move within its cell
    cell_step_odds: int  # that a step moves whole cells
    transfer_step_odds: int  # that any other step moves parts to other cells
    scan_odds: int  # that a step scans for the best places, rather than trying random ones
    parts_destroyed: int  # at most, and at least 2
    cells_destroyed: int
    destroy_cells_odds: int  # that a destruction takes whole cells
    regroup_odds: int  # that a destruction empties or fills a cell
