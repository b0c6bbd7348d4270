"""Parts that come after other parts."""

from collections.abc import Sequence

from gpucms.errors import InputError, quoted
from gpucms.model.limits import MOST_NAMED

Components = Sequence[Sequence[int]]  # for each part, those that it comes after


def assemblies_of(components: Components) -> list[list[int]]:
    """For each part, those that come after it."""
    assemblies: list[list[int]] = [[] for _ in components]
    for part, own in enumerate(components):
        for component in own:
            assemblies[component].append(part)
    return assemblies


def components_first(components: Components, names: Sequence[str]) -> list[int]:
    """All parts, each behind those that it comes after. Raises InputError for a cycle."""
    assemblies, missing = assemblies_of(components), [len(own) for own in components]
    order = [part for part, count in enumerate(missing) if not count]
    for part in order:
        for assembly in assemblies[part]:
            missing[assembly] -= 1
            if not missing[assembly]:
                order.append(assembly)
    if len(order) < len(components):
        cycle = [quoted(names[part]) for part in _cycle(components, missing)]
        chain = [*cycle[:MOST_NAMED], *["..."] * (len(cycle) > MOST_NAMED), cycle[0]]
        raise InputError(f"'after' has a cycle, so none of these parts can start: {' after '.join(chain)}")
    return order


def _cycle(components: Components, missing: Sequence[int]) -> list[int]:
    """Each part that still misses a component has one that does too, so following them has to come round."""
    part, places = next(part for part, count in enumerate(missing) if count), dict[int, int]()
    while part not in places:
        places[part] = len(places)
        part = next(component for component in components[part] if missing[component])
    return list(places)[places[part] :]
