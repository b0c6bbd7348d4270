"""Tables with a row for each part, whose entries name its steps' machines. The times may be in a second grid."""

from collections import Counter
from itertools import permutations

import numpy as np

from gpucms.errors import quoted
from gpucms.formats.tables.guessing.columns import Column, Draft, Guess, taken
from gpucms.formats.tables.guessing.parts import PART_RULES, name_rows, naming_columns, settle_rivals
from gpucms.formats.tables.headings import Heading, stem_of
from gpucms.formats.tables.lists import machine_time_pairs, split_list, split_route
from gpucms.formats.tables.mapping import NAMING, Holds, Role
from gpucms.formats.tables.sheet import loose
from gpucms.formats.tables.table import column_option
from gpucms.formats.tables.words import meaning_in, meaning_within, phrases, shows_sign, words_of

_BY_MEANING = {"setup": Role.SETUP, "time": Role.TIME, "machine": Role.MACHINE, "step": Role.MACHINE}


def _role_beside_its_number(column: Column, headings: Counter[str]) -> Role | None:
    """Of "Machine 2", "Op 2 time", or "Time" where that stands several times."""
    words = words_of(column.heading.name)
    if sum(word.isdigit() for word in words) != 1 and headings[column.key] < 2:
        return None
    found = {Heading.of(word).meaning for word in words if not word.isdigit()} | {"time" if column.unit else None}
    return next((role for meaning, role in _BY_MEANING.items() if meaning in found), None)


def _hold_machine_numbers(columns: list[Column]) -> bool:
    """Small whole numbers, which each row has once at most."""
    rows = [
        [loose(text) for text in map(str, row) if text] for row in zip(*(one.sample for one in columns), strict=True)
    ]
    used = {text for row in rows for text in row}
    is_dense = all(map(str.isdecimal, used)) and bool(used) and max(map(int, used)) <= len(used)
    return is_dense and len(used) <= 2 * len(columns) and all(len(set(row)) == len(row) for row in rows)


def numbered_pairs(draft: Draft) -> dict[Column, Role]:
    """Columns like Machine 1, Time 1, Machine 2, Time 2. M1 and T1 could also be a mill and a lathe."""
    headings = Counter(column.key for column in draft.columns)
    roles = {one: role for one in draft.columns if (role := _role_beside_its_number(one, headings))}
    machines, times = ([one for one in roles if roles[one] == role] for role in (Role.MACHINE, Role.TIME))
    if len(machines) != len(times) or len(machines) < 2:
        return {}
    is_spelt_out = all(len(column.key.strip("0123456789")) > 2 or column.unit for column in times)
    are_names = all(column.kind != "number" for column in machines)
    return roles if is_spelt_out or are_names or _hold_machine_numbers(machines) else {}


def _is_step_heading(column: Column) -> bool:
    return column.title.isdigit() or stem_of(column.heading.name) in phrases("signs", "steps")


def _steps_that_name_machines(draft: Draft) -> list[Column]:
    numbered = [one for one in draft.columns[1:] if _is_step_heading(one) or one.heading.names_a_machine]
    numbered = [column for column in numbered if column.title.isdigit() or stem_of(column.heading.name)]
    filled = [column for column in numbered if column.kind != "blank"]
    return numbered if len(filled) > 1 and all(column.kind == "text" for column in filled) else []


def _route_column(draft: Draft) -> Column | None:
    found = (column for column in draft.meaning("route", "machine", "step") if column.share(machine_time_pairs) == 1)
    listed = (column for column in draft.meaning("route") if any(len(split_route(text)) > 1 for text in column.texts))
    return next(found, None) or next(listed, None)


def is_routes(draft: Draft) -> bool:
    has_machine_columns = any(column.heading.names_a_machine and column.is_numeric for column in draft.columns)
    return bool(
        numbered_pairs(draft) or _steps_that_name_machines(draft) or (_route_column(draft) and not has_machine_columns)
    )


def _listed_times(column: Column) -> Guess | None:
    return taken(Role(column.meaning)) if column.meaning in ("time", "setup") and column.names else None


