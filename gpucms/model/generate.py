"""Random test problems after the paper's scheme."""

import numpy as np

from gpucms.model.choices import SETUP_CLASSES
from gpucms.model.instance import Instance, Rules, check_choice
from gpucms.model.limits import check_size
from gpucms.model.numbers import check_whole

_NEEDS_HOME_MACHINE = 0.8
_NEEDS_OTHER_MACHINE = 0.15


def generate(
    parts: int, machines: int, cells: int, *, setups: str = "small", seed: int = 0, rules: Rules | None = None
) -> Instance:
    """A random instance: times U[1,10], and setups U[1,20], U[1,50] or U[1,100] ("small", "medium", "large").

    The rest is our choice. Each cell has a run of consecutive machines and a move cost U[1,10]. Each
    part needs a machine of one random cell with probability 0.8, any other with 0.15, and at least one.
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
    return Instance(
        needs * rng.integers(1, 11, (parts, machines)),
        cell_machines=cell_machines,
        move_costs=rng.integers(1, 11, cells),
        setups=rng.integers(1, SETUP_CLASSES[setups] + 1, (cells, cells, machines)),
        rules=rules,
        name=f"generated-{parts}x{machines}x{cells}-{setups}-{seed}",
    )
