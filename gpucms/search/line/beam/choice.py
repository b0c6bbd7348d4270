"""Which beam search a problem gets, if any."""

from gpucms.backends.base import Backend
from gpucms.search.base import Problem
from gpucms.search.line.beam.levels import beams_serve
from gpucms.search.line.beam.rounds import BeamRounds, BothEndsRounds


def rounds_for(problem: Problem, backend: Backend) -> type[BeamRounds] | None:
    if not beams_serve(problem, backend):
        return None
    if problem.objective.needs_completions:
        from gpucms.search.line.beam.forward_rounds import ForwardRounds

        return ForwardRounds
    # The search from both ends knows nothing of release dates.
    return BothEndsRounds if problem.objective.factors.makespan > 0 and not backend.tables.dated else None
