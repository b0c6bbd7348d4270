// What the entry points on the GPU share; backends/cuda/source.py writes one for each kernel.
// It defines TIME, the type of the tables, SHARED_TABLES, whether they are in shared memory, and SHARED_ARRAYS.
#pragma once

#include "targets/gpu/lanes.h"

// A warp is a team, and takes every n-th item from `begin` to `end`.
// In shared memory, the block's tables are followed by each team's part of its workspace.
INLINE Items team_items(i64 begin, i64 end, u8* workspaces, i64 workspace_bytes, int table_bytes, int team_bytes) {
    DYNAMIC_SHARED(memory);
    const i64 teams_a_block = blockDim.x / TEAM, team = blockIdx.x * teams_a_block + threadIdx.x / TEAM;
    u8* shared = reinterpret_cast<u8*>(memory) + table_bytes + threadIdx.x / TEAM * team_bytes;
    return {begin + team, end, gridDim.x * teams_a_block, Arena{workspaces + team * workspace_bytes, shared}};
}
