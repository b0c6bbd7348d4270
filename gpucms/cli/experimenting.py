"""The experiment command."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from gpucms.cli import options as shared
from gpucms.cli.session import Session, print_json
from gpucms.model.choices import BACKENDS, PAPER_SHAPES

if TYPE_CHECKING:
    from gpucms.runs.experiment import Attempt, Outcome

_SECONDS = click.FloatRange(0, 1e6, min_open=True)
_PROBLEMS = click.IntRange(1, len(PAPER_SHAPES))


def _in_words(attempt: "Attempt | None") -> str:
    if attempt is None:
        return "not run"
    if attempt.is_proof:
        return f"{attempt.objective}, proved in {attempt.seconds:.2f} s"
    return f"{attempt.lower_bound} to {attempt.objective}"


def _print(outcomes: "list[Outcome]") -> None:
    from gpucms.cli.display import print_table

    rows: list[list[Any]] = [["parts x machines x cells", "paper's GA", "memetic", "branch and bound", "CP-SAT"]]
    for one in outcomes:
        shape = f"{one.parts} x {one.machines} x {one.cells}"
        rows.append([shape, one.paper, one.memetic, _in_words(one.exact), _in_words(one.cp_sat)])
    engines = [one.exact for one in outcomes], [one.cp_sat for one in outcomes if one.cp_sat]
    rows.append(["proved", "", "", *(f"{sum(one.is_proof for one in own)} of {len(own)}" for own in engines)])
    print_table(rows)
    click.echo("\nThe paper's own problems are lost, so these are generated. CP-SAT needs the extra exact.")


@click.command()
@click.option("--problems", type=_PROBLEMS, default=_PROBLEMS.max, metavar="N", help="The smallest N; by default all.")
@click.option("--time-limit", type=_SECONDS, default=2, metavar="S", help="For each search; by default 2.")
@click.option("--exact-limit", type=_SECONDS, default=10, metavar="S", help="For each exact engine; by default 10.")
@click.option("--dates", is_flag=True, help="With due dates, so that tardiness counts.")
@click.option("--seed", type=click.IntRange(min=0), default=1, metavar="N", help="Of the searches; by default 1.")
@click.option("--backend", type=click.Choice(BACKENDS), default="auto", help="By default the fastest that works.")
@shared.json_option
@click.pass_obj
def experiment(
    session: Session, /, problems: int, time_limit: float, exact_limit: float, dates: bool, as_json: bool, **given: Any
) -> int:
    """Repeat the paper's experiment: its GA beside the default search and exact solvers, on 15 problems.

    \b
    Example:
      gpucms experiment --problems 3 --time-limit 0.2
    """
    with session.catching_signals():
        from gpucms.cli.progress import progress_bar
        from gpucms.runs.experiment import outcome_of

        outcomes = []
        with progress_bar() as draw:
            for number in range(1, problems + 1):
                if draw:
                    draw(f"problem {number} of {problems}", number - 1, problems)
                outcome = outcome_of(number, dates, time_limit, exact_limit, stop=session.stop, **given)
                if session.stop.is_set():
                    break
                outcomes.append(outcome)
    if as_json:
        print_json({"problems": list(map(asdict, outcomes)), "interrupted": session.stop.is_set()})
    else:
        _print(outcomes)
    return int(session.stop.is_set())
