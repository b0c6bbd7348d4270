"""Hypothesis strategies for shops in JSON that are small enough to enumerate, with numbers of every size."""

import random

import numpy as np
from hypothesis import assume, reject
from hypothesis import strategies as st

import gpucms
from gpucms.backends.select import open_backend
from gpucms.evaluation.scoring import checked_outputs, terms_of_schedules
from gpucms.formats.json_instances import instance_from_json
from gpucms.model.objective import Objective, Weights
from gpucms.model.terms import FURTHER_TERMS, TERM_NAMES, TERMS
from gpucms.search.enumeration import every_schedule
from helpers import VARIANT_RULES

SIZES = (2, 30, 600, 10**5, 10**8, 10**11)
_KINDS = ("time", "setup", "release", "wait", "due", "down", "cost")


class _Numbers:
    """Hypothesis draws how large each kind of number is. The numbers come from a seed, as its own are mostly 0 and 1,
    with which few bounds are tight."""

    def __init__(self, draw, sizes):
        self.random = random.Random(draw(st.integers(0, 2**32)))
        usual, self._step = draw(st.sampled_from(sizes)), draw(st.sampled_from([1, 1, 1, 1000]))
        self._most = {kind: usual * self.random.choice([0, 0, 1, 1, 3, 10]) for kind in _KINDS} | {"time": usual}
        self._most |= draw(st.dictionaries(st.sampled_from(_KINDS), st.sampled_from(sizes), max_size=2))
        self._zeros = draw(st.sampled_from([0, 0.3]))

    def __call__(self, kind):
        ticks = 0 if self.random.random() < self._zeros else self.random.randint(0, self._most[kind])
        return ticks / self._step if ticks % self._step else ticks // self._step

    def some(self, names, most):
        return self.random.sample(names, self.random.randint(1, min(most, len(names))))

    def chance(self, share):
        return self.random.random() < share


def _shop(numbers, part_count, machine_count):
    """All but the parts' work."""
    machines, choice = [f"M{number}" for number in range(machine_count)], numbers.random.choice
    cells, cells_a_part = [f"C{number}" for number in range(choice([1, 2, 3]))], choice([1, 1, 2])
    parts = []
    for number in range(part_count):
        part = {"name": f"P{number}", "cells": numbers.some(cells, cells_a_part), "weight": choice([1, 1, 0, 2, 70])}
        part["release"] = choice([0, numbers("release")])
        if numbers.chance(0.7):
            part["due"] = choice([1, 1, -1]) * numbers("due")
        parts.append(part)
    return {
        "format": "gpucms-instance",
        "version": 3,
        "rules": {"setup": choice(["attached", "anticipatory"])},
        "machines": machines,
        "cells": [
            {"name": name, "machines": numbers.some(machines, 4), "move_cost": numbers("cost")} for name in cells
        ],
        "parts": parts,
        "setups": [[[numbers("setup") for _ in machines] for _ in cells] for _ in cells],
    }


@st.composite
def lines(draw, sizes=SIZES):
    numbers = _Numbers(draw, sizes)
    shop = _shop(numbers, numbers.random.randint(1, 5), numbers.random.randint(1, 4))
    shop["rules"]["skipped"] = draw(st.sampled_from(["pass-through", "bypass"]))
    for part in shop["parts"]:
        part["times"] = [numbers("time") for _ in shop["machines"]]
    return shop


@st.composite
def variant_lines(draw, sizes=SIZES):
    """Under blocking, no-wait or separate lines."""
    shop = draw(lines(sizes))
    rules = draw(st.sampled_from(VARIANT_RULES))
    shop["rules"] |= {"transfer": rules.transfer, "lines": rules.lines, "skipped": rules.skipped}
    return shop


@st.composite
def routed_shops(draw, sizes=SIZES):
    numbers = _Numbers(draw, sizes)
    lengths = numbers.random.choice([(1, 1), (2, 1), (1, 1, 1), (2, 2), (2, 1, 1), (1, 1, 1, 1), (1, 3, 2)])
    shop = _shop(numbers, len(lengths), numbers.random.choice([1, 2, 2, 3]))
    machines, names = shop["machines"], [part["name"] for part in shop["parts"]]
    for number, part in enumerate(shop["parts"]):
        part["route"] = [
            {"times": {name: numbers("time") for name in numbers.some(machines, 2)}, "wait": numbers("wait")}
            for _ in range(lengths[number])
        ]
        if number and numbers.chance(0.15):
            part["after"] = numbers.some(names[:number], 2)
    shop["downtime"] = {
        name: [sorted([numbers("down"), numbers("down")]) for _ in range(2)] for name in machines if numbers.chance(0.4)
    }
    shop["set_up_for"] = {name: shop["cells"][-1]["name"] for name in machines if numbers.chance(0.2)}
    return shop


_CORE_WEIGHTS = [Weights(*row) for row in [(1, 1, 1, 0), (1, 0, 0, 0), (0, 1, 1, 0), (0, 1, 0, 1), (3, 0.5, 2, 1)]]
weights = st.sampled_from(_CORE_WEIGHTS)
any_weights = st.sampled_from([*_CORE_WEIGHTS, *(Weights.of(term.name) for term in FURTHER_TERMS)])


def enumerated(shop, weights):
    """The instance, its objective, and [schedule][term] for all its schedules. It rejects what gpucms refuses."""
    try:
        instance = instance_from_json(shop)
        objective, backend = Objective.of(instance, weights), open_backend(instance, "numpy", weighted=True)
        checked_outputs(instance, TERM_NAMES)
    except gpucms.InputError:
        reject()
    schedules = every_schedule(instance)
    assume(schedules is not None)
    return instance, objective, terms_of_schedules(backend, instance, schedules, TERMS)


def least_value(objective, terms):
    return int((terms @ np.array(objective.factors)).min())
