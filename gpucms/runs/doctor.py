"""Tries each backend against the timeline, and measures it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.random import odds
from gpucms.backends.select import open_backend
from gpucms.errors import BackendError
from gpucms.evaluation.arrays import to_host
from gpucms.evaluation.population import Population, schedules_of
from gpucms.model.choices import SETUP_RULES, SKIP_RULES
from gpucms.model.generate import generate
from gpucms.model.instance import Instance
from gpucms.model.kinds import kind_of
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.numbers import NEVER
from gpucms.model.objective import Objective
from gpucms.model.rules import Rules
from gpucms.model.schedule import Schedule
from gpucms.runs.evaluator import Evaluator
from gpucms.runs.single import solve
from gpucms.search.goals import Goal
from gpucms.search.line.beam.search import beam_search
from gpucms.search.line.memetic.layout import COLUMN, Tuning
from gpucms.search.line.memetic.population import MemeticPopulation
from gpucms.search.line.paper_ga.population import GaPopulation

TIMED_SHAPE = (100, 20, 8)
_TIMED_SIZES = {"cuda": 250_000, "native": 32_768, "numpy": 2_000}
_SEARCH_SECONDS = 0.2
_SEARCH_WORK = 1_000_000
_ROUTED_GENERATIONS = 2  # enough for the annealing to begin
_TUNING = Tuning(64, 256, 3, 100, odds(0.3), odds(0.4), odds(0.5), 3, 3, odds(0.5), odds(0.3))


@dataclass(frozen=True)
class Finding:
    backend: str
    state: str  # "ok", "unavailable" or "wrong"
    detail: str
    individuals_per_second: float | None = None  # the resident rate, under its first name
    end_to_end_per_second: float | None = None  # from int64 arrays on the backend's device to scores
    resident_per_second: float | None = None  # of a population that is packed, and on the device
    search_steps_per_second: float | None = None
    compile_seconds: float | None = None  # of all kernels that it tried; little if CuPy had them in its cache


def _value(instance: Instance, schedule: Schedule) -> int:
    return Objective.of(instance).value(schedule.timeline(instance).terms)


def _scores_agree(instance: Instance, backend: Backend) -> bool:
    """By each way of packing, where the backend keeps its arrays."""
    keys = np.random.default_rng(1).random((20, Population.key_count(instance)))
    drawn, decoded = Population.random(instance, 50, seed=1), Population.from_keys(instance, keys)
    expected = Population.concatenate([drawn, decoded])
    values = [_value(instance, kind_of(instance).schedule.from_array(array)) for array in schedules_of(expected)]
    drawn = Population.random(instance, 50, seed=1, device=backend.device)
    populations = (
        Population.from_arrays(instance, *drawn.to_arrays()),
        Population.from_keys(instance, backend.to_device(keys)),
    )
    evaluator = Evaluator(instance, backend.name, device=backend.device)
    return np.array_equal(values, np.concatenate([to_host(evaluator.evaluate(one).objective) for one in populations]))


def _bred(instance: Instance, backend: Backend) -> list[int]:
    population = GaPopulation(backend, Objective.of(instance), 70)
    population.populate(instance, 1, lambda: False)
    population.breed(2, 0.8, 0.5, lambda: False)
    return list(population.arrays()["objectives"].tolist())


def _improved(backend: Backend) -> tuple[LineSchedule, int]:
    individuals = MemeticPopulation(backend, 4, Goal(1, 1, 1))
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
        is_usual = Rules(setup, skipped) == Rules()
        instance = generate(37, 7, 4, seed=1, rules=Rules(setup, skipped), dates=setup == "attached" and not is_usual)
        backend = open_backend(instance, name, device=device, weighted=instance.has_dates)
        rules = f"under the rules {setup} and {skipped}"
        if not _scores_agree(instance, backend):
            return f"its scores differ from the timeline's {rules}"
        if name == "cuda" and not is_usual:
            continue  # the searches take seconds to compile for each pair of rules
        if _bred(instance, backend) != _bred(instance, open_backend(instance, "numpy", weighted=instance.has_dates)):
            return f"its GA differs from the reference {rules}"
        schedule, value = _improved(backend)
        if value != _value(instance, schedule) or (
            peer and (schedule, value) != _improved(open_backend(instance, peer, weighted=instance.has_dates))
        ):
            return f"its local search differs from the reference {rules}"
    if name != "numpy":
        flow_shop = Instance(np.random.default_rng(1).integers(1, 99, (21, 7)))
        orders = _beamed(open_backend(flow_shop, name, device=device))
        if sorted(*orders) != list(range(21)) or (peer and orders != _beamed(open_backend(flow_shop, peer))):
            return "its beam search differs from the reference"
    return _routed_fault(name, device, peer)


def _routed_fault(name: str, device: int | None, peer: str | None) -> str | None:
    instance = generate(12, 7, 3, seed=1, dates=True, shop="routed")
    if not _scores_agree(instance, open_backend(instance, name, device=device, weighted=True)):
        return "its scores of a routed shop differ from the timeline's"
    # Each result is held to its timeline as it is made.
    found = solve(instance, generations=_ROUTED_GENERATIONS, population=1, seed=1, backend=name, device=device)
    if (
        peer
        and found.steps != solve(instance, generations=_ROUTED_GENERATIONS, population=1, seed=1, backend=peer).steps
    ):
        return "its search of a routed shop differs from the reference"
    return None


def _least_seconds(backend: Backend, run: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        run()
        backend.wait()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def _search_rate(backend: Backend) -> float:
    """Steps of 32 moves a second, with an individual for each team, once these are built."""
    individuals, work = MemeticPopulation(backend, backend.teams, Goal(1, 1)), 0
    deadline, steps, seconds = None, 0, 0.0
    while deadline is None or time.perf_counter() < deadline:
        before, started = int(individuals.records[:, COLUMN.steps].sum()), time.perf_counter()
        individuals.improve(individuals.size, 1, _TUNING, range(work, work + _SEARCH_WORK), lambda: False)
        work += _SEARCH_WORK
        steps, seconds = int(individuals.records[:, COLUMN.steps].sum()) - before, time.perf_counter() - started
        deadline = deadline or time.perf_counter() + _SEARCH_SECONDS  # the first round also compiles
    return steps / seconds


def _measured(backend: Backend, instance: Instance) -> Finding:
    size, evaluator = _TIMED_SIZES[backend.name], Evaluator(instance, backend.name, device=backend.device)
    population = Population.random(instance, size, seed=1, device=backend.device)
    arrays = [array.astype(np.int64) for array in population.to_arrays()]
    resident = size / _least_seconds(backend, lambda: evaluator.evaluate(population))
    end_to_end = size / _least_seconds(backend, lambda: evaluator.evaluate(Population.from_arrays(instance, *arrays)))
    rates = resident, end_to_end, resident, _search_rate(backend)
    return Finding(backend.name, "ok", backend.describe(), *rates, backend.compile_seconds)


def examine(name: str, device: int | None = None) -> Finding:
    instance, device = generate(*TIMED_SHAPE, seed=1), device if name == "cuda" else None
    try:
        backend = open_backend(instance, name, device=device)
    except BackendError as error:
        return Finding(name, "unavailable", str(error).partition(": ")[2] or str(error))
    try:
        with backend.active():
            if fault := _first_fault(name, device):
                return Finding(name, "wrong", f"{fault}; please report this")
            return _measured(backend, instance)
    except Exception as error:  # whatever a driver raises is the finding
        return Finding(name, "wrong", f"it failed with {type(error).__name__}: {error}; please report this")
