"""The algorithms that each kind of shop brings. A run loads only its own."""

from gpucms.errors import InputError
from gpucms.model.instance import Instance
from gpucms.model.result import Result
from gpucms.search.base import Search, Task
from gpucms.search.front.subproblems import GoalSearch


def memetic_class(instance: Instance) -> type[GoalSearch]:
    if instance.kind == "line":
        from gpucms.search.line.memetic.search import MemeticSearch

        return MemeticSearch
    from gpucms.search.routed.search import RoutedSearch

    return RoutedSearch


def search_class(instance: Instance, algorithm: str) -> type[Search]:
    """The exact algorithm starts from the memetic search."""
    if algorithm != "paper":
        return memetic_class(instance)
    if instance.kind != "line":
        raise InputError("the paper's GA needs a line, but this is a routed shop; leave out --algorithm paper")
    from gpucms.search.line.paper_ga.search import PaperGa

    return PaperGa


def population_search(task: Task) -> Search:
    return search_class(task.problem.instance, task.options.algorithm)(task.problem, task.backend, task.options)


def solve_exactly(task: Task) -> Result:
    if task.problem.instance.kind == "line":
        from gpucms.search.line.exact import search as line

        return line.solve_exactly(task)
    from gpucms.search.routed.exact import search as routed

    return routed.solve_exactly(task)
