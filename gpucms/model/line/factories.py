"""Makes a distributed flow shop of a flow shop."""

import numpy as np

from gpucms.errors import InputError
from gpucms.model.instance import Instance, work_of
from gpucms.model.limits import MAX_CELLS, check_size
from gpucms.model.numbers import check_whole


def with_factories(instance: Instance, count: int) -> Instance:
    """Separate lines, with a copy of the shop's one cell for each. It also takes a shop that has factories already."""
    check_whole("factories", count, least=1, most=MAX_CELLS)
    shop = instance.with_rules(lines="separate")
    are_alike = shop.allowed.all() and shop.setups is None and not shop.move_cost_limit
    if len(shop.cells) > 1 and not (are_alike and instance.rules == shop.rules):
        raise InputError(
            f"--factories copies a flow shop, but this shop has {len(shop.cells)} cells of its own; "
            "to give each of those its own line, pass --lines separate"
        )
    parts, machines, _ = shop.shape
    check_size(parts, machines, count, setups=shop.setups is not None)
    copies = np.zeros(count, np.intp)
    arrays = {"cell_machines": shop.cell_machines[copies], "move_costs": shop.move_costs[copies]}
    arrays["allowed"] = np.ones((parts, count), bool)
    if shop.setups is not None:
        arrays["setups"] = shop.setups[np.ix_(copies, copies)]
    for array in arrays.values():
        array.flags.writeable = False
    names = tuple(f"C{number + 1}" for number in range(count))
    return shop._changed(cells=names, _listings=None, _work=work_of(shop), **arrays)
