"""What each rule and output costs in scoring, side by side in one run: python -m bench.rules"""

from functools import partial

import gpucms
from bench.common import best_seconds, print_hardware, print_header, print_row
from bench.throughput import SIZE

_RULES = {
    "blocking": {"transfer": "blocking"},
    "no-wait": {"transfer": "no-wait"},
    "separate lines": {"lines": "separate"},
}
_OUTPUTS = ("idle", "completions", "ends")


def _column(instance: gpucms.Instance) -> dict[str, str]:
    population = gpucms.Population.random(instance, SIZE, seed=1)
    shops = {"plain": instance} | {name: instance.with_rules(**rules) for name, rules in _RULES.items()}
    runs = {
        name: partial(gpucms.Evaluator(shop, "native", threads=1).evaluate, population) for name, shop in shops.items()
    }
    runs |= {f"with `{output}`": partial(runs["plain"], outputs=[output]) for output in _OUTPUTS}
    seconds = best_seconds(runs, rounds=9)
    return {name: f"{SIZE / taken:,.0f}/s, {seconds['plain'] / taken:.2f}x" for name, taken in seconds.items()}


def main() -> None:
    print_hardware()
    instances = [gpucms.read("taillard:81"), gpucms.generate(100, 20, 8, seed=1)]
    columns = list(map(_column, instances))
    print_header(["`evaluate` on one thread", *(instance.name for instance in instances)])
    for row in columns[0]:
        print_row([row, *(column[row] for column in columns)])


if __name__ == "__main__":
    main()
