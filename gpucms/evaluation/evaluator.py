"""Scores whole populations."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.backends.base import Backend
from gpucms.backends.pacer import Pacer
from gpucms.backends.select import open_backend
from gpucms.backends.sizes import TEAM
from gpucms.errors import InputError
from gpucms.evaluation.layout import Score
from gpucms.evaluation.population import Population, tiles_of
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids, Ints, Number
from gpucms.model.objective import Objective

_TRANSFER_BYTES = 2**27  # a population larger than a GPU's memory goes through in pieces


@dataclass(frozen=True, eq=False)
class Scores:
    """An entry for each individual: int64 where the instance and the weight are whole, else float64."""

    makespan: NDArray[Any]
    move_cost: NDArray[Any]
    objective: NDArray[Any]


def score_tiles(backend: Backend, pacer: Pacer, parts: Ids, cells: Ids) -> tuple[Ints, Ints]:
    """The makespans and move costs of all lanes, in ticks."""
    scores = np.empty((2, len(parts) * TEAM), np.int64)
    step = max(1, _TRANSFER_BYTES // parts[0].nbytes)

    def score_piece(tiles: slice) -> None:
        inputs = backend.to_device(parts[tiles]), backend.to_device(cells[tiles])
        count = len(inputs[0])
        lanes = scores[:, tiles.start * TEAM : tiles.stop * TEAM]
        outputs = lanes if backend.xp is np else backend.xp.empty(lanes.shape, np.int64)
        pacer.run(Score(parts=inputs[0], cells=inputs[1], makespans=outputs[0], move_costs=outputs[1]), range(count))
        if outputs is not lanes:
            lanes[...] = backend.to_host(outputs)

    for start in range(0, len(parts), step):
        score_piece(slice(start, start + step))
    return scores[0], scores[1]


class Evaluator:
    """Scores populations of one instance. Every backend gives the same numbers.

    Parameters
    ----------
    backend
        "cuda", "native", "numpy", or "auto" for the first of these that works. The attribute of the
        same name tells which it is.
    threads
        For the native backend; by default all cores.
    device
        Which GPU, counted from 0.
    """

    def __init__(
        self,
        instance: Instance,
        backend: str = "auto",
        *,
        threads: int | None = None,
        device: int | None = None,
        move_weight: Number = 1,
    ) -> None:
        self.instance = instance
        self._objective = Objective.of(instance, move_weight)
        self._backend = open_backend(instance, backend, threads, device)
        self._pacer = Pacer(self._backend, self._backend.teams)
        self._lock = threading.Lock()
        self.backend = self._backend.name

    def evaluate(self, population: Population) -> Scores:
        if not isinstance(population, Population):
            raise InputError("evaluate takes a Population; make one with Population.from_arrays")
        theirs = population.instance.allowed
        if theirs is not self.instance.allowed and not np.array_equal(theirs, self.instance.allowed):
            raise InputError("the population was made for an instance with other parts, cells or allowed cells")
        with self._lock:
            self._backend.activate()
            scores = score_tiles(self._backend, self._pacer, *tiles_of(population))
        makespan, move_cost = (ticks[: len(population)] for ticks in scores)
        objective = self._objective
        weighted = objective.makespan_weight != 1 or objective.move_weight != 1
        value = (
            objective.makespan_weight * makespan + objective.move_weight * move_cost
            if weighted
            else makespan + move_cost
        )
        scale = self.instance.scale
        return Scores(_unscaled(makespan, scale), _unscaled(move_cost, scale), _unscaled(value, objective.scale))


def _unscaled(ticks: Ints, scale: int) -> NDArray[Any]:
    return ticks if scale == 1 else ticks / scale
