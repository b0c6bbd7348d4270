"""The text layouts of the public sets of flow shops."""

import re
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.errors import located
from gpucms.formats.benchmarks.lines import Line, Lines, count_in, numbers_in, take_sizes
from gpucms.model.instance import Instance
from gpucms.model.limits import check_size
from gpucms.model.line.factories import with_factories
from gpucms.model.remarks import warn
from gpucms.model.rules import Rules

LABELLED_ROW = re.compile(r"([^\W\d][^:=]{0,60}[:=]|[^\W\d]\S*(?=\s))\s*([\d.]+[\s,;]+\d[\d\s.,;]*)")


def _paired_times(lines: Lines, jobs: int, machines: int) -> NDArray[Any]:
    first = lines.at
    pairs = lines.table(jobs, 2 * machines, "(machine, time) pairs")
    base = 1 if pairs[0, 0] == 1 else 0
    in_order = (pairs[:, ::2] == base + np.arange(machines)).all(axis=1)
    if not in_order.all():
        cause = f"the machines are not {base} to {base + machines - 1} in order, as they are in a flow shop"
        raise lines.lines[first + in_order.argmin()].error(cause)
    return pairs[:, 1::2]


def _fixed_cells(
    times: NDArray[Any], homes: NDArray[Any], setups: list[NDArray[Any]], name: str, **dates: Any
) -> Instance:
    allowed = homes[:, None] == np.arange(len(setups[0]))
    return Instance(
        times, setups=np.stack(setups, axis=2), allowed=allowed, rules=Rules("anticipatory"), name=name, **dates
    )


def _is_next(lines: Lines, label: str) -> bool:
    return lines.left > 0 and lines.peek("").text.casefold().rstrip(": ") == label


def _dates(lines: Lines, jobs: int) -> dict[str, Any]:
    """A section 'Reldue', if there is one, and the end of the file."""
    dates: dict[str, Any] = {}
    if _is_next(lines, "reldue"):
        lines.take("")
        first = lines.at
        release, due, early_weight, weight = lines.table(jobs, 4, "release dates, due dates and weights", signed=True).T
        if (early_weight > 0).any():
            cause = "the third number weighs earliness, which gpucms has no term for; write -1 to solve without it"
            raise lines.lines[first + (early_weight > 0).argmax()].error(cause)
        dates = {
            "release": np.where(release == -1, 0, release),
            "due": due,
            "weight": np.where(weight == -1, 1, weight),
        }
    lines.finish()
    return dates


def _with_job_setups(lines: Lines, times: NDArray[Any], name: str) -> Instance:
    """Sequence-dependent setups, if any follow: a cell for each job, and no first setup."""
    jobs, machines = times.shape
    labelled = _is_next(lines, "ssd")
    if labelled:
        lines.take("")
    elif not lines.left or not lines.peek("").is_numeric or len(lines.peek("").words) != jobs:
        return Instance(times, name=name, **_dates(lines, jobs))
    with located(f"line {lines.peek('setups').number}"):
        check_size(jobs, machines, jobs, setups=True)
    setups = []
    for machine in range(machines):
        if labelled:
            lines.label(rf"M ?{machine}$", f"'M{machine}'")
        setups.append(lines.table(jobs, jobs, f"the setups of machine {machine + 1}"))
        np.fill_diagonal(setups[-1], 0)
    return _fixed_cells(times, np.arange(jobs), setups, name, **_dates(lines, jobs))


def _refuse_two_readings(header: Line, jobs: int, machines: int, rows: int, width: int) -> None:
    if width == machines == jobs == rows > 1:
        raise header.error(
            "the table is square, so its rows could be jobs or machines; "
            "pass --layout job-rows or --layout machine-rows"
        )
    if width == machines and rows == jobs < machines:
        raise header.error(
            f"this could be {jobs} jobs on {machines} machines, or {machines} jobs on {jobs} machines; "
            "pass --layout job-rows for the first or --layout machines-first for the second"
        )
    if width == jobs < machines and rows == machines:
        raise header.error(
            f"this could be {jobs} jobs on {machines} machines, or have its header the other way round; "
            "pass --layout machine-rows for the first, and swap the header's numbers for the second"
        )


def _with_a_row_of_dues(lines: Lines, jobs: int, machines: int, name: str, layout: str | None) -> Instance:
    if jobs == machines and not layout:
        raise lines.lines[0].error(
            "if the first row holds due dates, pass --layout job-rows; if it has the machines at each stage, "
            "--layout hybrid; else there is a row too many"
        )
    due = numbers_in(lines.take(""), jobs, "due dates", signed=True)
    times = lines.table(jobs, machines, "times")
    lines.finish()
    return Instance(times, due=due, name=name)


