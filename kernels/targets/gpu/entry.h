// What the entry points on the GPU share; backends/cuda/source.py writes one for each kernel.
// The backend defines TIME, the type of the tables, and SHARED_TABLES, whether they fit in shared memory.
#pragma once

#include "targets/gpu/lanes.h"

// A warp is a team, and takes every n-th item from `begin` to `end`.
INLINE Items team_items(i64 begin, i64 end, u8* workspaces, i64 workspace_bytes) {
    const i64 teams_a_block = blockDim.x / TEAM, team = blockIdx.x * teams_a_block + threadIdx.x / TEAM;
    return {begin + team, end, gridDim.x * teams_a_block, Arena{workspaces + team * workspace_bytes}};
}
