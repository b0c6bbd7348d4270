"""What a user could write instead of the evaluator: a Numba loop and a JAX scan. Neither checks its input."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

import gpucms
from bench.baseline import loop_tables

Scorer = Callable[[], NDArray[Any]]


@cache
def _numba_loop() -> Any:
    import llvmlite.binding

    # LLVM would turn each maximum into a branch, which triples the time.
    llvmlite.binding.set_option("", "-x86-cmov-converter=false")
    import numba
    from numba.cpython.unsafe.numbers import trailing_zeros

    def score(times: Any, needs: Any, setups: Any, costs: Any, orders: Any, homes: Any) -> Any:
        machines = numba.uint64(times.shape[1])
        objectives = np.empty(len(orders), np.int64)
        free, last, spans = np.empty(machines, np.int64), np.empty(machines, np.int64), np.empty(machines, np.int32)
        for individual in range(len(orders)):
            free[:], last[:] = 0, -1
            move_cost, set_up, current = 0, numba.uint64(0), numba.uint64(2**32)
            for position in range(orders.shape[1]):
                part = numba.uint64(orders[individual, position])  # unsigned, so that no index can be from the end
                cell = numba.uint64(homes[individual, part])
                if cell != current:
                    current, set_up = cell, numba.uint64(0)
                move_cost += costs[part, cell]
                ready, owed = 0, needs[part] & ~set_up
                if not owed:
                    for machine in range(machines):
                        free[machine] = ready = max(free[machine], ready) + times[part, machine]
                    continue
                set_up |= owed
                for machine in range(machines):
                    spans[machine] = times[part, machine]
                while owed:
                    machine = trailing_zeros(owed)
                    before = cell if last[machine] < 0 else numba.uint64(last[machine])
                    spans[machine] += setups[before, cell, machine]
                    last[machine] = cell
                    owed &= owed - numba.uint64(1)
                for machine in range(machines):
                    free[machine] = ready = max(free[machine], ready) + spans[machine]
            objectives[individual] = free[-1] + move_cost
        return objectives

    return numba.njit(score)


JAX_PIECE = 4096  # individuals whose state stays in the cache


def numba_scorer(instance: gpucms.Instance, orders: NDArray[Any], homes: NDArray[Any]) -> Scorer:
    loop, tables = _numba_loop(), loop_tables(instance)
    return lambda: loop(*tables, orders, homes)


def jax_objective(instance: gpucms.Instance) -> Any:
    """A scan over the positions, with the machines unrolled and the individuals as the vector axis."""
    import jax
    import jax.numpy as jnp

    _, machines, cells = instance.shape
    times, _, setups, costs = loop_tables(instance)
    own = np.arange(cells)
    changes = np.concatenate((setups, setups[own, own][None]))  # from `cells` is the first setup
    changes[own, own] = 0
    time_columns, setup_columns = jnp.asarray(times.T), jnp.asarray(changes.reshape(-1, machines).T)

    def step(state: Any, position: Any) -> Any:
        (part, cell), free, last = position, list(state[0]), list(state[1])
        ready: Any = 0
        for machine in range(machines):
            span = time_columns[machine].at[part].get(mode="promise_in_bounds")
            if instance.setups is not None:
                setup = setup_columns[machine].at[last[machine] * cells + cell].get(mode="promise_in_bounds")
                span, last[machine] = jnp.where(span > 0, span + setup, 0), jnp.where(span > 0, cell, last[machine])
            free[machine] = ready = jnp.maximum(free[machine], ready) + span
        return (free, last), None

    @jax.jit  # type: ignore[untyped-decorator]
    def score(parts: Any, part_cells: Any) -> Any:
        in_cells, zeros = jnp.take_along_axis(part_cells, parts, axis=1), jnp.zeros(len(parts), jnp.int32)
        (free, _), _ = jax.lax.scan(step, ([zeros] * machines, [zeros + cells] * machines), (parts.T, in_cells.T))
        return free[-1] + jnp.asarray(costs)[parts, in_cells].sum(axis=1)

    return score


def jax_scorer(instance: gpucms.Instance, orders: NDArray[Any], homes: NDArray[Any]) -> Scorer:
    score, pieces = jax_objective(instance), [slice(at, at + JAX_PIECE) for at in range(0, len(orders), JAX_PIECE)]
    return lambda: np.concatenate([score(orders[piece], homes[piece]) for piece in pieces])
