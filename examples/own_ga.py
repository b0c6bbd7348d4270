"""A GA of your own on gpucms's operators: python examples/own_ga.py [numpy|cupy] [SIZE] [GENERATIONS]

With cupy, the population and its scores never leave the GPU. Both give the same answer.
"""

import sys
from pathlib import Path

import gpucms
from gpucms import Population, operators


def evolve(instance: gpucms.Instance, size: int, generations: int, device: int | None = None) -> Population:
    evaluator, population = gpucms.Evaluator(instance), Population.random(instance, size, seed=1, device=device)
    for seed in range(generations):
        objective = evaluator.evaluate(population).objective
        parents = operators.tournament(objective, count=2 * (size - 1), size=4, seed=seed)
        children = operators.crossover(population, parents[::2], parents[1::2], seed=seed)
        for kind in ("insert", "cell", "cell-order"):
            children = operators.mutate(children, rate=0.3, kind=kind, seed=seed)
        population = Population.concatenate([population[objective.argmin()], children])
    return population


def main(library: str = "numpy", size: str = "2000", generations: str = "100") -> None:
    instance = gpucms.read(Path(__file__).with_name("shop.json"))
    if library not in ("numpy", "cupy"):
        sys.exit(f"the first argument is {library!r}, but must be numpy or cupy")
    try:
        population = evolve(instance, int(size), int(generations), device=0 if library == "cupy" else None)
    except gpucms.GpucmsError as error:
        sys.exit(str(error))
    best = gpucms.Evaluator(instance).evaluate(population).objective.argmin()
    print(population)
    print(gpucms.evaluate(instance, population.sequence(best)))


if __name__ == "__main__":
    main(*sys.argv[1:])