def decide_routes(draft: Draft) -> None:
    for column, role in numbered_pairs(draft).items():
        column.decide(taken(role, "numbered steps"))
    for column in _steps_that_name_machines(draft):
        has_times = column.share(machine_time_pairs) == 1
        if column.is_open:
            column.decide(taken(Role.MACHINE_TIME if has_times else Role.MACHINE, "names, under a step's number"))
    if (route := _route_column(draft)) and not draft.with_role(Role.MACHINE, Role.MACHINE_TIME):
        has_times = route.share(machine_time_pairs) == 1
        route.decide(taken(Role.MACHINE_TIME if has_times and route.meaning == "machine" else Role.ROUTE))
        draft.apply([_listed_times])
    for column in draft.with_role(Role.MACHINE):
        if column.map.is_list is None and any(len(split_list(text)) > 1 for text in column.names):
            column.map.is_list = True
    draft.apply(PART_RULES)
    name_rows(draft, naming_columns(draft))
    settle_rivals(draft)


def _grid(draft: Draft) -> list[Column]:
    """Doubts that were raised of its columns as times may not hold."""
    return [column for column in draft.columns if column.role in (Role.MACHINE, Role.POSITION) or column.map.doubt]


def _has_the_same_rows(first: Draft, second: Draft) -> bool:
    ours, theirs = first.with_role(*NAMING), second.with_role(*NAMING)
    if not ours or not theirs:
        return len(first.sample_rows) == len(second.sample_rows)
    return 2 * len(ours[0].names & theirs[0].names) > len(ours[0].names | theirs[0].names)


def _labels(draft: Draft) -> list[str]:
    corner = draft.columns[0].heading.name
    return [
        *draft.block.captions[:1],
        *[draft.title] * (draft.block.number is None),
        *[corner] * (not meaning_in("roles", corner)),
    ]


def _says_sequence(draft: Draft) -> bool:
    says_times = any(
        Heading.of(word).meaning == "time" for label in _labels(draft) for word in words_of(label) if word[2:]
    )
    return any(shows_sign("sequence", label) for label in _labels(draft)) and not says_times


def _take_as_routes(grid: Draft, times: Draft) -> None:
    grid.take_for(Holds.ROUTES, f"machines' numbers, in the shape of {times.block.name}")
    columns = _grid(grid)
    is_plain = all(map(_is_step_heading, columns)) or not grid.block.has_header
    is_named = not any(stem_of(column.heading.name) or column.title.isdigit() for column in columns)
    role = Role.POSITION if is_named and not is_plain else Role.MACHINE
    for column in columns:
        column.decide(taken(role, "each machine's place in the route" if role == Role.POSITION else "a step's machine"))
        column.map.machine = column.map.machine if column.role == Role.POSITION else None
    if not is_plain and not is_named and not any(column.is_given for column in columns):
        cause = f"under {quoted(columns[0].title)} could stand the machine of each part's first step, or that machine's"
        grid.doubt(f"{cause} place in the route; in a mapping, give these columns the role machine or position")


def _align_times(routes: Draft, times: Draft) -> None:
    """The times are by machine if their headings are the routes' machines, and else by step."""
    named = set().union(*(column.names for column in routes.with_role(Role.MACHINE)))
    named |= {loose(name) for one in routes.with_role(Role.ROUTE) for text in one.texts for name in split_route(text)}
    columns = _grid(times)
    by_step = all(map(_is_step_heading, columns)) or not times.block.has_header
    is_by_machine = routes.with_role(Role.POSITION) or named <= {loose(column.heading.name) for column in columns}
    same_headings = [column.title for column in columns] == [column.title for column in _grid(routes)]
    for column in columns:
        if routes.with_role(Role.POSITION) or not (by_step or same_headings):
            column.decide(taken(Role.MACHINE, "the machines of the routes" if is_by_machine else "its heading"))
            column.map.machine = column.map.machine or column.heading.name
        else:
            column.decide(taken(Role.TIME, f"a step's time, as in {routes.block.name}"))
            if column.role == Role.TIME:
                column.map.machine = None


