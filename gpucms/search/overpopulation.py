"""What becomes of a population that its user has made too large for the time limit."""

from dataclasses import replace

from gpucms.model.remarks import warn
from gpucms.model.result import Result
from gpucms.search.algorithms import population_search
from gpucms.search.base import Search, Start, Task

_TRIAL_SHARE = 0.08  # of the time limit, after which a generation's length is known well enough
_LONGEST_GENERATION = 1 / 3  # of the time limit
_FEW_GENERATIONS = 10
_SMALL_POPULATION = 32  # where one of these is slow, the shop is the cause


class OverpopulatedError(Exception):
    def __init__(self, seconds: float, fitting: int) -> None:
        self.seconds, self.fitting = seconds, fitting  # of a whole generation; and the size that had its turn


def _least_size(task: Task) -> int:
    """A smaller population would leave teams idle."""
    return max(_SMALL_POPULATION, task.backend.teams)


def _is_large(task: Task) -> bool:
    return (task.options.population or 0) > 2 * _least_size(task)


def watch_size(search: Search, task: Task) -> None:
    """Its run then raises OverpopulatedError from a generation that is far too long, if only the clock ends it."""
    limit = task.options.time_limit
    if not (limit and task.options.timed and _is_large(task)):
        return

    def watch(seconds: float, share: float) -> None:
        has_time_left = task.control.elapsed < task.control.search_seconds - _LONGEST_GENERATION * limit
        if has_time_left and seconds > _TRIAL_SHARE * limit and seconds / share > _LONGEST_GENERATION * limit:
            raise OverpopulatedError(seconds / share, int(search.individuals.size * share))

    search.watch = watch


def smaller_search(search: Search, task: Task, error: OverpopulatedError) -> Search:
    """It goes on from the best schedule so far."""
    size = max(_least_size(task), error.fitting)
    warn(
        f"a population of {search.individuals.size:,} is too large for {task.options.time_limit:g} s, as a generation "
        f"would take about {error.seconds:,.1f} s; the search went on with {size:,}. Allow more time, or limit the "
        "generations too, which keeps the size"
    )
    best = Start.of(search.individuals.best_schedule(), search.individuals.best_value())
    smaller = population_search(replace(task, options=replace(task.options, population=size)))
    smaller.adopt(best.schedules, best.values)
    return smaller


def warn_of_a_large_population(task: Task, result: Result) -> bool:
    """Whether there was cause to."""
    generations = result.generations or 0
    is_cut_short = result.stop_reason == "time-limit" and generations < _FEW_GENERATIONS
    if not (is_cut_short and _is_large(task) and result.population == task.options.population):
        return False
    warn(
        f"a population of {result.population:,} is too large for {task.options.time_limit:g} s, in which it had only "
        f"{generations} whole generation{'s' * (generations != 1)}; allow more time, or take a smaller one"
    )
    return True
