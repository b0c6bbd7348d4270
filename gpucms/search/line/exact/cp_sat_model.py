"""The whole model for CP-SAT.

Every pair of parts has an order literal, and every part a time at which it leaves each machine on its
way. Under pass-through that includes the machines that it skips. On each machine, a circuit through
the cells that use it picks the setups, and the first such part of each cell pays.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from gpucms.model.line.schedule import LineSchedule
from gpucms.model.numbers import NEVER
from gpucms.model.terms import Terms
from gpucms.search.base import Problem
from gpucms.search.cp_sat import OutOfTime

_sum = cp_model.LinearExpr.sum  # `+` fails on a product with 0 in OR-Tools up to 9.14


class ExactModel:
    def __init__(self, problem: Problem, upper_bound: int, should_stop: Callable[[], bool]) -> None:
        self.instance, self._should_stop = problem.instance, should_stop
        instance, objective = problem.instance, problem.objective
        self.model = model = cp_model.CpModel()
        factors = objective.factors
        self.horizon = min(instance.makespan_limit, upper_bound // factors.makespan if factors.makespan else NEVER)
        self.in_cell = [
            {cell: model.new_bool_var("") for cell in np.flatnonzero(allowed).tolist()} for allowed in instance.allowed
        ]
        for literals in self.in_cell:
            model.add_exactly_one(literals.values())
        self.cell_ahead = self._total_order(len(instance.cells))
        self.part_ahead = self._total_order(len(instance.parts))
        self._keep_cells_together()

        self.makespan = model.new_int_var(0, self.horizon, "")
        arrivals: list[Any] = instance.release.tolist()
        self._completions: list[Any] = instance.release.tolist()
        for machine in range(len(instance.machines)):
            self._add_machine(machine, arrivals)
        for arrival, works in zip(arrivals, np.count_nonzero(instance.times, axis=1), strict=True):
            if works or not instance.rules.bypass:
                model.add(self.makespan >= arrival)
        costs = instance.placement_costs
        move_cost = _sum([int(costs[part, c]) * x for part, cells in enumerate(self.in_cell) for c, x in cells.items()])
        value = _sum([factors.makespan * self.makespan, factors.move_cost * move_cost, *self._sums(factors)])
        # As a variable, the objective has no offset, so CP-SAT's integer bound is one on the value itself.
        self.value = model.new_int_var(problem.bound, upper_bound, "")
        model.add(self.value >= value)
        model.minimize(self.value)

    def _sums(self, factors: Terms) -> Iterator[Any]:
        instance = self.instance
        for part, completion in enumerate(self._completions):
            weight, due = int(instance.weight[part]), int(instance.due[part])
            yield factors.flow_time * weight * (completion - int(instance.release[part]))
            if factors.tardiness and instance.has_due[part]:
                tardiness = self.model.new_int_var(0, max(0, instance.makespan_limit - due), "")
                self.model.add(tardiness >= completion - due)
                yield factors.tardiness * weight * tardiness

    def _check_time(self) -> None:
        if self._should_stop():
            raise OutOfTime

    def _total_order(self, count: int) -> dict[tuple[int, int], Any]:
        """A literal for "a runs ahead of b". Ranks keep the order free of cycles."""
        ranks = [self.model.new_int_var(0, count - 1, "") for _ in range(count)]
        ahead: dict[tuple[int, int], Any] = {}
        for a, b in combinations(range(count), 2):
            self._check_time()
            ahead[a, b] = self.model.new_bool_var("")
            ahead[b, a] = ~ahead[a, b]
            self.model.add(ranks[a] < ranks[b]).only_enforce_if(ahead[a, b])
            self.model.add(ranks[b] < ranks[a]).only_enforce_if(ahead[b, a])
        return ahead

    def _keep_cells_together(self) -> None:
        for (a, b), a_ahead in self.part_ahead.items():
            self._check_time()
            for cell_a, a_there in self.in_cell[a].items():
                for cell_b, b_there in self.in_cell[b].items():
                    if cell_a != cell_b:
                        self.model.add_bool_or(~a_there, ~b_there, ~self.cell_ahead[cell_a, cell_b], a_ahead)

    def _setups(self, machine: int, users: list[int]) -> tuple[dict[int, Any], Any]:
        """The setup that each user of the machine pays, and their sum."""
        model, table = self.model, self.instance.setups
        if table is None or not users or not table[:, :, machine].any():
            return {}, 0
        times = table[:, :, machine].tolist()
        cells = sorted({cell for part in users for cell in self.in_cell[part]})
        arcs: list[Any] = []
        owed = {}
        for cell in cells:
            self._check_time()
            used, first = model.new_bool_var(""), model.new_bool_var("")
            model.add_max_equality(used, [self.in_cell[part][cell] for part in users if cell in self.in_cell[part]])
            arcs += [(cell + 1, cell + 1, ~used), (0, cell + 1, first), (cell + 1, 0, model.new_bool_var(""))]
            terms = [times[cell][cell] * first]
            for before in (before for before in cells if before != cell):
                follows = model.new_bool_var("")
                model.add_implication(follows, self.cell_ahead[before, cell])
                arcs.append((before + 1, cell + 1, follows))
                terms.append(times[before][cell] * follows)
            owed[cell] = model.new_int_var(0, max(row[cell] for row in times), "")
            model.add(owed[cell] == _sum(terms))
        model.add_circuit(arcs)

        # A part pays unless another user in its cell runs ahead of it.
        paid = {part: model.new_int_var(0, max(map(max, times)), "") for part in users}
        for part in users:
            self._check_time()
            for cell, there in self.in_cell[part].items():
                first = model.new_bool_var("")
                covered = []
                for other in (other for other in users if other != part and cell in self.in_cell[other]):
                    covered.append(model.new_bool_var(""))
                    both = self.in_cell[other][cell], self.part_ahead[other, part]
                    model.add_bool_and(both).only_enforce_if(covered[-1])
                model.add_bool_or(~there, first, *covered)
                model.add(paid[part] >= owed[cell]).only_enforce_if(first)
        return paid, sum(owed.values())

    def _add_machine(self, machine: int, arrivals: list[Any]) -> None:
        model, rules, times = self.model, self.instance.rules, self.instance.times[:, machine].tolist()
        users = [part for part, time in enumerate(times) if time]
        queue = users if rules.bypass else range(len(times))
        paid, all_setups = self._setups(machine, users)
        leaves = {part: model.new_int_var(0, self.horizon, "") for part in queue}
        spans = {part: times[part] + paid.get(part, 0) for part in queue}
        for part in queue:
            self._check_time()
            model.add(leaves[part] >= arrivals[part] + (times[part] if rules.anticipatory else spans[part]))
            model.add(leaves[part] >= spans[part])
            for other in queue:
                if other != part:
                    model.add(leaves[part] >= leaves[other] + spans[part]).only_enforce_if(self.part_ahead[other, part])
            arrivals[part] = leaves[part]
            if times[part]:
                self._completions[part] = leaves[part]
        # Implied by the above, but these are what proves bounds.
        model.add_no_overlap(model.new_fixed_size_interval_var(leaves[p] - times[p], times[p], "") for p in users)
        model.add(self.makespan >= sum(times) + all_setups)

    def decisions(self, schedule: LineSchedule) -> list[tuple[Any, bool]]:
        """The values that the schedule gives to the literals that decide everything else."""
        cell_of = dict(zip(schedule.parts, schedule.cells, strict=True))
        found = [(x, cell == cell_of[part]) for part, cells in enumerate(self.in_cell) for cell, x in cells.items()]
        cell_order = dict.fromkeys((*schedule.cells, *range(len(self.instance.cells))))
        for order, ahead in ((schedule.parts, self.part_ahead), (cell_order, self.cell_ahead)):
            found += [(ahead[min(a, b), max(a, b)], a < b) for a, b in combinations(order, 2)]
        return found

    def schedule(self, is_true: Callable[[Any], int]) -> LineSchedule:
        count = len(self.instance.parts)
        parts = sorted(range(count), key=lambda b: sum(is_true(self.part_ahead[a, b]) for a in range(count) if a != b))
        cells = [next(cell for cell, there in self.in_cell[part].items() if is_true(there)) for part in parts]
        return LineSchedule(tuple(parts), tuple(cells))
