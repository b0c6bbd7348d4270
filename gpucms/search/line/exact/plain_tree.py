"""A far simpler branch and bound in plain Python, for the NumPy backend. It has the interface of `Tree`."""

from typing import NamedTuple

import numpy as np

from gpucms.backends.line.recursion import Recursion, State
from gpucms.backends.line.tables import LineTables
from gpucms.model.line.schedule import LineSchedule
from gpucms.model.numbers import NEVER, Ints
from gpucms.model.terms import Terms
from gpucms.search.base import Problem

_NODES_A_LAUNCH = 20


class _Node(NamedTuple):
    bound: int
    parts: tuple[int, ...]
    cells: tuple[int, ...]
    state: State
    terms: Terms  # so far, with no makespan


class PlainTree:
    """It branches at the front, and bounds by the machines' work left and the cheapest cells still open."""

    def __init__(self, problem: Problem, tables: LineTables) -> None:
        self._recursion = Recursion.of(tables)
        self._instance, self._objective = problem.instance, problem.objective
        self._stack: list[_Node] = []
        self.work = 0

    @property
    def is_exhausted(self) -> bool:
        return not self._stack

    def restart(self) -> None:
        self._stack = [_Node(0, (), (), self._recursion.initial_state(1, np.int64), Terms())]

    def least_open_bound(self) -> int:
        return min((node.bound for node in self._stack), default=NEVER)

    def _children(self, node: _Node, cell: int, left: Ints) -> list[_Node]:
        shop = self._instance
        is_open = np.isin(np.arange(len(shop.cells)), node.cells, invert=True) | (np.arange(len(shop.cells)) == cell)
        cheapest = np.where(shop.allowed[left] & is_open, shop.placement_costs[left], NEVER).min(axis=1)
        if (cheapest == NEVER).any():
            return []
        times, state = shop.times[left], node.state.repeated(len(left))
        completions = self._recursion.advance(state, times.T, np.full(len(left), cell), shop.release[left])
        makespans, children = (state.free.T + times.sum(axis=0) - times).max(axis=1), []
        for at in np.flatnonzero(shop.allowed[left, cell]):
            part, completion = int(left[at]), int(completions[at])
            late = max(0, completion - int(shop.due[part])) if shop.has_due[part] else 0
            weight, cost = int(shop.weight[part]), int(shop.placement_costs[part, cell])
            _, moves, tardiness, flow_time, *_ = node.terms
            terms = Terms(
                0, moves + cost, tardiness + weight * late, flow_time + weight * (completion - int(shop.release[part]))
            )
            least = terms.replace(
                makespan=int(makespans[at]), move_cost=terms.move_cost + int(cheapest.sum() - cheapest[at])
            )
            own = State(state.free[:, [at]], state.last[:, [at]])
            children.append(_Node(self._objective.value(least), (*node.parts, part), (*node.cells, cell), own, terms))
        return children

    def advance(self, cutoff: int) -> tuple[LineSchedule, int] | None:
        parts, _, cells = self._instance.shape
        for _ in range(_NODES_A_LAUNCH):
            while self._stack and self._stack[-1].bound >= cutoff:
                self._stack.pop()
            if not self._stack:
                break
            node = self._stack.pop()
            self.work += 1
            if len(node.parts) == parts:
                return LineSchedule(node.parts, node.cells), node.bound
            left = np.setdiff1d(np.arange(parts), node.parts)
            choices = (cell for cell in range(cells) if cell not in node.cells or cell == node.cells[-1])
            children = (child for cell in choices for child in self._children(node, cell, left) if child.bound < cutoff)
            self._stack += sorted(children, key=lambda child: -child.bound)
        return None