def _distributed(lines: Lines, jobs: int, machines: int, name: str) -> Instance:
    """The number of factories, and then a row for each job."""
    line = lines.take("")
    factories = count_in(line, line.text, "factories")
    if factories > jobs:
        raise line.error(
            f"a single number behind the sizes counts factories, but {factories} are more than the jobs; "
            "if it is a seed or a bound, remove this line"
        )
    has_pairs = len(lines.peek("the times").words) == 2 * machines
    times = _paired_times(lines, jobs, machines) if has_pairs else lines.table(jobs, machines, "times")
    flow_shop = Instance(times, name=name, **_dates(lines, jobs))
    with located(f"line {line.number}"):
        return with_factories(flow_shop, factories)


def plain_flow_shop(lines: Lines, name: str, layout: str | None) -> Instance:
    jobs, machines = take_sizes(lines, machines_first=layout == "machines-first")
    following = list(takewhile(lambda line: line.is_numeric, lines.lines[lines.at :]))
    width, rows = len(lines.peek("the times").words), len(following)
    has_job_rows = layout in (None, "job-rows") and all(len(line.words) == machines for line in following[1:])
    if rows == jobs + 1 and width == jobs and has_job_rows:
        return _with_a_row_of_dues(lines, jobs, machines, name, layout)
    if width == 1 < min(jobs, machines) and rows > 1 and len(following[1].words) > 1:
        return _distributed(lines, jobs, machines, name)
    if layout is None:
        _refuse_two_readings(lines.lines[0], jobs, machines, rows, width)

    by_machine = width == jobs != machines and (rows == machines or width != 2 * machines)
    if layout in ("machine-rows", "machines-first") or (layout is None and by_machine):
        times = lines.table(machines, jobs, "times").T
    elif width == 2 * machines:
        times = _paired_times(lines, jobs, machines)
    else:
        times = lines.table(jobs, machines, "times")
    return _with_job_setups(lines, times, name)


def labelled_rows(lines: Lines, name: str, layout: str | None) -> Instance:
    """A row for each machine or each job, behind its name. The names tell which."""
    names: list[str] = []
    rows: list[Any] = []
    while lines.left and (match := LABELLED_ROW.fullmatch(lines.peek("").text)):
        numbers = Line(lines.take("").number, re.sub(r"[,;](?=\s)", "", match[2]))
        names.append(match[1].rstrip(": ="))
        rows.append(numbers_in(numbers, len(rows[0]) if rows else len(numbers.words), "times"))
    lines.finish()
    from gpucms.formats.tables.headings import numbered_kind  # with it comes the whole vocabulary

    kinds = {numbered_kind(label) for label in names}
    if layout is None and kinds not in ({"machine"}, {"part"}):
        raise lines.lines[0].error(
            "the rows could be jobs or machines; pass --layout job-rows or --layout machine-rows"
        )
    if (layout or ("job-rows" if kinds == {"part"} else "machine-rows")) == "job-rows":
        return Instance(np.array(rows), parts=names, name=name)
    return Instance(np.array(rows).T, machines=names, name=name)


def taillard_flow_shop(lines: Lines, name: str) -> Instance:
    jobs, machines = take_sizes(lines)
    lines.label(r"processing times", "'processing times :'")
    times = lines.table(machines, jobs, "times").T
    lines.finish()
    return Instance(times, name=name)


def group_shop(lines: Lines, name: str) -> Instance:
    facts: dict[str, int] = {}
    while len(words := lines.peek("the families").words) == 2:
        facts[words[0].lower()] = count_in(lines.take(""), words[1], words[0].lower())
    if "families" not in facts or "machines" not in facts:
        raise lines.peek("").error("'Families' and 'Machines' with their numbers should come before this line")
    families, machines = facts["families"], facts["machines"]
    if facts.get("factories", 1) > 1:
        warn(f"{lines.place}: it is a problem for {facts['factories']} factories, but is solved as one")
    with located(f"line {lines.lines[0].number}"):
        check_size(1, machines, families, setups=True)

    lines.label(r"number of jobs in each", "'Number of Jobs in each Family'")
    line = lines.peek("the families' sizes")
    lines.table(1, families, "the families' sizes")
    sizes = [count_in(line, word, "jobs") for word in line.words]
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
