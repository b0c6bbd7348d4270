// Written from gpucms/search/routed/stages/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int WIDEST_STAGE = 16;

// A *word* is a time, with a part in its lowest bits.
//
// arrivals: each lane's words, in the order in which they come to a stage
// returns:  the same for the stages ahead of the pivot, with time running back from the horizon
// moves:    each lane's first and last place, and whether it swaps these; then its makespan, and its finish
template <class T> struct StagesWorkspace {
    T* stations;  // this thread's row of [TEAM_THREADS][odd_row(machines * 4, 4)]
    T* lots;  // this thread's row of [TEAM_THREADS][odd_row(parts * 4, 4)]
    u32* trial;  // [TEAM_THREADS][operations]
    u16* trial_homes;  // [TEAM_THREADS][parts]
    T* middles;  // [TEAM_THREADS][operations]
    u32* by_time;  // [TEAM_THREADS][operations]
    u32* order;  // [(parts + 2)]
    u32* best_order;  // [parts]
    u32* arrivals;  // [parts][32]
    u32* returns;  // [parts][32]
    u32* moves;  // [5][32]
    u32* queues;  // [2][parts]
    u32* waiting;  // [parts]

    INLINE StagesWorkspace(const Shop<T>& shop, Arena arena) {
        stations = arena.take<T, 0>(1LL * TEAM_THREADS * odd_row(shop.machines * 4, 4)) + thread_rank() * odd_row(shop.machines * 4, 4);
        lots = arena.take<T, 1>(1LL * TEAM_THREADS * odd_row(shop.parts * 4, 4)) + thread_rank() * odd_row(shop.parts * 4, 4);
        trial = arena.take<u32, 2>(1LL * TEAM_THREADS * shop.operations);
        trial_homes = arena.take<u16, 3>(1LL * TEAM_THREADS * shop.parts);
        middles = arena.take<T, 4>(1LL * TEAM_THREADS * shop.operations);
        by_time = arena.take<u32, 5>(1LL * TEAM_THREADS * shop.operations);
        order = arena.take<u32, 6>(1LL * (shop.parts + 2));
        best_order = arena.take<u32, 7>(1LL * shop.parts);
        arrivals = arena.take<u32, 8>(1LL * shop.parts * 32);
        returns = arena.take<u32, 9>(1LL * shop.parts * 32);
        moves = arena.take<u32, 10>(1LL * 5 * 32);
        queues = arena.take<u32, 11>(1LL * 2 * shop.parts);
        waiting = arena.take<u32, 12>(1LL * shop.parts);
    }
};

// Anneals the order of the parts at one stage, the pivot, `effort` times 32 moves a round.
template <class T> struct OrderParts {
    i64 key;
    i64 rounds;
    i64 effort;
    i64 bound;
    i64 lanes;
    const i64* picks;  // [groups][lanes]
    u32* steps;  // [individuals][2][operations]
    u16* homes;  // [individuals][2][parts]
    Member* records;  // [individuals]
    i64 temperature;
    i64 finish_weight;
    i64 end_odds;
    i64 part_bits;
    i64 horizon;
    i64 pivot;
    i64 stages;
    const int* widths;  // [stages]
    const u32* times;  // [stages][pieces_of(parts, 32) * 32]
    const u32* heads;  // [2][pieces_of(parts, 32) * 32]
    static constexpr int TIME_WIDTHS = 4;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(OrderParts)
