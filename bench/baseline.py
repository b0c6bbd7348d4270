"""Builds and calls the tuned scalar loop of scalar.cpp."""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import gpucms


@cache
def library(source: str) -> ctypes.CDLL:
    """A C++ file of this folder, compiled for this very processor."""
    with tempfile.TemporaryDirectory() as folder:
        built = str(Path(folder) / "built.so")
        flags = ["-std=c++17", "-O3", "-march=native", "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]
        subprocess.run(
            [os.environ.get("CXX", "c++"), *flags, Path(__file__).with_name(source), "-o", built], check=True
        )
        return ctypes.CDLL(built)


def loop_tables(instance: gpucms.Instance) -> tuple[NDArray[Any], ...]:
    """Times, a bit for each machine that a part needs a setup on, setups and move costs."""
    _, machines, cells = instance.shape
    if instance.rules != gpucms.Rules() or machines > 64:
        raise ValueError("the scalar loop has the paper's rules and at most 64 machines")
    needs = ((instance.times > 0) << np.arange(machines)).sum(axis=1) * (instance.setups is not None)
    setups = np.zeros((cells, cells, machines)) if instance.setups is None else instance.setups
    times, costs = (np.ascontiguousarray(table, np.int32) for table in (instance.times, instance.placement_costs))
    return times, needs.astype(np.uint64), np.ascontiguousarray(setups, np.int32), costs


def scalar_scorer(population: gpucms.Population) -> Callable[[], NDArray[Any]]:
    """A function that scores the population, which is laid out beforehand as the loop likes it."""
    instance = population.instance
    parts, part_cells = population.to_arrays()
    objectives = np.empty(len(population), np.int64)
    arrays = (*loop_tables(instance), parts, np.take_along_axis(part_cells, parts, axis=1), objectives)
    score = library("scalar.cpp").score

    def run() -> NDArray[Any]:
        score(len(population), *instance.shape, *(ctypes.c_void_p(array.ctypes.data) for array in arrays))
        return objectives

    return run
