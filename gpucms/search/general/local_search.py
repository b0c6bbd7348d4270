"""Hill climbing on the general search's steps, for `Evaluator.improve`."""

from gpucms.backends.base import Backend
from gpucms.backends.random import mix
from gpucms.evaluation.packing import Packed
from gpucms.search.base import Problem
from gpucms.search.general.chains import Chains

COPIES = 4
_TURNS_A_STEP = 8


def improve_any(problem: Problem, backend: Backend, rows: Packed, steps: int, key: int) -> Packed:
    """A step weighs 32 moves, as those of the specialised searches about do."""
    chains = Chains(problem, backend, len(rows[0]), COPIES * len(rows[0]))
    chains.start_from(rows)
    mutations = chains.variation.useful_mutations(problem.instance)
    for turn in range(steps * _TURNS_A_STEP):
        chains.step([mutations[turn % len(mutations)]], int(mix(key, turn)) >> 1)
    return chains.best_rows
