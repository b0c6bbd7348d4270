"""How many teams a kernel's block has on the GPU, and what they keep in shared memory."""

from dataclasses import dataclass

from gpucms.backends.kernel import CACHE_LINE, Kernel, Near
from gpucms.backends.sizes import TEAM
from gpucms.backends.tables import Tables

# Every GPU gives a block this much with no opt-in, and more would crowd out other blocks.
SHARED_LIMIT = 48 * 1024
_TEAMS_A_SCORING_BLOCK = 4  # at most; they share one copy of the tables


@dataclass(frozen=True)
class Block:
    teams: int
    table_bytes: int  # of its copy of the tables; 0 if it has none
    shared_arrays: int  # a bit for each array of the workspace that is in shared memory
    team_bytes: int  # of those arrays
    scratch_bytes: int  # of the others, which are in global memory

    @classmethod
    def of(cls, kind: type[Kernel], tables: Tables) -> "Block":
        room = SHARED_LIMIT - kind.fixed_shared_bytes
        table_bytes = -(-tables.shared_bytes // CACHE_LINE) * CACHE_LINE
        if not kind.scores_tiles or table_bytes > room:
            table_bytes = 0
        room -= table_bytes
        sizes = kind.workspace.array_bytes({**tables.sizes, "team_threads": TEAM})
        shared_arrays = team_bytes = 0
        for number, (array, size) in enumerate(zip(kind.workspace.arrays().values(), sizes, strict=True)):
            if isinstance(array, Near) and team_bytes + size <= room:
                shared_arrays |= 1 << number
                team_bytes += size
        teams = max(1, min(_TEAMS_A_SCORING_BLOCK, room // max(1, team_bytes))) if kind.scores_tiles else 1
        return cls(teams, table_bytes, shared_arrays, team_bytes, sum(sizes) - team_bytes)

    @property
    def threads(self) -> int:
        return self.teams * TEAM

    @property
    def shared_bytes(self) -> int:
        """What a launch asks for."""
        return self.table_bytes + self.teams * self.team_bytes
