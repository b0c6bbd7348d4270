"""Tells the text layouts of the public benchmark sets apart by their content."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import takewhile

from gpucms.errors import InputError, quoted
from gpucms.formats.benchmarks.flow_shops import (
    LABELLED_ROW,
    group_shop,
    labelled_rows,
    plain_flow_shop,
    taillard_flow_shop,
)
from gpucms.formats.benchmarks.lines import Line, Lines, take_sizes
from gpucms.formats.benchmarks.routed_shops import (
    flexible_job_shop,
    flexible_route,
    hybrid_flow_shop,
    is_route,
    job_shop,
    job_shop_route,
    staffed_job_shop,
    staffed_route,
    staffed_sizes,
    two_table_job_shop,
)
from gpucms.formats.text import is_plain_number
from gpucms.model.instance import Instance
from gpucms.model.remarks import warn

Layout = Callable[[Lines, str], Instance]
_TAILLARD_FLOW_SHOP = re.compile(r"number\s+of\s+jobs\s*,\s*number\s+of\s+machines", re.IGNORECASE)
_TAILLARD_JOB_SHOP = re.compile(r"nb\s+of\s+jobs\s*,\s*nb\s+of\s+machines", re.IGNORECASE)
_ORLIB_HEADER = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
_GROUP_HEADER = re.compile(r"families\s+\d+", re.IGNORECASE)
_ROUTED: dict[str | None, Layout] = {
    "job-shop": job_shop,
    "flexible": flexible_job_shop,
    "hybrid": hybrid_flow_shop,
    "workers": staffed_job_shop,
}
_ROWS_TO_TELL_BY = 50
_LONG_ROWS_TO_TELL_BY = 3


def _is_in_machine_order(line: Line, machines: int) -> bool:
    visits = line.words[::2][:machines]
    return any(visits == [str(first + step) for step in range(len(visits))] for first in (0, 1))


def _is_marked_as_flexible(lines: Lines) -> bool:
    """By the file's name; or by a mean number of machines for an operation, where a flow shop has a name or a seed."""
    words = lines.peek("").words
    has_mean = len(words) == 3 and all(map(is_plain_number, words)) and 1 <= float(words[2]) <= float(words[1])
    return has_mean or str(lines.place).lower().endswith(".fjs")


def _has_workers(lines: Lines) -> bool:
    """Whether its first rows fit that layout better than the flexible one, whose header may have a third number too."""
    staffed = flexible = rows = 0
    with suppress(InputError):
        jobs, machines, workers = staffed_sizes(lines.peek(""))
        for line in lines.lines[lines.at + 1 :][: min(jobs, _LONG_ROWS_TO_TELL_BY)]:
            rows += 1
            flexible += is_route(flexible_route, line, machines)
            with suppress(InputError):
                staffed += bool(staffed_route(line, machines, workers))
    return staffed > flexible or 0 < staffed == flexible < rows


def _layout_of_routes(rows: list[Line], jobs: int, machines: int, is_marked: bool) -> Layout | None:
    """For a file with a row for each job."""
    sample = rows[: min(jobs, _ROWS_TO_TELL_BY)]
    flexible = sum(is_route(flexible_route, line, machines) for line in sample)
    paired = sum(is_route(job_shop_route, line, machines) for line in sample)
    if 2 * flexible > len(sample) and (flexible >= paired or is_marked):
        return flexible_job_shop
    # Rows that are as long as a flow shop's, or as one's with a slip, are more likely that.
    usual = sum(len(line.words) in (machines, jobs) and len(line.words) != 2 * machines for line in sample)
    is_flow_shop = all(
        _is_in_machine_order(line, machines) and len(line.words) > 2 * machines - 2 for line in rows[:jobs]
    )
    return job_shop if 2 * paired > len(sample) > 2 * usual and not is_flow_shop else None


def _routed_layout(lines: Lines) -> Layout | None:
    """That which most rows fit, so that a damaged file gets the error of its own layout."""
    start, is_marked = lines.at, _is_marked_as_flexible(lines)
    jobs, machines = take_sizes(lines, routed=True)
    has_sizes_apart = lines.at == start + 2
    rows = list(takewhile(lambda line: line.is_numeric, lines.lines[lines.at :]))
    if rows and all(len(line.words) == machines for line in rows):
        if len(rows) == jobs + 1 and has_sizes_apart and (jobs != machines or machines == 1):
            return hybrid_flow_shop
        orders = [set(map(str, range(first, first + machines))) for first in (0, 1)]
        if len(rows) == 2 * jobs and all(set(line.words) in orders for line in rows[jobs:]):
            return two_table_job_shop
    return _layout_of_routes(rows, jobs, machines, is_marked)


