// Written from gpucms/evaluation/routed/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

// The state of the recursion.
template <class T> struct FloorWorkspace {
    T* stations;  // this thread's row of [TEAM_THREADS][odd_row(machines * 4, 4)]
    T* lots;  // this thread's row of [TEAM_THREADS][odd_row(parts * 4, 4)]

    INLINE FloorWorkspace(const Shop<T>& shop, Arena arena) {
        stations = arena.take<T, 0>(1LL * TEAM_THREADS * odd_row(shop.machines * 4, 4)) + thread_rank() * odd_row(shop.machines * 4, 4);
        lots = arena.take<T, 1>(1LL * TEAM_THREADS * odd_row(shop.parts * 4, 4)) + thread_rank() * odd_row(shop.parts * 4, 4);
    }
};

// A GPU stages the cells, and a stretch of the steps at a time. The rest is the state of the recursion.
template <class T> struct StepScoringWorkspace {
    u32* stretch;  // this thread's row of [TEAM_THREADS][odd_row(32, 1)]
    T* stations;  // this thread's row of [TEAM_THREADS][odd_row(machines * 4, 4)]
    u16* homes;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    T* lots;  // this thread's row of [TEAM_THREADS][odd_row(parts * 4, 4)]

    INLINE StepScoringWorkspace(const Shop<T>& shop, Arena arena) {
        stretch = arena.take<u32, 0>(1LL * TEAM_THREADS * odd_row(32, 1)) + thread_rank() * odd_row(32, 1);
        stations = arena.take<T, 1>(1LL * TEAM_THREADS * odd_row(shop.machines * 4, 4)) + thread_rank() * odd_row(shop.machines * 4, 4);
        homes = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        lots = arena.take<T, 3>(1LL * TEAM_THREADS * odd_row(shop.parts * 4, 4)) + thread_rank() * odd_row(shop.parts * 4, 4);
    }
};

// Works out the terms of each schedule. Tardiness and flow time need weighted tables.
template <class T> struct ScoreSteps {
    i64 size;
    const u32* steps;  // [size][operations]
    const u16* homes;  // [size][parts]
    i64* makespans;  // [pieces_of(size, 32) * 32]
    i64* move_costs;  // [pieces_of(size, 32) * 32]
    i64* tardiness;  // [pieces_of(size, 32) * 32]
    i64* flow_times;  // [pieces_of(size, 32) * 32]
    i64* completions;  // [pieces_of(size, 32) * 32][parts]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

// order:        each step's part
// upcoming:     each part's next operation
// homes, steps: the individual's rows, while a GPU stages them
// modes:        each operation's; `positions` has its step. Both have room for a part that stands too often.
// missing:      how many of a part's components are not complete; until none is, its steps are `owed`
template <class T> struct StepPackingWorkspace {
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row(operations, 2)]
    u32* upcoming;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u16* homes;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* steps;  // this thread's row of [TEAM_THREADS][odd_row(operations, 1)]
    u32* modes;  // this thread's row of [TEAM_THREADS][odd_row((operations + (TEAM_THREADS > 1 ? 1 : operations)), 1)]
    u16* missing;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* owed;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u32* unlocked;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u32* positions;  // [TEAM_THREADS][(operations + (TEAM_THREADS > 1 ? 1 : operations))]

    INLINE StepPackingWorkspace(const Shop<T>& shop, Arena arena) {
        order = arena.take<u16, 0>(1LL * TEAM_THREADS * odd_row(shop.operations, 2)) + thread_rank() * odd_row(shop.operations, 2);
        upcoming = arena.take<u32, 1>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        homes = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        steps = arena.take<u32, 3>(1LL * TEAM_THREADS * odd_row(shop.operations, 1)) + thread_rank() * odd_row(shop.operations, 1);
        modes = arena.take<u32, 4>(1LL * TEAM_THREADS * odd_row((shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)), 1)) + thread_rank() * odd_row((shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)), 1);
        missing = arena.take<u16, 5>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        owed = arena.take<u32, 6>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        unlocked = arena.take<u32, 7>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        positions = arena.take<u32, 8>(1LL * TEAM_THREADS * (shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)));
    }
};

