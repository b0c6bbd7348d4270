"""Random test problems after the paper's scheme."""

import numpy as np

from gpucms.model.choices import SETUP_CLASSES
from gpucms.model.instance import Instance, Rules
from gpucms.model.limits import check_size
from gpucms.model.names import check_choice
from gpucms.model.numbers import check_whole

_NEEDS_HOME_MACHINE = 0.8
_NEEDS_OTHER_MACHINE = 0.15


def generate(
    parts: int,
    machines: int,
    cells: int,
    *,
    setups: str = "small",
    seed: int = 0,
    rules: Rules | None = None,
    dates: bool = False,
) -> Instance:
    """A random instance: times U[1,10], and setups U[1,20], U[1,50] or U[1,100] ("small", "medium", "large").

    The rest is our choice. Each cell has a run of consecutive machines and a move cost U[1,10]. Each
    part needs a machine of one random cell with probability 0.8, any other with 0.15, and at least one.

    With `dates`, the same shop also gets weights U[1,3], due dates spread over the time that its work takes, and
    for a third of the parts a release date in the first half of the time until they are due.

    Examples
    --------
    >>> gpucms.generate(20, 8, 3, seed=1, dates=True)
    <Instance 'generated-20x8x3-small-1-dated': 20 parts, 8 machines, 3 cells, with dates>
    """
    for what, count in (("parts", parts), ("machines", machines), ("cells", cells)):
        check_whole(what, count, least=1)
    check_whole("seed", seed, least=0)
    check_choice("setups", setups, tuple(SETUP_CLASSES))
    check_size(parts, machines, cells, setups=True)
    rng = np.random.default_rng(seed)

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
    setup_times = rng.integers(1, SETUP_CLASSES[setups] + 1, (cells, cells, machines))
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
        rules=rules,
        name=f"generated-{parts}x{machines}x{cells}-{setups}-{seed}" + "-dated" * dates,
    )
