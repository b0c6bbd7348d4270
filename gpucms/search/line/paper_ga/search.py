"""The GA of Tavakkoli-Moghaddam and Nasri. Its operators are in kernels/line/paper_ga and twins.py."""

from gpucms.backends.base import Backend
from gpucms.backends.kernel import Kernel
from gpucms.model.features import BASIC_LINE, CORE_OBJECTIVE, LINE_VARIANTS
from gpucms.model.numbers import Ids, Ints
from gpucms.search.base import Problem, Search
from gpucms.search.control import Control
from gpucms.search.line.paper_ga.layout import Breed, Populate
from gpucms.search.line.paper_ga.population import GaPopulation
from gpucms.search.options import Options

CROSSOVER_RATE = 0.8
MUTATION_RATE = 0.2
_GENERATIONS_A_LOOK = 16
_WORK_A_LOOK = 20_000_000


def paper_population(parts: int, machines: int, cells: int) -> int:
    """The paper's equation 18."""
    return min(2 * machines * parts * cells, 80)


class PaperGa(Search):
    individuals: GaPopulation
    supported = BASIC_LINE | LINE_VARIANTS | CORE_OBJECTIVE

    def __init__(self, problem: Problem, backend: Backend, options: Options) -> None:
        super().__init__(problem, backend, options)
        size = options.population or paper_population(*problem.instance.shape)
        self.individuals = GaPopulation(backend, problem.objective, size)
        self._newcomers: list[tuple[Ids, Ints]] = []
        # Reading the best value makes a GPU wait, so short generations run several to a look.
        self._look_every = max(1, min(_GENERATIONS_A_LOOK, _WORK_A_LOOK // (size * problem.instance.times.size)))

    @staticmethod
    def kernels(problem: Problem, backend: Backend) -> list[type[Kernel]]:
        return [Populate, Breed]

    @property
    def can_be_saved(self) -> bool:
        return self.generation >= 0  # before that, some individuals do not exist

    def adopt(self, schedules: Ids, values: Ints) -> None:
        if self.generation < 0:
            self._newcomers.append((schedules, values))
        else:
            self.individuals.adopt(schedules, values)

    def advance(self, control: Control) -> bool:
        options, population = self.options, self.individuals
        if self.generation < 0:
            completed = population.populate(self.problem.instance, self.key(0), control.should_stop)
            for newcomer in self._newcomers:
                population.adopt(*newcomer)
            self.generation += completed
            return completed

        crossover = CROSSOVER_RATE if options.crossover_rate is None else options.crossover_rate
        mutation = MUTATION_RATE if options.mutation_rate is None else options.mutation_rate
        while population.breed(self.key(self.generation + 1), crossover, mutation, control.should_stop):
            self.generation += 1
            if self.generation % self._look_every == 0 or self.generation == options.generations:
                return True
            if control.should_stop():
                break
        return False
