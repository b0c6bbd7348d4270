"""Random lines after the paper's scheme."""

from typing import Any

import numpy as np

from gpucms.model.instance import Instance
from gpucms.model.limits import check_size

_NEEDS_HOME_MACHINE = 0.8
_NEEDS_OTHER_MACHINE = 0.15


def random_line(
    rng: np.random.Generator, shape: tuple[int, int, int], longest_setup: int, dates: bool, **options: Any
) -> Instance:
    parts, machines, cells = shape
    check_size(parts, machines)
    cell_machines = np.arange(machines) * cells // machines == np.arange(cells)[:, None]
    first_machines = np.arange(cells) * machines // cells
    bare = ~cell_machines.any(axis=1)  # with more cells than machines, cells share
    cell_machines[bare, first_machines[bare]] = True

    at_home = cell_machines[rng.integers(cells, size=parts)]
    needs = rng.random((parts, machines)) < np.where(at_home, _NEEDS_HOME_MACHINE, _NEEDS_OTHER_MACHINE)
    idle = ~needs.any(axis=1)
    needs[idle, at_home[idle].argmax(axis=1)] = True
    times = needs * rng.integers(1, 11, (parts, machines))
    move_costs = rng.integers(1, 11, cells)
    setup_times = rng.integers(1, longest_setup + 1, (cells, cells, machines))
    release = due = weight = None
    if dates:
        totals = times.sum(axis=1)
        horizon = 2 * times.sum(axis=0).max() + totals.max() + min(cells, parts) * setup_times.mean()
        due = totals + (rng.uniform(0.1, 1, parts) * horizon).astype(int)
        release = (rng.uniform(0, 0.5, parts) * (due - totals)).astype(int) * (rng.random(parts) < 1 / 3)
        weight = rng.integers(1, 4, parts)
    return Instance(
        times,
        cell_machines=cell_machines,
        move_costs=move_costs,
        setups=setup_times,
        release=release,
        due=due,
        weight=weight,
        **options,
    )
