// Written from gpucms/search/routed/tabu/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int BAN_BITS = 12;

// A node is an operation, or last, none.
//
// lengths:    of the longest path up to and with each node, and from it on
// sequences:  for each machine from its `first_slots` on, its operations in order; `counts` says how many
template <class T> struct TabuWorkspace {
    T* stations;  // this thread's row of [TEAM_THREADS][odd_row(machines * 4, 4)]
    T* lots;  // this thread's row of [TEAM_THREADS][odd_row(parts * 4, 4)]
    u32* trial;  // [TEAM_THREADS][operations]
    u16* trial_homes;  // [TEAM_THREADS][parts]
    T* middles;  // [TEAM_THREADS][operations]
    u32* by_time;  // [TEAM_THREADS][operations]
    T* nodes;  // [TEAM_THREADS][(operations + 1)][8]
    T* lengths;  // [TEAM_THREADS][2][(operations + 1)]
    int* order;  // [TEAM_THREADS][operations]
    int* modes;  // [TEAM_THREADS][operations]
    int* sequences;  // [TEAM_THREADS][mode_count]
    int* counts;  // [TEAM_THREADS][machines]
    int* path;  // [TEAM_THREADS][operations]
    int* dragged;  // [TEAM_THREADS][operations]
    u8* marks;  // [TEAM_THREADS][(operations + 1)]

    INLINE TabuWorkspace(const Shop<T>& shop, Arena arena) {
        stations = arena.take<T, 0>(1LL * TEAM_THREADS * odd_row(shop.machines * 4, 4)) + thread_rank() * odd_row(shop.machines * 4, 4);
        lots = arena.take<T, 1>(1LL * TEAM_THREADS * odd_row(shop.parts * 4, 4)) + thread_rank() * odd_row(shop.parts * 4, 4);
        trial = arena.take<u32, 2>(1LL * TEAM_THREADS * shop.operations);
        trial_homes = arena.take<u16, 3>(1LL * TEAM_THREADS * shop.parts);
        middles = arena.take<T, 4>(1LL * TEAM_THREADS * shop.operations);
        by_time = arena.take<u32, 5>(1LL * TEAM_THREADS * shop.operations);
        nodes = arena.take<T, 6>(1LL * TEAM_THREADS * (shop.operations + 1) * 8);
        lengths = arena.take<T, 7>(1LL * TEAM_THREADS * 2 * (shop.operations + 1));
        order = arena.take<int, 8>(1LL * TEAM_THREADS * shop.operations);
        modes = arena.take<int, 9>(1LL * TEAM_THREADS * shop.operations);
        sequences = arena.take<int, 10>(1LL * TEAM_THREADS * shop.mode_count);
        counts = arena.take<int, 11>(1LL * TEAM_THREADS * shop.machines);
        path = arena.take<int, 12>(1LL * TEAM_THREADS * shop.operations);
        dragged = arena.take<int, 13>(1LL * TEAM_THREADS * shop.operations);
        marks = arena.take<u8, 14>(1LL * TEAM_THREADS * (shop.operations + 1));
    }
};

// Makes `effort` moves a round in the working schedules, for the makespan alone.
//
// The shop has no setups, downtime or assemblies. `bans` are hashed, and hold the move until which each lasts.
template <class T> struct Tabu {
    i64 key;
    i64 rounds;
    i64 effort;
    i64 bound;
    i64 lanes;
    const i64* picks;  // [groups][lanes]
    u32* steps;  // [individuals][2][operations]
    u16* homes;  // [individuals][2][parts]
    Member* records;  // [individuals]
    i64 least_tenure;
    i64 tenure_spread;
    i64 machine_tenure;
    i64 time_price;
    u32* bans;  // [individuals][4096]
    const int* first_slots;  // [machines]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Tabu)
