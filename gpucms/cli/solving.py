"""The commands that end in a schedule or a front."""

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpucms.cli import options as shared
from gpucms.cli.help import TopicalCommand
from gpucms.cli.options import PATH, Given
from gpucms.cli.session import Session, complain, drop_output, is_reader_gone, print_json, tell
from gpucms.errors import GpucmsError, InputError, located

if TYPE_CHECKING:
    from gpucms.model.instance import Instance
    from gpucms.model.result import Result
    from gpucms.runs.aims import Aim
    from gpucms.runs.checkpoint import Checkpoint
    from gpucms.runs.outputs import Found
    from gpucms.search.options import Options


def _load(file: Path, schedule: Path | None, given: Given) -> "tuple[Instance, object]":
    """Reads the inputs, and checks the outputs before any time goes into a search."""
    from gpucms.formats.schedules.selection import Selection
    from gpucms.runs.outputs import check_outputs

    if given.get("start") and not given["start"].exists() and re.fullmatch(r"\d[\d./:T -]{5,}", str(given["start"])):
        raise InputError(f"--start takes an old plan, but {given['start']} is a date; for that, pass --start-date")
    instance = shared.reader_of(given).read(file, given["instance"])
    check_outputs(given["outputs"], [path for path in (file, schedule, given.get("checkpoint")) if path])
    Selection.of(instance, given["days"], given["cells"])
    if given.get("freeze_until") is not None:
        from gpucms.runs.replans import freeze_time

        given["freeze_until"] = freeze_time(given["freeze_until"], instance, given["date_order"])
    if schedule is None:
        if given["point"] is not None:
            raise InputError("--point picks the schedule from --start, which is not given")
        return instance, None
    return _with_plan(instance, schedule, given)


def _with_plan(instance: "Instance", schedule: Path, given: Given) -> "tuple[Instance, object]":
    from gpucms.formats.schedules.reading import read_plan
    from gpucms.model.instance import with_warnings
    from gpucms.model.objective import Weights
    from gpucms.model.remarks import collected_warnings, refuse_warnings, warn
    from gpucms.model.rules import stated_rules
    from gpucms.runs.starts import old_plan, pinned

    with collected_warnings() as warnings:
        is_at_work = "change_cost" in given
        plan = read_plan(schedule, instance, given["point"], given["encoding"], keeps_edits=is_at_work)
        checked, stored = old_plan(instance, schedule, plan) if "start" in given else None, plan.facts
        with located(schedule):
            instance = checked.instance if checked else pinned(instance, plan.record)
            found = checked or plan.schedule(instance)
        terms = {"rules": stated_rules(instance.rules), "weights": {}, **Weights.among(given).as_options()}
        if is_at_work:
            del terms["makespan_weight"]
        for name, now in terms.items():
            if stored.get(name, now) != now:
                warn(f"{schedule} was made with {name} {stored[name]}, but is scored with {now}")
    if given["strict"]:
        refuse_warnings(warnings)
    return with_warnings(instance, warnings), found


def _deliver(found: "Found", given: Given, failures: Sequence[GpucmsError] = ()) -> int:
    """Prints first and tries every file, so that no failure loses the schedule."""
    from gpucms.runs.outputs import as_json, write

    problems: list[Exception] = list(failures)
    try:
        if given["as_json"]:
            print_json(as_json(found))
        else:
            from gpucms.cli.display import print_found

            print_found(found)
    except OSError as error:
        if is_reader_gone(error):
            drop_output()
        else:
            problems.append(GpucmsError(f"standard output cannot be written: {error.strerror}"))
    for path in sorted(given["outputs"], key=lambda path: path.suffix.lower() != ".json"):
        try:
            write(found, path, days=given["days"], cells=given["cells"])
            tell(f"wrote {path}", on_error=given["as_json"])
        except GpucmsError as error:
            problems.append(error)
    for problem in problems:
        complain(problem)
    return int(bool(problems))


def _aim(given: Given) -> "Aim | None":
    if "change_cost" not in given:
        return None
    from gpucms.runs.aims import Aim

    return Aim(given["change_cost"], given.get("order"))


