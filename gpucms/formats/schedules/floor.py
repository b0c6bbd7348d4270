"""A result as the shop floor sees it, where work under way is on its real machine and not on a stand-in."""

from copy import copy
from dataclasses import replace

import numpy as np

from gpucms.model.instance import stand_ins_of
from gpucms.model.result import Result, timeline_of


def floor_view(result: Result) -> Result:
    """Only for showing: its instance no longer fits its schedule."""
    shop, timeline = result.instance, timeline_of(result)
    numbers = {name: number for number, name in enumerate(shop.machines)}
    real = np.array([numbers[stand_ins_of(shop).get(name, name)] for name in shop.machines])
    kept = np.flatnonzero(real == np.arange(len(real)))
    if len(kept) == len(real):
        return result
    # A stand-in has its machine's downtime, without the time for which it holds that.
    sources = {int(real[number]): number for number in (*kept.tolist(), *np.flatnonzero(real != np.arange(len(real))))}
    view = copy(result)
    view.instance = shop._changed(
        machines=tuple(shop.machines[one] for one in kept), cell_machines=shop.cell_machines[:, kept]
    )
    view._timeline = replace(
        timeline,
        instance=view.instance,
        machines=np.searchsorted(kept, real[timeline.machines]),
        downtime=[timeline.downtime[sources[one]] for one in kept.tolist()] if timeline.downtime else (),
        set_up_for={at: timeline.set_up_for[one] for at, one in enumerate(kept.tolist()) if one in timeline.set_up_for},
        under_way=frozenset(timeline.parts[real[timeline.machines] != timeline.machines].tolist()),
    )
    return view
