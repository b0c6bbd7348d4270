"""The generation of bench/generation.py in JAX: the same moves on the same arrays, compiled as one, with no sort."""

from collections.abc import Callable
from itertools import count
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from bench.peers import JAX_PIECE, jax_objective
from gpucms import Population


def _crossed(key: Any, mother: Any, mother_cells: Any, father: Any, father_cells: Any) -> tuple[Any, Any]:
    places, (first, second) = jnp.arange(len(mother)), jax.random.randint(key, (2,), 0, len(mother))
    begin, end = jnp.minimum(first, second), jnp.maximum(first, second) + 1
    is_kept = jnp.zeros(len(mother), bool).at[mother].set((begin <= places) & (places < end))
    gives = ~is_kept[father]
    turn = jnp.cumsum(gives) - 1
    targets = jnp.where(gives, turn + (turn >= begin) * (end - begin), len(mother))
    return mother.at[targets].set(father, mode="drop"), jnp.where(is_kept, mother_cells, father_cells)


def _grouped(order: Any, homes: Any, cell_count: int) -> Any:
    """Each cell's parts join its first one."""
    cells = homes[order]
    members = cells[:, None] == jnp.arange(cell_count)
    counts, firsts = jnp.cumsum(members, axis=0), members.argmax(axis=0)
    starts = ((firsts[:, None] > firsts) * counts[-1]).sum(axis=1)
    return order.at[starts[cells] + counts[jnp.arange(len(order)), cells] - 1].set(order)


def _mutated(key: Any, order: Any, homes: Any, rate: float) -> Any:
    places, (chance, which, where) = jnp.arange(len(order)), jax.random.uniform(key, (3,))
    source = (which * len(order)).astype(int)
    is_mate = homes[order] == homes[order[source]]
    target = jnp.where(chance < rate, is_mate.argmax() + (where * is_mate.sum()).astype(int), source)
    shift = ((source <= places) & (places < target)).astype(int) - ((target < places) & (places <= source))
    return order[jnp.where(places == target, source, places + shift)]


def in_jax(population: Population, objective: Any, rate: float) -> Callable[[], object]:
    instance, size, seeds = population.instance, len(population), count()
    parents = tuple(map(jnp.asarray, (*population.to_arrays(np.int32), objective)))
    score = jax_objective(instance)

    def child(key: Any, orders: Any, homes: Any, values: Any) -> tuple[Any, Any]:
        choosing, crossing, mutating = jax.random.split(key, 3)
        first, second = jax.random.randint(choosing, (2, 2), 0, size)
        mother, father = jnp.where(values[first] < values[second], first, second)
        order, cells = _crossed(crossing, orders[mother], homes[mother], orders[father], homes[father])
        return _mutated(mutating, _grouped(order, cells, len(instance.cells)), cells, rate), cells

    @jax.jit  # type: ignore[untyped-decorator]
    def piece(seed: int, *arrays: Any) -> Any:
        keys = jax.random.split(jax.random.key(seed), JAX_PIECE)
        children = jax.vmap(child, (0, None, None, None))(keys, *arrays)
        return *children, score(*children)

    Population.from_arrays(instance, *piece(0, *parents)[:2])  # which refuses any child that is no valid schedule
    return lambda: jax.block_until_ready([piece(next(seeds), *parents) for _ in range(size // JAX_PIECE)])