def _search(session: Session, file: Path, given: Given) -> int:
    with session.catching_signals():
        from gpucms.cli.progress import search_progress
        from gpucms.runs.request import Request, search_from
        from gpucms.runs.spread import add_spread, checked_spread
        from gpucms.search.control import Control

        options, control = shared.options_of(given), Control(session.started, session.stop)
        spread = checked_spread(given["spread"])
        with session.reading():
            instance, start = _load(file, given["start"], given)
        if start is None and given["checkpoint"]:
            from gpucms.runs.checkpoint import start_in

            start = start_in(given["checkpoint"], instance)
        checkpoints: list[Checkpoint] = []

        def search(shop: "Instance", options: "Options", start: object) -> "list[Result]":
            if given["checkpoint"]:
                from gpucms.runs.checkpoint import Checkpoint

                checkpoints.append(Checkpoint.open(given["checkpoint"], shop, options))
            return [Request(shop, options, control, start, *checkpoints).solve()]

        def on_islands(shop: "Instance", options: "Options", start: object) -> "list[Result]":
            from gpucms.runs.cluster import open_workers
            from gpucms.runs.islands import IslandModel

            if given["checkpoint"]:
                raise InputError("a checkpoint holds one population, so it does not go with islands")
            islands = IslandModel(shop, options, control, start)
            workers = open_workers(given["workers"], given["scheduler"], options, session.stop)
            return [islands.solve(cluster.enter_context(workers))]

        has_cluster = given["workers"] is not None or given["scheduler"] is not None
        with ExitStack() as cluster:  # the answer need not wait for it to close
            with search_progress(options.generations) as control.progress:
                way = on_islands if has_cluster else search
                (result,) = search_from(start, given["freeze_until"], instance, options, control, way, aim=_aim(given))
            return _deliver(add_spread(result, spread), given, [one.failure for one in checkpoints if one.failure])


_solving_options = shared.together(
    shared.spread_option,
    click.option(
        "--checkpoint", type=PATH, metavar="FILE", help="Save the search here as it goes, and resume from it."
    ),
    shared.cluster_options,
    shared.reading_options,
    shared.output_options,
    click.pass_obj,
)


@click.command(cls=TopicalCommand)
@click.argument("file", type=PATH)
@shared.search_options
@shared.start_options
@_solving_options
def solve(session: Session, /, file: Path, **given: Any) -> int:
    """Find a schedule for FILE.

    \b
    Example:
      gpucms solve examples/erp.xlsx --time-limit 2 -o plan.xlsx -o report.html
    """
    return _search(session, file, given)


def _planning_again(command: Callable[..., int]) -> click.Command:
    cost = "Of each operation that leaves its machine or its day, in the objective's units."
    return click.command(cls=TopicalCommand)(
        shared.together(
            click.argument("file", type=PATH),
            click.argument("start", type=PATH, metavar="PLAN"),
            click.option("--change-cost", type=click.FloatRange(min=0), metavar="C", help=cost),
            shared.search_options,
            shared.freeze_option,
            shared.point_option,
            _solving_options,
        )(command)
    )


@_planning_again
def replan(session: Session, /, file: Path, **given: Any) -> int:
    """Fit yesterday's PLAN to FILE, and change it only for a real gain.

    \b
    Example:
      gpucms replan examples/erp.xlsx plan.xlsx --time-limit 1 -o new-plan.xlsx
    """
    return _search(session, file, given)


@_planning_again
@click.option("--order", metavar="NAME", required=True, help="The order of FILE whose date you want.")
def promise(session: Session, /, file: Path, **given: Any) -> int:
    """Find the soonest date for an order, with no other one of PLAN becoming late, or later.

    \b
    Example:
      gpucms promise examples/erp.xlsx plan.xlsx --order WO-4117 --time-limit 1
    """
    return _search(session, file, given)


@click.command(cls=TopicalCommand)
@click.argument("file", type=PATH)
@click.option(
    "--criteria",
    metavar="A,B",
    help="Two terms, as for --objective; by default the first two that can differ.",
)
@shared.search_options
@shared.start_options
@shared.reading_options
@shared.output_options
@click.pass_obj
def front(session: Session, /, file: Path, **given: Any) -> int:
    """Show the trade-off between two criteria.

    \b
    Example:
      gpucms front examples/erp.xlsx --criteria makespan,tardiness --time-limit 2 -o front.png
    """
    with session.catching_signals():
        from gpucms.cli.progress import search_progress
        from gpucms.runs.request import Request, search_from
        from gpucms.search.control import Control

        options, control = shared.options_of(given), Control(session.started, session.stop)
        with session.reading():
            instance, start = _load(file, given["start"], given)

        def search(shop: "Instance", options: "Options", start: object) -> "list[Result]":
            return Request(shop, options, control, start).front(given["criteria"])

        with search_progress(options.generations) as control.progress:
            points = search_from(start, given["freeze_until"], instance, options, control, search, is_front=True)
        return _deliver(points, given)


@click.command(cls=TopicalCommand)
@click.argument("file", type=PATH)
@click.argument("schedule", type=PATH, metavar="SCHEDULE")
@shared.scoring_options
@shared.point_option
@shared.spread_option
@shared.reading_options
@shared.output_options
def evaluate(file: Path, schedule: Path, **given: Any) -> int:
    """Score a schedule of FILE: a result, a workbook or CSV file that you may have edited, or a list of part names.

    \b
    Example:
      gpucms evaluate examples/erp.xlsx plan.xlsx -o report.html
    """
    from gpucms.model.objective import WEIGHT_OPTIONS
    from gpucms.runs import single

    instance, stored = _load(file, schedule, given)
    scoring = {name: given[name] for name in (*WEIGHT_OPTIONS, "backend", "device", "spread")}
    return _deliver(single.evaluate(instance, stored, **scoring), given)
