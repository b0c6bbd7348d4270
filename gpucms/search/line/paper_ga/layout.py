"""The kernels of the paper's GA."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated

import numpy as np

from gpucms.backends.kernel import Array, Kernel, Reads, Workspace, Writes
from gpucms.backends.sizes import CELLS, INDIVIDUALS, PARTS, TEAM, TEAM_THREADS, Size


class Draw(IntEnum):
    """What each of an individual's random numbers decides. Those for parts and cells follow from DRAW_COUNT on."""

    FIRST_PARENT = 0
    SECOND_PARENT = 1
    CROSS = 2
    COLUMN_CUT = 3
    ORDER_CUT = 4
    MUTATE_COLUMNS = 5
    FIRST_COLUMN = 6
    SECOND_COLUMN = 7
    MUTATE_ORDER = 8
    FIRST_RANK = 9
    SECOND_RANK = 10
    DRAW_COUNT = 11


class OffspringWorkspace(Workspace):
    """parts, cells: the tile that a team decodes its offspring into
    taken:  a bit for each filled place of matrix A
    ahead:  how many parts run before those of each word of `taken`
    listed: parts that wait for a place, or marks on cells
    """

    parts = Writes(np.uint16, PARTS, TEAM)
    cells = Writes(np.uint16, PARTS, TEAM)
    taken = Writes(np.uint64, TEAM_THREADS, CELLS, PARTS.pieces_of(64))
    ahead = Writes(np.uint16, TEAM_THREADS, CELLS, PARTS.pieces_of(64))
    listed = Writes(np.uint16, TEAM_THREADS, PARTS.at_least(CELLS) + 1)


@dataclass(kw_only=True)
class _MakesOffspring(Kernel):
    items = INDIVIDUALS.pieces_of(TEAM)
    workspace = OffspringWorkspace
    scores_tiles = True

    key: int
    makespan_weight: int
    move_weight: int
    tardiness_weight: int
    flow_weight: int
    genes: Annotated[Array, Writes(np.uint32, INDIVIDUALS, PARTS)]  # a part's place in A, as row << 16 | column
    orders: Annotated[Array, Writes(np.uint16, INDIVIDUALS, CELLS)]  # vector B
    objectives: Annotated[Array, Writes(np.int64, INDIVIDUALS)]


@dataclass(kw_only=True)
class Populate(_MakesOffspring):
    """Makes and scores random individuals. `choices` has how many cells each part may go to, then those cells."""

    choices: Annotated[Array, Reads(np.uint16, PARTS, CELLS + 1)]


@dataclass(kw_only=True)
class Breed(_MakesOffspring):
    """Makes and scores the next generation. Individuals 2n and 2n + 1 are siblings; 0 is the elite, unchanged."""

    old_genes: Annotated[Array, Reads(np.uint32, INDIVIDUALS, PARTS)]
    old_orders: Annotated[Array, Reads(np.uint16, INDIVIDUALS, CELLS)]
    wheel: Annotated[Array, Reads(np.int64, Size.variable("size"))]  # the running sum of the fitness
    size: int
    elite: Annotated[Array, Reads(np.int64, 1)]
    cross_odds: int
    mutate_odds: int
