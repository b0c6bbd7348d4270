"""The text layouts of the public benchmark sets, told apart by their content."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.errors import InputError, located, quoted
from gpucms.formats.text import is_plain_number, plain_number
from gpucms.model.instance import Instance, Rules
from gpucms.model.limits import check_size

_TAILLARD_HEADER = re.compile(r"number\s+of\s+jobs\s*,\s*number\s+of\s+machines", re.IGNORECASE)
_ORLIB_HEADER = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
_GROUP_HEADER = re.compile(r"families\s+\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    @property
    def is_numeric(self) -> bool:
        return is_plain_number(self.text.split(maxsplit=1)[0])

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")


class Lines:
    """The lines that are not blank, taken from the front."""

    def __init__(self, lines: list[Line]) -> None:
        self.lines, self.at = lines, 0

    @property
    def left(self) -> int:
        return len(self.lines) - self.at

    def peek(self, what: str) -> Line:
        if not self.left:
            raise self.lines[-1].error(f"the data ends here, but {what} should follow")
        return self.lines[self.at]

    def take(self, what: str) -> Line:
        line = self.peek(what)
        self.at += 1
        return line

    def label(self, pattern: str, what: str) -> re.Match[str]:
        line = self.take(what)
        if match := re.match(pattern, " ".join(line.words), re.IGNORECASE):
            return match
        raise line.error(f"expected {what}, but found {quoted(line.text)}")

    def table(self, rows: int, width: int, what: str) -> NDArray[Any]:
        if self.left < rows:
            raise self.lines[-1].error(f"the data ends here, with {self.left} of the {rows} rows of {what}")
        return np.array([_numbers(self.take(what), width, what) for _ in range(rows)])

    def finish(self) -> None:
        if self.left:
            raise self.lines[self.at].error("there is more data than the header announces")


def _numbers(line: Line, width: int, what: str) -> NDArray[Any]:
    words = line.words
    if len(words) != width:
        raise line.error(f"a row of {what} needs {width} numbers, but this has {len(words)}")
    joined = "".join(words)
    if joined.isascii() and joined.isdigit() and max(map(len, words)) < 15:
        return np.array(words, np.int64)
    with located(f"line {line.number}"):
        return np.array([plain_number(word) for word in words])


def _count(line: Line, word: str, what: str) -> int:
    if not (word.isdecimal() and len(word) < 19):
        raise line.error(f"expected the number of {what}, but found {quoted(word)}")
    return int(word)


def _sizes(lines: Lines, *, machines_first: bool = False) -> tuple[int, int]:
    """Jobs and machines, on one line or two. A name or a seed may follow them."""
    line = lines.take("the numbers of jobs and machines")
    words = line.words[:2]
    if len(words) == 1:
        words += lines.take("the number of machines").words
        if len(words) > 2:
            raise line.error("expected the numbers of jobs and machines")
    jobs, machines = reversed(words) if machines_first else words
    sizes = _count(line, jobs, "jobs"), _count(line, machines, "machines")
    with located(f"line {line.number}"):
        check_size(*sizes)
    return sizes


def _paired_times(lines: Lines, jobs: int, machines: int) -> NDArray[Any]:
    first = lines.at
    pairs = lines.table(jobs, 2 * machines, "(machine, time) pairs")
    base = 1 if pairs[0, 0] == 1 else 0
    in_order = (pairs[:, ::2] == base + np.arange(machines)).all(axis=1)
    if not in_order.all():
        cause = f"the machines are not {base} to {base + machines - 1} in order, as they are in a flow shop"
        raise lines.lines[first + in_order.argmin()].error(cause)
    return pairs[:, 1::2]


def _fixed_cells(times: NDArray[Any], homes: NDArray[Any], setups: list[NDArray[Any]], name: str) -> Instance:
    allowed = homes[:, None] == np.arange(len(setups[0]))
    return Instance(times, setups=np.stack(setups, axis=2), allowed=allowed, rules=Rules("anticipatory"), name=name)


def _with_job_setups(lines: Lines, times: NDArray[Any], name: str) -> Instance:
    """Sequence-dependent setups: a cell for each job, and no first setup."""
    jobs, machines = times.shape
    labelled = not lines.peek("setups").is_numeric
    if not labelled and len(lines.peek("setups").words) != jobs:
        lines.finish()
    if labelled:
        lines.label(r"SSD$", "'SSD' or the end of the file")
    with located(f"line {lines.peek('setups').number}"):
        check_size(jobs, machines, jobs, setups=True)
    setups = []
    for machine in range(machines):
        if labelled:
            lines.label(rf"M ?{machine}$", f"'M{machine}'")
        setups.append(lines.table(jobs, jobs, f"the setups of machine {machine + 1}"))
        np.fill_diagonal(setups[-1], 0)
    lines.finish()
    return _fixed_cells(times, np.arange(jobs), setups, name)


def _plain(lines: Lines, name: str, layout: str | None) -> Instance:
    header = lines.lines[0]
    jobs, machines = _sizes(lines, machines_first=layout == "machines-first")
    width, rows = len(lines.peek("the times").words), lines.left
    if layout is None and width == machines and jobs == machines > 1 and rows == jobs:
        raise header.error(
            "the table is square, so its rows could be jobs or machines; "
            "pass --layout job-rows or --layout machine-rows"
        )
    if layout is None and width == machines and rows == jobs < machines:
        raise header.error(
            f"this could be {jobs} jobs on {machines} machines, or {machines} jobs on {jobs} machines; "
            "pass --layout job-rows for the first or --layout machines-first for the second"
        )
    if layout is None and width == jobs != machines and rows == machines and jobs < machines:
        raise header.error(
            f"this could be {jobs} jobs on {machines} machines, or have its header the other way round; "
            "pass --layout machine-rows for the first, and swap the header's numbers for the second"
        )

    by_machine = width == jobs != machines and (rows == machines or width != 2 * machines)
    if layout in ("machine-rows", "machines-first") or (layout is None and by_machine):
        times = lines.table(machines, jobs, "times").T
    elif width == 2 * machines:
        times = _paired_times(lines, jobs, machines)
    else:
        times = lines.table(jobs, machines, "times")
    return _with_job_setups(lines, times, name) if lines.left else Instance(times, name=name)


def _taillard(lines: Lines, name: str) -> Instance:
    lines.take("the header")
    jobs, machines = _sizes(lines)
    lines.label(r"processing times", "'processing times :'")
    times = lines.table(machines, jobs, "times").T
    lines.finish()
    return Instance(times, name=name)


def _orlib(lines: Lines, name: str) -> Instance:
    while not (lines.peek("the numbers of jobs and machines").is_numeric and len(lines.peek("").words) == 2):
        lines.take("a description")
    times = _paired_times(lines, *_sizes(lines))
    if lines.left and not lines.peek("").text.startswith("+"):
        lines.finish()
    return Instance(times, name=name)


def _group(lines: Lines, name: str) -> Instance:
    facts: dict[str, int] = {}
    while len(words := lines.peek("the families").words) == 2:
        facts[words[0].lower()] = _count(lines.take(""), words[1], words[0].lower())
    if "families" not in facts or "machines" not in facts:
        raise lines.peek("").error("'Families' and 'Machines' with their numbers should come before this line")
    families, machines = facts["families"], facts["machines"]
    with located(f"line {lines.lines[0].number}"):
        check_size(1, machines, families, setups=True)

    lines.label(r"number of jobs in each", "'Number of Jobs in each Family'")
    line = lines.peek("the families' sizes")
    lines.table(1, families, "the families' sizes")
    sizes = [_count(line, word, "jobs") for word in line.words]
    with located(f"line {line.number}"):
        check_size(sum(sizes), machines)
    lines.label(r"jobs in each", "'Jobs in each Family'")
    homes = np.full(sum(sizes), -1)
    for family, size in enumerate(sizes):
        if size:
            line = lines.peek("a family's jobs")
            for job in lines.table(1, size, f"the jobs of family {family + 1}")[0].tolist():
                if job != int(job) or job >= len(homes) or homes[int(job)] >= 0:
                    raise line.error(f"job {job} is listed twice, or is not one of 0 to {len(homes) - 1}")
                homes[int(job)] = family
    lines.label(r"total number of jobs", "'Total number of jobs'")
    lines.label(rf"{len(homes)}$", f"the sum of the families' sizes, {len(homes)}")
    lines.label(r"processing times", "'Processing times of jobs'")
    times = lines.table(len(homes), machines, "times")
    lines.label(r"(step|set) ?up times", "'Setup times between Families'")
    setups = []
    for machine in range(1, machines + 1):
        lines.label(rf"on machine {machine}$", f"'On machine {machine}'")
        setups.append(lines.table(families, families, f"the setups of machine {machine}"))
    lines.finish()
    return _fixed_cells(times, homes, setups, name)


def _sections(lines: list[Line], starts: list[int]) -> Iterator[Lines]:
    return (Lines(lines[start:end]) for start, end in zip(starts, [*starts[1:], len(lines)], strict=True))


def benchmark_instances(text: str, name: str, layout: str | None) -> list[tuple[str, Callable[[], Instance]]]:
    """The name of each instance in the text, and a function that reads it."""
    stripped = (Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    lines = [line for line in stripped if line.text and not line.text.startswith("#")]
    if not lines:
        raise InputError("the file is empty")
    if lines[0].is_numeric:
        return [(name, partial(_plain, Lines(lines), name, layout))]
    if layout is not None:
        raise lines[0].error("--layout is for plain tables, which start with their two sizes")
    if any(_GROUP_HEADER.fullmatch(line.text) for line in lines[:5]):
        return [(name, partial(_group, Lines(lines), name))]

    if starts := [at for at, line in enumerate(lines) if _TAILLARD_HEADER.match(line.text)]:
        reader, names = _taillard, [f"{name}-{n}" if len(starts) > 1 else name for n in range(1, len(starts) + 1)]
    elif starts := [at for at, line in enumerate(lines) if _ORLIB_HEADER.fullmatch(line.text)]:
        reader, names = _orlib, [lines[at].words[1] for at in starts]
    else:
        raise lines[0].error(f"{quoted(lines[0].text)} starts no layout that gpucms reads; see docs/formats.md")
    return [(own, partial(reader, section, own)) for own, section in zip(names, _sections(lines, starts), strict=True)]
