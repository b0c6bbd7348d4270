// Written from gpucms/search/routed/individuals/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

enum Slot {
    WORKING = 0,
    BEST = 1,
};

// The first five are of its best schedule, and the next eight are its goal, as in search/goals.py.
//
// A *round* is a fixed amount of work, which starts from nothing but the individual's arrays. So no result depends
// on how rounds are cut into launches. `rounds` counts all that it has had, and keys their random numbers.
struct Member {
    i64 value;
    i64 makespan;
    i64 move_cost;
    i64 tardiness;
    i64 flow_time;
    i64 makespan_weight;
    i64 move_weight;
    i64 tardiness_weight;
    i64 flow_weight;
    i64 tick_value;
    i64 excess_weight;
    i64 capped_term;
    i64 cap;
    i64 working_value;
    i64 rounds;
    i64 rounds_left;
    i64 rule_value;
    i64 is_mirrored;
    i64 is_raw;
};

// The state of the recursion; `trial`, a schedule on offer; and what sorts a schedule's steps by time.
template <class T> struct KeeperWorkspace {
    T* stations;  // this thread's row of [TEAM_THREADS][odd_row(machines * 4, 4)]
    T* lots;  // this thread's row of [TEAM_THREADS][odd_row(parts * 4, 4)]
    u32* trial;  // [TEAM_THREADS][operations]
    u16* trial_homes;  // [TEAM_THREADS][parts]
    T* middles;  // [TEAM_THREADS][operations]
    u32* by_time;  // [TEAM_THREADS][operations]

    INLINE KeeperWorkspace(const Shop<T>& shop, Arena arena) {
        stations = arena.take<T, 0>(1LL * TEAM_THREADS * odd_row(shop.machines * 4, 4)) + thread_rank() * odd_row(shop.machines * 4, 4);
        lots = arena.take<T, 1>(1LL * TEAM_THREADS * odd_row(shop.parts * 4, 4)) + thread_rank() * odd_row(shop.parts * 4, 4);
        trial = arena.take<u32, 2>(1LL * TEAM_THREADS * shop.operations);
        trial_homes = arena.take<u16, 3>(1LL * TEAM_THREADS * shop.parts);
        middles = arena.take<T, 4>(1LL * TEAM_THREADS * shop.operations);
        by_time = arena.take<u32, 5>(1LL * TEAM_THREADS * shop.operations);
    }
};

// Scores the working schedules, and keeps those that beat their individual's best.
template <class T> struct KeepBest {
    i64 key;
    i64 rounds;
    i64 effort;
    i64 bound;
    i64 lanes;
    const i64* picks;  // [groups][lanes]
    u32* steps;  // [individuals][2][operations]
    u16* homes;  // [individuals][2][parts]
    Member* records;  // [individuals]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(KeepBest)
