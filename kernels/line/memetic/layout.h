// Written from gpucms/search/line/memetic/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int STEP_WORK = 300;
constexpr int WINDOW_BYTES = 15360;
constexpr i64 HIGHEST_TEMPERATURE = 562949953421312;

// An individual's sequences: the one being improved, the one at which the next destruction starts, and its best.
enum Copy {
    WORKING = 0,
    KEPT = 1,
    BEST = 2,
};

// What an individual's next step does.
enum Phase {
    BUILD = 0,
    PUT_BACK_PARTS = 1,
    PUT_BACK_CELLS = 2,
    DESCEND = 3,
};

// All that an individual's search needs to go on, so that launches can be cut anywhere with the same result.
//
// It has the fields of Goal, and the terms of its best and of its working sequence.
// `fresh` says that its sequences are new, and their values still unknown.
struct Record {
    i64 best_value;
    i64 best_makespan;
    i64 best_move_cost;
    i64 best_tardiness;
    i64 best_flow_time;
    i64 makespan_weight;
    i64 move_weight;
    i64 tardiness_weight;
    i64 flow_weight;
    i64 tick_value;
    i64 excess_weight;
    i64 capped_term;
    i64 cap;
    i64 fresh;
    i64 work;
    i64 steps;
    i64 phase;
    i64 placed;
    i64 cursor;
    i64 idle;
    i64 makespan;
    i64 move_cost;
    i64 tardiness;
    i64 flow_time;
    i64 lowest_value;
    i64 kept_value;
};

// Temperatures are in 256ths of a tick, and odds are probabilities times 2**32.
struct Tuning {
    i64 move_temperature;
    i64 accept_temperature;
    i64 patience;
    i64 reach;
    i64 cell_step_odds;
    i64 transfer_step_odds;
    i64 scan_odds;
    i64 parts_destroyed;
    i64 cells_destroyed;
    i64 destroy_cells_odds;
    i64 regroup_odds;
};

// Over the parts ahead of a position in a dated shop.
struct PrefixSums {
    i64 tardiness;
    i64 flow_time;
    i64 late_weight;
    i64 weight;
};

// For gathering a sequence's parts cell by cell. `marks` has an entry for each part or each cell.
template <class T> struct GroupingWorkspace {
    u16* marks;  // [larger<i64>(parts, cells)]
    u16* size;  // [cells]
    u16* anchor;  // [cells]
    u16* next;  // [cells]

    INLINE GroupingWorkspace(const Shop<T>& shop, Arena arena) {
        marks = arena.take<u16, 0>(1LL * larger<i64>(shop.parts, shop.cells));
        size = arena.take<u16, 1>(1LL * shop.cells);
        anchor = arena.take<u16, 2>(1LL * shop.cells);
        next = arena.take<u16, 3>(1LL * shop.cells);
    }
};

// partial_schedule.h explains most of these.
// window:   the tile that moves are rescored in; during a scan on a GPU, some of the states that it goes back to
// sequence: on a GPU, the individual's working one
// stack:    the scans' states
template <class T> struct ImproveWorkspace {
    u64* window;  // [larger<i64>(1920, parts * 16)]
    u16* sequence;  // [2][parts]
    u16* spare;  // [parts]
    u16* open;  // [(cells + 1)]
    u16* cell_start;  // [cells]
    u16* cell_size;  // [cells]
    T* heads;  // [(parts + 1)][stride]
    T* tails;  // [(parts + 1)][stride]
    T* with_setups;  // [(parts + 1)][stride]
    T* pending;  // [(parts + 1)][stride]
    T* last;  // [(parts + 1)][stride]
    PrefixSums* sums;  // [(parts + 1)]
    T* stack;  // [((parts + cells) + 1)][machines][32]

    INLINE ImproveWorkspace(const Shop<T>& shop, Arena arena) {
        window = arena.take<u64, 0>(1LL * larger<i64>(1920, shop.parts * 16));
        sequence = arena.take<u16, 1>(1LL * 2 * shop.parts);
        spare = arena.take<u16, 2>(1LL * shop.parts);
        open = arena.take<u16, 3>(1LL * (shop.cells + 1));
        cell_start = arena.take<u16, 4>(1LL * shop.cells);
        cell_size = arena.take<u16, 5>(1LL * shop.cells);
        heads = arena.take<T, 6>(1LL * (shop.parts + 1) * shop.stride);
        tails = arena.take<T, 7>(1LL * (shop.parts + 1) * shop.stride);
        with_setups = arena.take<T, 8>(1LL * (shop.parts + 1) * shop.stride);
        pending = arena.take<T, 9>(1LL * (shop.parts + 1) * shop.stride);
        last = arena.take<T, 10>(1LL * (shop.parts + 1) * shop.stride);
        sums = arena.take<PrefixSums, 11>(1LL * (shop.parts + 1));
        stack = arena.take<T, 12>(1LL * ((shop.parts + shop.cells) + 1) * shop.machines * 32);
    }
};

// Lines the parts up for NEH insertion in the order of `priority`, each in its cheapest cell.
template <class T> struct Seed {
    i64 key;
    u16* sequences;  // [individuals][3][2][parts]
    Record* records;  // [individuals]
    const i64* ranking;  // [individuals]
    const u16* priority;  // [parts]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// Replaces individuals by offspring of the first `survivors` of the ranking.
template <class T> struct Recombine {
    i64 key;
    u16* sequences;  // [individuals][3][2][parts]
    Record* records;  // [individuals]
    const i64* ranking;  // [individuals]
    i64 survivors;
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// Runs each individual's iterated greedy search until its work reaches `work_limit`.
template <class T> struct Improve {
    i64 key;
    u16* sequences;  // [individuals][3][2][parts]
    Record* records;  // [individuals]
    const i64* ranking;  // [individuals]
    const Tuning* tuning;
    i64 work_limit;
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Seed) DO(Recombine) DO(Improve)
