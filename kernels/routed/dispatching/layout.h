// Written from gpucms/search/routed/dispatching/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

// What a rule knows of an operation. Times are in ticks, and logarithms are multiplied by a usual time.
//
// Those ahead of LEFT each count by the gene of the same number. PRICED work weighs busy machines more.
// LEFT is the time that its part still needs, and DUE when that has to be complete for itself and its assemblies.
enum Feature {
    LIGHTNESS = 0,
    LOG_WORK_LEFT = 1,
    LOG_PRICED_WORK_LEFT = 2,
    LOG_TIME = 3,
    SHORT_TAIL = 4,
    LEFT = 5,
    DUE = 6,
    LEAST_TIME = 7,
    FEATURES = 8,
};

// The weights of a rule, after those of the ranked features. Then follows a bias for each part.
//
// A free machine takes the operation with the least sum of: its features; its slack, in which the time left counts
// LEAD_TIME times; the idle time until it is ready; its setup; its time beyond the least; and its move cost.
// That goes to the machine with the least sum of its end, setup, time and move cost, less STAYING for the same.
enum Gene {
    SLACK = 5,
    LEAD_TIME = 6,
    IDLE = 7,
    SETUP = 8,
    EXTRA_TIME = 9,
    COST = 10,
    ROUTING_SETUP = 11,
    ROUTING_TIME = 12,
    STAYING = 13,
    GENES = 14,
};

// queues:   for each machine from its `first_slots` on, the operations that wait for it; `slots` finds a mode there
// wakes:    no machine can start anything earlier
// missing:  how many of a part's components are not complete, plus one until it is admitted
template <class T> struct DispatchWorkspace {
    T* stations;  // this thread's row of [TEAM_THREADS][odd_row(machines * 4, 4)]
    T* lots;  // this thread's row of [TEAM_THREADS][odd_row(parts * 4, 4)]
    u32* trial;  // [TEAM_THREADS][operations]
    u16* trial_homes;  // [TEAM_THREADS][parts]
    T* middles;  // [TEAM_THREADS][operations]
    u32* by_time;  // [TEAM_THREADS][operations]
    T* queues;  // [TEAM_THREADS][mode_count][5]
    int* slots;  // [TEAM_THREADS][mode_count]
    int* lengths;  // [TEAM_THREADS][machines]
    T* wakes;  // [TEAM_THREADS][machines]
    u16* missing;  // [TEAM_THREADS][parts]
    float* trial_genes;  // [TEAM_THREADS][(parts + 14)]

    INLINE DispatchWorkspace(const Shop<T>& shop, Arena arena) {
        stations = arena.take<T, 0>(1LL * TEAM_THREADS * odd_row(shop.machines * 4, 4)) + thread_rank() * odd_row(shop.machines * 4, 4);
        lots = arena.take<T, 1>(1LL * TEAM_THREADS * odd_row(shop.parts * 4, 4)) + thread_rank() * odd_row(shop.parts * 4, 4);
        trial = arena.take<u32, 2>(1LL * TEAM_THREADS * shop.operations);
        trial_homes = arena.take<u16, 3>(1LL * TEAM_THREADS * shop.parts);
        middles = arena.take<T, 4>(1LL * TEAM_THREADS * shop.operations);
        by_time = arena.take<u32, 5>(1LL * TEAM_THREADS * shop.operations);
        queues = arena.take<T, 6>(1LL * TEAM_THREADS * shop.mode_count * 5);
        slots = arena.take<int, 7>(1LL * TEAM_THREADS * shop.mode_count);
        lengths = arena.take<int, 8>(1LL * TEAM_THREADS * shop.machines);
        wakes = arena.take<T, 9>(1LL * TEAM_THREADS * shop.machines);
        missing = arena.take<u16, 10>(1LL * TEAM_THREADS * shop.parts);
        trial_genes = arena.take<float, 11>(1LL * TEAM_THREADS * (shop.parts + 14));
    }
};

// Changes an individual's genes or a part's cell `effort` times a round, and keeps what is no worse.
template <class T> struct Dispatch {
    i64 key;
    i64 rounds;
    i64 effort;
    i64 bound;
    i64 lanes;
    const i64* picks;  // [groups][lanes]
    u32* steps;  // [individuals][2][operations]
    u16* homes;  // [individuals][2][parts]
    Member* records;  // [individuals]
    i64 part_odds;
    i64 usual_time;
    i64 open_parts;
    const u16* admission;  // [parts]
    float* genes;  // [individuals][(parts + 14)]
    const float* features;  // [operations][8]
    const int* first_slots;  // [machines]
    const u16* cell_choices;  // [parts][(cells + 1)]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Dispatch)
