"""Tries each backend against the timeline, and measures it."""

import time
from dataclasses import dataclass
from itertools import product

import numpy as np

from gpucms.search.memetic.layout import Goal
from gpucms.backends.base import Backend
from gpucms.backends.pacer import Pacer
from gpucms.backends.random import odds
from gpucms.backends.select import open_backend
from gpucms.errors import BackendError
from gpucms.evaluation.evaluator import score_tiles
from gpucms.evaluation.layout import Score
from gpucms.evaluation.population import Population, tiles_of
from gpucms.model.choices import SETUP_RULES, SKIP_RULES
from gpucms.model.generate import generate
from gpucms.model.instance import Instance, Rules
from gpucms.model.numbers import NEVER
from gpucms.model.objective import Objective
from gpucms.model.schedule import Schedule
from gpucms.model.timeline import Timeline
from gpucms.search.beam.search import beam_search
from gpucms.search.memetic.layout import Tuning
from gpucms.search.memetic.population import MemeticPopulation
from gpucms.search.paper_ga.population import GaPopulation

TIMED_SHAPE = (100, 20, 8)
_TIMED_SIZES = {"cuda": 500_000, "native": 50_000, "numpy": 4_000}
_TUNING = Tuning(64, 256, 3, 100, odds(0.3), odds(0.4), odds(0.5), 3, 3, odds(0.5), odds(0.3))


@dataclass(frozen=True)
class Finding:
    backend: str
    state: str  # "ok", "unavailable" or "wrong"
    detail: str
    individuals_per_second: float | None = None


def _value(instance: Instance, schedule: Schedule) -> int:
    timeline = Timeline.of(instance, schedule)
    return timeline.makespan + timeline.move_cost


def _scores_agree(instance: Instance, backend: Backend) -> bool:
    population = Population.random(instance, 70, seed=1)
    makespans, costs = score_tiles(backend, Pacer(backend, 1), *tiles_of(population))
    schedules = (Schedule.from_sequence(instance, population.sequence(n)) for n in range(70))
    return np.array_equal([_value(instance, schedule) for schedule in schedules], (makespans + costs)[:70])


def _bred(instance: Instance, backend: Backend) -> list[int]:
    population = GaPopulation(backend, Objective.of(instance), 70)
    population.populate(instance, 1, lambda: False)
    population.breed(2, 0.8, 0.5, lambda: False)
    return list(population.arrays()["objectives"].tolist())


def _improved(backend: Backend) -> tuple[Schedule, int]:
    individuals = MemeticPopulation(backend, 4, Goal(1, 1))
    individuals.improve(4, 1, _TUNING, range(50_000), lambda: False)
    individuals.rank()
    individuals.recombine(2, 4, 2)
    individuals.improve(4, 1, _TUNING, range(50_000, 100_000), lambda: False)
    return individuals.best_schedule(), individuals.best_value()


def _beamed(backend: Backend) -> list[list[int]]:
    orders = beam_search(backend, 64, NEVER, 1e-6, lambda: False)
    return [] if orders is None else list(orders.tolist())


def _first_fault(name: str, device: int | None) -> str | None:
    try:
        open_backend(Instance([[1]]), "native")
        peer = "native" if name == "cuda" else None
    except BackendError:
        peer = None
    for setup, skipped in product(SETUP_RULES, SKIP_RULES):
        instance = generate(37, 7, 4, seed=1, rules=Rules(setup, skipped))
        backend, rules = open_backend(instance, name, device=device), f"under the rules {setup} and {skipped}"
        if not _scores_agree(instance, backend):
            return f"its scores differ from the timeline's {rules}"
        if _bred(instance, backend) != _bred(instance, open_backend(instance, "numpy")):
            return f"its GA differs from the reference {rules}"
        schedule, value = _improved(backend)
        if value != _value(instance, schedule) or (
            peer and (schedule, value) != _improved(open_backend(instance, peer))
        ):
            return f"its local search differs from the reference {rules}"
    if name != "numpy":
        flow_shop = Instance(np.random.default_rng(1).integers(1, 99, (21, 7)))
        orders = _beamed(open_backend(flow_shop, name, device=device))
        if sorted(*orders) != list(range(21)) or (peer and orders != _beamed(open_backend(flow_shop, peer))):
            return "its beam search differs from the reference"
    return None


def _speed(backend: Backend, instance: Instance) -> float:
    """Of the scoring kernel, with the population already on the device."""
    sample = tiles_of(Population.random(instance, 2_000, seed=1))
    parts, cells = (backend.to_device(np.tile(tiles, (_TIMED_SIZES[backend.name] // 2_000, 1, 1))) for tiles in sample)
    scores, pacer = backend.xp.empty((2, parts[:, 0].size), np.int64), Pacer(backend, backend.teams)
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        pacer.run(Score(parts=parts, cells=cells, makespans=scores[0], move_costs=scores[1]), range(len(parts)))
        seconds.append(time.perf_counter() - started)
    return float(scores.shape[1] / min(seconds))


def examine(name: str, device: int | None = None) -> Finding:
    instance, device = generate(*TIMED_SHAPE, seed=1), device if name == "cuda" else None
    try:
        backend = open_backend(instance, name, device=device)
    except BackendError as error:
        return Finding(name, "unavailable", str(error).partition(": ")[2] or str(error))
    try:
        if fault := _first_fault(name, device):
            return Finding(name, "wrong", f"{fault}; please report this")
        return Finding(name, "ok", backend.describe(), _speed(backend, instance))
    except Exception as error:  # whatever a driver raises is the finding
        return Finding(name, "wrong", f"it failed with {type(error).__name__}: {error}; please report this")
