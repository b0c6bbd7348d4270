"""Drives the beam search for flow time and tardiness level by level, with the nodes on the backend's device."""

import numpy as np

from gpucms.backends.base import Backend
from gpucms.backends.pacer import Pacer, ShouldStop
from gpucms.backends.sizes import TEAM, tile_count
from gpucms.model.instance import Instance
from gpucms.model.numbers import Ids
from gpucms.model.terms import Terms
from gpucms.search.line.beam.guide import guide_of
from gpucms.search.line.beam.layout import FORWARD_CHILDREN, POSITION_BITS, ExpandForward
from gpucms.search.line.beam.levels import first_level, smallest_keys

WINDOW = 1000  # a part comes at most so many positions earlier than in the known order


def forward_node_bytes(parts: int, machines: int) -> int:
    return 4 * parts + 8 * (machines + 1 + tile_count(parts)) + 24 * FORWARD_CHILDREN


def forward_beam_search(
    backend: Backend,
    instance: Instance,
    factors: Terms,
    known_order: Ids,
    width: int,
    should_stop: ShouldStop,
    boldness: float = 1,
) -> Ids | None:
    """The best order that it finds, as one row. None if it was stopped. guide.py says what the known order is for."""
    xp, (parts, machines, _), tiles = backend.xp, instance.shape, tile_count(width)
    width, words = tiles * TEAM, tile_count(parts)
    table, rents, prices = map(backend.to_device, guide_of(instance, factors, known_order, boldness))
    new, old = (
        (xp.zeros((tiles, machines + 1, TEAM), np.float32), xp.full((tiles, words, TEAM), 2**32 - 1, np.uint32))
        for _ in range(2)
    )
    chosen, keys = first_level(backend, width, FORWARD_CHILDREN)
    descent = xp.zeros((parts, width), np.uint32)  # each node's parent and part
    pacer, nodes = Pacer(backend, backend.teams), 1
    for depth in range(parts):
        stage = depth * (len(rents) - 1) // parts if depth < parts - 1 else -1
        kernel = ExpandForward(
            table=table,
            rents=rents[stage],
            prices=prices[stage],
            chosen=chosen,
            old_states=old[0],
            old_waiting=old[1],
            states=new[0],
            waiting=new[1],
            keys=keys,
            depth=depth,
            horizon=min(parts, depth + WINDOW),
        )
        if not pacer.run(kernel, range(tile_count(nodes)), should_stop) or should_stop():
            return None
        chosen, new, old = smallest_keys(backend, keys, width), old, new
        descent[depth], nodes = chosen.astype(np.uint32), min(width, nodes * FORWARD_CHILDREN)
    return known_order[_path_of_best(backend.to_host(descent))][None]


def _path_of_best(descent: Ids) -> list[int]:
    node, parts = 0, []
    for level in descent[::-1]:
        node, part = divmod(int(level[node]), 2**POSITION_BITS)
        parts.append(part)
    return parts[::-1]