def _times_beside(grid: Draft, wide: list[Draft]) -> Draft | None:
    """The grid of times, if this one has machines' numbers."""
    columns = _grid(grid)
    is_whole = all(loose(text).isdecimal() for column in columns for text in column.texts)
    alike = (one for one in wide if one is not grid and len(_grid(one)) == len(columns) > 1)
    partner = next((one for one in alike if _has_the_same_rows(grid, one) and not _says_sequence(one)), None)
    return partner if partner and is_whole and (_says_sequence(grid) or _hold_machine_numbers(columns)) else None


def pair_grids(candidates: list[Draft]) -> None:
    """Finds a grid of machines beside one of times."""
    wide = [draft for draft in candidates if draft.holds == Holds.TIMES and not _is_setups(draft)]
    for grid in (draft for draft in wide if draft.map.because != "the mapping"):
        if partner := _times_beside(grid, wide):
            _take_as_routes(grid, partner)
            break
    for routes in (one for one in candidates if one.holds == Holds.ROUTES and not has_own_times(one)):
        for times in [one for one in wide if one.holds == Holds.TIMES and _has_the_same_rows(routes, one)][:1]:
            _align_times(routes, times)
            times.partner = routes


def has_own_times(routes: Draft) -> bool:
    timed = [column for column in routes.with_role(Role.ROUTE) if column.share(machine_time_pairs) == 1]
    return bool(timed or routes.with_role(Role.TIME, Role.MACHINE_TIME))


def _is_setups(draft: Draft) -> bool:
    return any(meaning_within("sheets", label) == "changeovers" for label in _labels(draft))


def pair_setups(main: Draft, candidates: list[Draft]) -> None:
    """A grid of the lots' own setups, in the shape of that of their times."""
    for draft in candidates:
        is_given = bool(draft.with_role(Role.SETUP)) and not draft.with_role(Role.MACHINE, Role.TIME)
        if draft is main or draft.holds != Holds.TIMES or draft.partner or not (is_given or _is_setups(draft)):
            continue
        if main.holds in (Holds.TIMES, Holds.ROUTES) and _has_the_same_rows(main, draft):
            draft.partner = main
            for column in _grid(draft):
                column.decide(taken(Role.SETUP, "the table's title"))
            for column in draft.with_role(Role.SETUP):
                is_by_step = main.holds == Holds.ROUTES and _is_step_heading(column)
                column.map.machine = None if is_by_step else column.map.machine or column.heading.name


def drop_completion_times(candidates: list[Draft]) -> None:
    """People work out a flow shop's completion times beside its table, in the same shape."""
    wide = [draft for draft in candidates if draft.holds == Holds.TIMES and len(draft.sample_rows) > 1][:10]
    grids = [np.array([column.values for column in _grid(draft)[:100]]) for draft in wide]
    for (_, times), (draft, ends) in permutations(zip(wide, grids, strict=True), 2):
        if times.shape == ends.shape and len(times) > 1 and draft.map.because != "the mapping":
            before = np.pad(ends, ((1, 0), (1, 0)))
            if np.allclose(np.maximum(before[1:, :-1], before[:-1, 1:]) + times, ends):
                draft.take_for(Holds.NOTHING, "completion times")
                draft.map.doubts = []


def doubt_machine_numbers(draft: Draft) -> None:
    """A lone grid in which each row is the machines in some order has no times."""
    columns = draft.with_role(Role.MACHINE)
    is_large = len(columns) > 2 and len(draft.sample_rows) * len(columns) > 11
    is_full = all(len(column.texts) == len(column.sample) for column in columns)
    is_shuffled = is_large and is_full and len(set().union(*(one.names for one in columns))) == len(columns)
    if is_shuffled and _hold_machine_numbers(columns) and not any(column.is_given for column in columns):
        cause = "each row has the same numbers in another order, as machines' numbers do, and no table has their times"
        draft.doubt(
            f"{cause}; add those on a second sheet, or if these are times, "
            f"pass {column_option(columns[0].title, 'machine')}"
        )
