// What the entry points on the GPU share; backends/cuda/source.py writes one for each kernel.
// The backend defines TIME, the type of the tables, and SHARED_TABLES, whether they fit in shared memory.
#pragma once

#include "targets/gpu/lanes.h"

#include "targets/gpu/machines.h"

// A warp is a team, and takes every n-th item from `begin` to `end`.
INLINE Items team_items(i64 begin, i64 end, u8* workspaces, i64 workspace_bytes) {
    const i64 teams_a_block = blockDim.x / TEAM, team = blockIdx.x * teams_a_block + threadIdx.x / TEAM;
    return {begin + team, end, gridDim.x * teams_a_block, Arena{workspaces + team * workspace_bytes}};
}

// Lanes read the tables at scattered places, so a block first copies the two that scoring uses.
INLINE void share_tables([[maybe_unused]] Shop<TIME>& shop) {
#if SHARED_TABLES
    DYNAMIC_SHARED(memory);
    TIME* next = reinterpret_cast<TIME*>(memory);
    auto share = [&](const TIME*& table, int size) {
        for (int n = threadIdx.x; n < size; n += blockDim.x) next[n] = table[n];
        table = next;
        next += size;
    };
    share(shop.times, (shop.parts + 1) * shop.stride);
    if (SETUPS != NO_SETUPS) share(shop.setups, (shop.cells + 1) * (shop.cells + 1) * shop.stride);
    __syncthreads();
#endif
}
