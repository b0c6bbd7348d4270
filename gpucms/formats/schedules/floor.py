"""A result as the shop floor sees it, with the machines that are really there."""

from copy import copy
from dataclasses import replace

import numpy as np

from gpucms.model.features import Feature
from gpucms.model.info import Info
from gpucms.model.instance import features_of, info_of, stand_ins_of, texts_of_parts
from gpucms.model.result import Result, schedule_of, timeline_of
from gpucms.model.timeline import Timeline


def floor_view(result: Result) -> Result:
    """Only for showing: its instance no longer fits its schedule."""
    has_copies = Feature.SEPARATE_LINES in features_of(result.instance)
    return _with_each_line_apart(result) if has_copies else _without_stand_ins(result)


def _with_each_line_apart(result: Result) -> Result:
    """Each cell that has parts has its own machines, named like "C2: Saw"."""
    shop, timeline, schedule = result.instance, timeline_of(result), schedule_of(result)
    cells, lines = np.unique(schedule.cells, return_inverse=True)
    first_machines = np.empty(len(shop.parts), np.int64)  # of each part's line
    first_machines[list(schedule.parts)] = lines * len(shop.machines)
    blocked = timeline.blocked.copy()
    blocked[:, 1] += first_machines[blocked[:, 0]]
    view = copy(result)
    view.instance = copy(shop)
    vars(view.instance).update(
        machines=tuple(f"{shop.cells[cell]}: {machine}" for cell in cells for machine in shop.machines),
        cell_machines=np.tile(shop.cell_machines, len(cells)),
        _features=features_of(shop) - {Feature.SEPARATE_LINES},
        _info=_info_by_step(timeline),
    )
    machines = timeline.machines + first_machines[timeline.parts]
    view._timeline = replace(
        timeline, instance=view.instance, machines=machines, blocked=blocked, steps=timeline.machines
    )
    return view


def _info_by_step(timeline: Timeline) -> Info:
    """A part's text for one machine becomes that operation's own, as the machine gets another name."""
    shop = timeline.instance
    if not info_of(shop):
        return Info()
    places = zip(timeline.parts.tolist(), timeline.machines.tolist(), strict=True)
    by_step = {place: dict(step.info) for place, step in zip(places, timeline.operations(), strict=True)}
    return Info(dict(enumerate(texts_of_parts(shop))), by_step)


def _without_stand_ins(result: Result) -> Result:
    """Work under way is on its real machine."""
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
