"""The algorithms that each kind of shop brings."""

from collections.abc import Callable
from dataclasses import dataclass

from gpucms.errors import InputError
from gpucms.model.instance import Instance
from gpucms.model.result import Result
from gpucms.search.base import Search, Task
from gpucms.search.front.subproblems import GoalSearch
from gpucms.search.line.exact import search as line_exact
from gpucms.search.line.memetic.search import MemeticSearch
from gpucms.search.line.paper_ga.search import PaperGa
from gpucms.search.routed.exact import search as routed_exact
from gpucms.search.routed.search import RoutedSearch


@dataclass(frozen=True)
class Algorithms:
    memetic: type[GoalSearch]
    paper: type[Search] | None
    exact: Callable[[Task], Result]


_ALGORITHMS = {
    "line": Algorithms(MemeticSearch, PaperGa, line_exact.solve_exactly),
    "routed": Algorithms(RoutedSearch, None, routed_exact.solve_exactly),
}


def algorithms_of(instance: Instance) -> Algorithms:
    return _ALGORITHMS[instance.kind]


def search_class(instance: Instance, algorithm: str) -> type[Search]:
    """The exact algorithm starts from the memetic search."""
    algorithms = algorithms_of(instance)
    if algorithm != "paper":
        return algorithms.memetic
    if algorithms.paper is None:
        raise InputError("the paper's GA needs a line, but this is a routed shop; leave out --algorithm paper")
    return algorithms.paper


def population_search(task: Task) -> Search:
    return search_class(task.problem.instance, task.options.algorithm)(task.problem, task.backend, task.options)
