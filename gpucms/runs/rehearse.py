"""The program of search/rehearsal.py. It reads its job from the process that started it."""

import os
import pickle
import sys
from contextlib import suppress
from dataclasses import replace

from gpucms.runs.request import Request

# CuPy compiles its own kernels at their first use, which counts against a time limit. So the generations end the first
# run, and the second has what only a timed run does.
_RUNS = ({"generations": 4, "time_limit": 30}, {"generations": None, "time_limit": 2})
_POPULATION = 8
_PROOF_SECONDS = 10


def rehearse(job: bytes) -> None:
    instance, options, device, criteria, marks = pickle.loads(job)
    try:
        options = replace(options, backend="cuda", device=device, population=_POPULATION, stall=None, target=None)
        for limits in [{"time_limit": _PROOF_SECONDS}] if options.algorithm == "exact" else _RUNS:
            request = Request(instance, replace(options, **limits))
            if criteria:
                request.front(criteria)
            else:
                request.solve()
        marks.set_compiled(device)
    finally:
        marks.set_ended()


if __name__ == "__main__":
    with suppress(AttributeError, OSError):
        os.nice(10)  # the search on the CPU comes first
    rehearse(sys.stdin.buffer.read())
