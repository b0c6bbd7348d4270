"""The constants that Python and all kernels share."""

from gpucms.backends.kernel import CACHE_LINE
from gpucms.backends.sizes import TEAM
from gpucms.model.limits import MAX_MACHINES
from gpucms.model.numbers import NEVER

CONSTANTS = {"TEAM": TEAM, "NEVER": NEVER, "CACHE_LINE": CACHE_LINE, "MAX_MACHINES": MAX_MACHINES}