def _plain(lines: Lines, name: str, layout: str | None) -> Instance:
    """Two sizes, and rows of numbers. What can be a flow shop is one, unless all of it is a flexible job shop too."""
    if layout in _ROUTED:
        return _ROUTED[layout](lines, name)
    if layout is None and _has_workers(lines):
        return staffed_job_shop(lines, name)
    routed = None
    with suppress(InputError):
        routed = None if layout else _routed_layout(lines.from_here())
    if routed is flexible_job_shop and _is_marked_as_flexible(lines):
        return flexible_job_shop(lines, name)
    try:
        instance = plain_flow_shop(lines.from_here(), name, layout)
    except InputError:
        if routed is None:
            raise
        return routed(lines, name)
    if routed is flexible_job_shop and len(instance.machines) > 3:
        warn(
            f"{lines.place}: read as a flow shop, but it could be a flexible job shop; for that, pass --layout flexible"
        )
    return instance


def _after_header(read: Layout, lines: Lines, name: str) -> Instance:
    lines.take("the header")
    return read(lines, name)


def _orlib(lines: Lines, name: str) -> Instance:
    """A flow shop or a job shop, as (machine, time) pairs between a description and a row of plus signs."""
    while not (lines.peek("the numbers of jobs and machines").is_numeric and len(lines.peek("").words) == 2):
        lines.take("a description")
    own = Lines(list(takewhile(lambda line: not line.text.startswith("+"), lines.lines[lines.at :])), lines.place)
    return _plain(own, name, None)


def _sections(lines: list[Line], starts: list[int], place: object) -> Iterator[Lines]:
    return (Lines(lines[start:end], place) for start, end in zip(starts, [*starts[1:], len(lines)], strict=True))


def _offers(read: Layout, names: list[str], sections: Iterator[Lines]) -> list[tuple[str, Callable[[], Instance]]]:
    return [(name, partial(read, section, name)) for name, section in zip(names, sections, strict=True)]


def _collection(lines: list[Line], name: str, place: object) -> list[tuple[str, Callable[[], Instance]]]:
    """A file of instances that each have a header."""
    for header, read in ((_TAILLARD_FLOW_SHOP, taillard_flow_shop), (_TAILLARD_JOB_SHOP, two_table_job_shop)):
        if starts := [at for at, line in enumerate(lines) if header.match(line.text)]:
            names = [f"{name}-{n}" if len(starts) > 1 else name for n in range(1, len(starts) + 1)]
            return _offers(partial(_after_header, read), names, _sections(lines, starts, place))
    if starts := [at for at, line in enumerate(lines) if _ORLIB_HEADER.fullmatch(line.text)]:
        return _offers(_orlib, [lines[at].words[1] for at in starts], _sections(lines, starts, place))
    raise lines[0].error(f"{quoted(lines[0].text)} starts no layout that gpucms reads; see docs/benchmark-files.md")


def benchmark_instances(
    text: str, name: str, layout: str | None, place: object
) -> list[tuple[str, Callable[[], Instance]]]:
    """The name of each instance in the text, and a function that reads it."""
    stripped = (Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    lines = [line for line in stripped if line.text and not line.text.startswith("#")]
    if not lines:
        raise InputError("the file is empty")
    if lines[0].is_numeric:
        return [(name, partial(_plain, Lines(lines, place), name, layout))]
    is_group = any(_GROUP_HEADER.fullmatch(line.text) for line in lines[:5])
    if (
        not is_group
        and layout not in _ROUTED
        and all(LABELLED_ROW.fullmatch(line.text) for line in lines[:2])
        and len(lines[0].words) > 2
    ):
        return [(name, partial(labelled_rows, Lines(lines, place), name, layout))]
    if layout is not None:
        raise lines[0].error("--layout is for plain tables, which start with their two sizes")
    if is_group:
        return [(name, partial(group_shop, Lines(lines, place), name))]
    return _collection(lines, name, place)
