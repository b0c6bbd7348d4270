"""An instance's numbers as they were given, in the user's unit. The writers of files need them."""

from typing import Any, NamedTuple

from gpucms.model.instance import Instance, info_of, work_of
from gpucms.model.numbers import Number, checked_number, common_scale, listed, to_ticks
from gpucms.model.routed.work import NO_CELL, routes_of
from gpucms.model.rules import rules_version, stated_rules


def piece_times(instance: Instance) -> list[Any]:
    """The work's times as they were given, before any quantity."""
    work = work_of(instance)
    if work.piece_times is None:
        return list(listed(work.times, work.scale))
    scale = common_scale(work.piece_times)
    return list(listed(to_ticks(work.piece_times, scale), scale))


def part_facts(instance: Instance) -> dict[str, list[Number | None]]:
    """Of quantity, release, due and weight, each that any part has, in the user's unit."""
    facts: dict[str, Any] = {}
    if instance.has_lots:
        facts["quantity"] = [checked_number(quantity) for quantity in instance.quantity.tolist()]
    if instance.release.any():
        facts["release"] = listed(instance.release, instance.scale)
    if instance.has_due.any():
        dates = zip(listed(instance.due, instance.scale), instance.has_due, strict=True)
        facts["due"] = [due if has_due else None for due, has_due in dates]
    if (instance.weight != instance.weight_scale).any():
        facts["weight"] = listed(instance.weight, instance.weight_scale)
    return facts


def given_routes(instance: Instance) -> list[list[dict[str, Any]]]:
    """Of a routed shop, as `Instance.from_routes` takes them."""
    work, info = routes_of(instance), info_of(instance).operations
    modes = list(
        zip((instance.machines[machine] for machine in work.machines.tolist()), piece_times(instance), strict=True)
    )
    first_modes, waits = work.first_modes.tolist(), listed(work.waits, instance.scale)

    def entry(operation: int, texts: object) -> dict[str, Any]:
        times = dict(modes[first_modes[operation] : first_modes[operation + 1]])
        return {key: value for key, value in (("times", times), ("wait", waits[operation]), ("info", texts)) if value}

    return [
        [entry(operation, info.get((part, step))) for step, operation in enumerate(work.operations_of(part))]
        for part in range(len(instance.parts))
    ]


def given_machine_facts(instance: Instance) -> dict[str, dict[str, Any]]:
    """Of a routed shop's `downtime` and `set_up_for`, each that any machine has."""
    work, names = routes_of(instance), instance.machines
    downtime = {
        name: listed(spans, instance.scale) for name, spans in zip(names, work.downtime, strict=True) if len(spans)
    }
    cells = {name: instance.cells[cell] for name, cell in zip(names, work.set_up_for, strict=True) if cell != NO_CELL}
    return {key: facts for key, facts in (("downtime", downtime), ("set_up_for", cells)) if facts}


class GivenWork(NamedTuple):
    """The keys of a JSON instance that depend on its kind of shop."""

    of_parts: dict[str, list[Any]]  # each with an entry for each part
    of_shop: dict[str, Any]


def _given_line(line: Instance) -> GivenWork:
    return GivenWork({"times": piece_times(line)}, {})


def _given_routed(shop: Instance) -> GivenWork:
    after = [[shop.parts[other] for other in own] or None for own in routes_of(shop).components]
    return GivenWork({"after": after, "route": given_routes(shop)}, given_machine_facts(shop))


def given_work(instance: Instance) -> GivenWork:
    return {"line": _given_line, "routed": _given_routed}[instance.kind](instance)


def given_rules(instance: Instance) -> dict[str, str]:
    """The rules in which the kind of shop has a choice."""
    rules = stated_rules(instance.rules)
    if work_of(instance).skip_rule:
        del rules["skipped"]
    return rules


def format_version(instance: Instance) -> int:
    """The oldest version of the formats that holds all of it."""
    needs = {2: instance.calendar or part_facts(instance), 3: info_of(instance)}
    needed = (version for version, is_needed in needs.items() if is_needed)
    return max(work_of(instance).format_version, rules_version(instance.rules), *needed)
