// The kernels' entry points on the GPU. A warp is a team, and takes every n-th item from `begin` to `end`.
// The backend defines TIME, the type of the tables, and SHARED_TABLES, whether they fit in shared memory.
// It compiles one kernel at a time, so that a run waits only for those that it uses.
#include "lanes_gpu.h"

#include "beam.h"
#include "improve.h"
#include "paper_ga.h"

#define ENTRY_PARAMETERS i64 begin, i64 end, SHOP_PARAMETERS(TIME)

INLINE Items team_items(i64 begin, i64 end) {
    const i64 teams_a_block = blockDim.x / TEAM, team = blockIdx.x * teams_a_block + threadIdx.x / TEAM;
    return {begin + team, end, gridDim.x * teams_a_block, team};
}

// Lanes read the tables at scattered places, so a block first copies the two that scoring uses.
INLINE Shop<TIME> shop_for_scoring(SHOP_PARAMETERS(TIME)) {
    Shop<TIME> shop(SHOP_ARGUMENTS);
#if SHARED_TABLES
    DYNAMIC_SHARED(memory);
    TIME* next = reinterpret_cast<TIME*>(memory);
    auto share = [&](const TIME*& table, int size) {
        for (int n = threadIdx.x; n < size; n += blockDim.x) next[n] = table[n];
        table = next;
        next += size;
    };
    share(shop.times, (shop.parts + 1) * shop.stride);
    if (SETUPS == ADJACENT) share(shop.setups, (shop.cells + 1) * shop.cells * shop.stride);
    if (SETUPS == LOOK_BACK) share(shop.columns, MACHINES * shop.column_size);
    __syncthreads();
#endif
    return shop;
}

extern "C" {

#ifdef WITH_SCORE
__global__ void score(ENTRY_PARAMETERS, const u16* parts, const u16* cells, i64* makespans, i64* move_costs) {
    score_tiles(shop_for_scoring(SHOP_ARGUMENTS), team_items(begin, end), parts, cells, makespans, move_costs);
}
#endif

#ifdef WITH_POPULATE
__global__ void populate(ENTRY_PARAMETERS, BROOD_PARAMETERS, const u16* choices) {
    populate_tiles(shop_for_scoring(SHOP_ARGUMENTS), team_items(begin, end), BROOD_ARGUMENTS, choices);
}
#endif

#ifdef WITH_BREED
__global__ void breed(ENTRY_PARAMETERS, BROOD_PARAMETERS, PARENT_PARAMETERS) {
    breed_tiles(shop_for_scoring(SHOP_ARGUMENTS), team_items(begin, end), BROOD_ARGUMENTS, PARENT_ARGUMENTS);
}
#endif

#ifdef WITH_SEED
__global__ void seed(ENTRY_PARAMETERS, COLONY_PARAMETERS, const u16* priority) {
    seed_individuals(Shop<TIME>(SHOP_ARGUMENTS), team_items(begin, end), COLONY_ARGUMENTS, priority);
}
#endif

#ifdef WITH_RECOMBINE
__global__ void recombine(ENTRY_PARAMETERS, COLONY_PARAMETERS, i64 survivors) {
    recombine_individuals(Shop<TIME>(SHOP_ARGUMENTS), team_items(begin, end), COLONY_ARGUMENTS, survivors);
}
#endif

#ifdef WITH_EXPAND
__global__ void expand(ENTRY_PARAMETERS, BEAM_PARAMETERS) {
    expand_nodes(Shop<TIME>(SHOP_ARGUMENTS), team_items(begin, end), BEAM_ARGUMENTS);
}
#endif

#ifdef WITH_IMPROVE
__global__ void __launch_bounds__(TEAM, 1)
    improve(ENTRY_PARAMETERS, COLONY_PARAMETERS, const i64* tuning, i64 work_limit) {
    improve_individuals(Shop<TIME>(SHOP_ARGUMENTS), team_items(begin, end), COLONY_ARGUMENTS, tuning, work_limit);
}
#endif
}
