"""What Python and all kernels share."""

from typing import NamedTuple

from gpucms.backends.kernel import CACHE_LINE
from gpucms.backends.sizes import TEAM
from gpucms.model.limits import MAX_MACHINES
from gpucms.model.numbers import NEVER
from gpucms.model.terms import FURTHER_TERMS

LOOK_UP_PIECE = 32  # entries of a table that one shuffle picks from
CONSTANTS = {
    "LOOK_UP_PIECE": LOOK_UP_PIECE,
    "TEAM": TEAM,
    "NEVER": NEVER,
    "CACHE_LINE": CACHE_LINE,
    "MAX_MACHINES": MAX_MACHINES,
    "SETUPS_TERM": [term.source for term in FURTHER_TERMS].index("setups"),
}
MACROS = {
    "EACH_TERM_OF_COMPLETIONS(DO)": " ".join(
        f"DO({term.name}, {number}, fold_{term.fold})"
        for number, term in enumerate(FURTHER_TERMS)
        if term.source == "completions"
    )
}


class Dates(NamedTuple):
    """Of a part. The weights are 0 unless the tables are weighted, and `late_weight` is 0 without a due date."""

    release: int
    due: int
    late_weight: int
    weight: int