// With the state of the recursion, by which machines are chosen.
template <class T> struct StepArraysWorkspace {
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row(operations, 2)]
    u32* upcoming;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u16* homes;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* steps;  // this thread's row of [TEAM_THREADS][odd_row(operations, 1)]
    u32* modes;  // this thread's row of [TEAM_THREADS][odd_row((operations + (TEAM_THREADS > 1 ? 1 : operations)), 1)]
    u16* missing;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* owed;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u32* unlocked;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u32* positions;  // [TEAM_THREADS][(operations + (TEAM_THREADS > 1 ? 1 : operations))]
    T* stations;  // this thread's row of [TEAM_THREADS][odd_row(machines * 4, 4)]
    T* lots;  // this thread's row of [TEAM_THREADS][odd_row(parts * 4, 4)]

    INLINE StepArraysWorkspace(const Shop<T>& shop, Arena arena) {
        order = arena.take<u16, 0>(1LL * TEAM_THREADS * odd_row(shop.operations, 2)) + thread_rank() * odd_row(shop.operations, 2);
        upcoming = arena.take<u32, 1>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        homes = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        steps = arena.take<u32, 3>(1LL * TEAM_THREADS * odd_row(shop.operations, 1)) + thread_rank() * odd_row(shop.operations, 1);
        modes = arena.take<u32, 4>(1LL * TEAM_THREADS * odd_row((shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)), 1)) + thread_rank() * odd_row((shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)), 1);
        missing = arena.take<u16, 5>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        owed = arena.take<u32, 6>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        unlocked = arena.take<u32, 7>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        positions = arena.take<u32, 8>(1LL * TEAM_THREADS * (shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)));
        stations = arena.take<T, 9>(1LL * TEAM_THREADS * odd_row(shop.machines * 4, 4)) + thread_rank() * odd_row(shop.machines * 4, 4);
        lots = arena.take<T, 10>(1LL * TEAM_THREADS * odd_row(shop.parts * 4, 4)) + thread_rank() * odd_row(shop.parts * 4, 4);
    }
};

// With each lane's keys while they are sorted.
template <class T> struct StepKeysWorkspace {
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row(operations, 2)]
    u32* upcoming;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u16* homes;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* steps;  // this thread's row of [TEAM_THREADS][odd_row(operations, 1)]
    u32* modes;  // this thread's row of [TEAM_THREADS][odd_row((operations + (TEAM_THREADS > 1 ? 1 : operations)), 1)]
    u16* missing;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* owed;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u32* unlocked;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u32* positions;  // [TEAM_THREADS][(operations + (TEAM_THREADS > 1 ? 1 : operations))]
    u32* words;  // [operations][SORTING_STRIDE]

    INLINE StepKeysWorkspace(const Shop<T>& shop, Arena arena) {
        order = arena.take<u16, 0>(1LL * TEAM_THREADS * odd_row(shop.operations, 2)) + thread_rank() * odd_row(shop.operations, 2);
        upcoming = arena.take<u32, 1>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        homes = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        steps = arena.take<u32, 3>(1LL * TEAM_THREADS * odd_row(shop.operations, 1)) + thread_rank() * odd_row(shop.operations, 1);
        modes = arena.take<u32, 4>(1LL * TEAM_THREADS * odd_row((shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)), 1)) + thread_rank() * odd_row((shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)), 1);
        missing = arena.take<u16, 5>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        owed = arena.take<u32, 6>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        unlocked = arena.take<u32, 7>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        positions = arena.take<u32, 8>(1LL * TEAM_THREADS * (shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)));
        words = arena.take<u32, 9>(1LL * shop.operations * SORTING_STRIDE);
    }
};

// Packs the arrays of Population.from_arrays.
template <class T> struct PackStepArrays {
    i64 size;
    const u16* cell_choices;  // [parts][(cells + 1)]
    u32* steps;  // [size][operations]
    u16* homes;  // [size][parts]
    Matrix part_order;  // [size][operations]
    Matrix part_cells;  // [size][parts]
    Matrix choices;  // [size][operations]
    u8* faults;  // [pieces_of(size, 32) * 32]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

// Packs the random keys of Population.from_keys.
template <class T> struct PackStepKeys {
    i64 size;
    const u16* cell_choices;  // [parts][(cells + 1)]
    u32* steps;  // [size][operations]
    u16* homes;  // [size][parts]
    i64 key_count;
    Matrix keys;  // [size][key_count]
    u8* faults;  // [pieces_of(size, 32) * 32]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

// Packs random individuals.
template <class T> struct PackRandomSteps {
    i64 size;
    const u16* cell_choices;  // [parts][(cells + 1)]
    u32* steps;  // [size][operations]
    u16* homes;  // [size][parts]
    i64 key;
    static constexpr int TIME_WIDTHS = 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(ScoreSteps) DO(PackStepArrays) DO(PackStepKeys) DO(PackRandomSteps)
