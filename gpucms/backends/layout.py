"""The constants that Python and all kernels share."""

from gpucms.backends.kernel import CACHE_LINE
from gpucms.backends.sizes import TEAM
from gpucms.model.limits import MAX_MACHINES
from gpucms.model.numbers import NEVER

LOOK_UP_PIECE = 32  # entries of a table that one shuffle picks from
CONSTANTS = {
    "LOOK_UP_PIECE": LOOK_UP_PIECE,
    "TEAM": TEAM,
    "NEVER": NEVER,
    "CACHE_LINE": CACHE_LINE,
    "MAX_MACHINES": MAX_MACHINES,
}
