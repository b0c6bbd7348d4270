"""Builds and calls the annealer of annealing.cpp."""

import ctypes

import numpy as np

import gpucms
from bench.baseline import library
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.objective import Objective
from gpucms.search.options import Options

_NO_DUE_DATE = 2**62


def anneal(instance: gpucms.Instance, seconds: float, seed: int, objective: str | None = None) -> float:
    """On one thread, from each part in its cheapest cell. The timeline checks the value that it claims."""
    goal, (_, machines, cells) = Objective.of(instance, Options(objective=objective).term_weights), instance.shape
    setups = np.zeros((cells, cells, machines)) if instance.setups is None else instance.setups
    due = np.where(instance.has_due, instance.due, _NO_DUE_DATE)
    given = instance.times, setups, instance.placement_costs, instance.release, due, instance.weight
    tables = [np.ascontiguousarray(table, np.int64) for table in given]
    rules = instance.rules.anticipatory, instance.rules.bypass
    shop = np.array([*instance.shape, *rules, *goal.factors[:4], *(table.ctypes.data for table in tables)], np.int64)

    homes = np.where(instance.allowed, instance.placement_costs, np.inf).argmin(axis=1)
    order = homes.argsort(kind="stable")
    placements = np.column_stack([order, homes[order]]).astype(np.int32)
    temperatures = (100, 0.5) if goal.needs_completions else (8, 0.15)
    run = library("annealing.cpp").anneal
    run.restype = ctypes.c_int64
    pointers = (ctypes.c_void_p(array.ctypes.data) for array in (shop, placements))
    value = run(*pointers, *map(ctypes.c_double, (seconds, *temperatures)), seed)
    if value != goal.value(LineSchedule.from_array(placements.T).timeline(instance).terms):
        raise SystemExit(f"the annealer and the timeline disagree on {instance.name}")
    return goal.number(value)
