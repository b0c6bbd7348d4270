// Written from gpucms/evaluation/routed/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

// The state of the recursion.
template <class T> struct FloorWorkspace {
    T* stations;  // [TEAM_THREADS][machines][4]
    T* lots;  // [TEAM_THREADS][parts][4]

    INLINE FloorWorkspace(const Shop<T>& shop, Arena arena) {
        stations = arena.take<T>(1LL * TEAM_THREADS * shop.machines * 4);
        lots = arena.take<T>(1LL * TEAM_THREADS * shop.parts * 4);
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

// order:      each step's part
// modes:      each operation's; `positions` has its step. Both have room for a part that stands too often.
// upcoming:   each part's next operation
// missing:    how many of its components are not complete; until none is, its steps are `owed`
// words:      each lane's keys while they are sorted
template <class T> struct StepPackingWorkspace {
    T* stations;  // [TEAM_THREADS][machines][4]
    T* lots;  // [TEAM_THREADS][parts][4]
    u16* order;  // [TEAM_THREADS][operations]
    u32* modes;  // [TEAM_THREADS][operations * 2]
    u32* positions;  // [TEAM_THREADS][operations * 2]
    u32* upcoming;  // [TEAM_THREADS][parts]
    u16* missing;  // [TEAM_THREADS][parts]
    u32* owed;  // [TEAM_THREADS][parts]
    u32* unlocked;  // [TEAM_THREADS][parts]
    u32* words;  // [operations][32]

    INLINE StepPackingWorkspace(const Shop<T>& shop, Arena arena) {
        stations = arena.take<T>(1LL * TEAM_THREADS * shop.machines * 4);
        lots = arena.take<T>(1LL * TEAM_THREADS * shop.parts * 4);
        order = arena.take<u16>(1LL * TEAM_THREADS * shop.operations);
        modes = arena.take<u32>(1LL * TEAM_THREADS * shop.operations * 2);
        positions = arena.take<u32>(1LL * TEAM_THREADS * shop.operations * 2);
        upcoming = arena.take<u32>(1LL * TEAM_THREADS * shop.parts);
        missing = arena.take<u16>(1LL * TEAM_THREADS * shop.parts);
        owed = arena.take<u32>(1LL * TEAM_THREADS * shop.parts);
        unlocked = arena.take<u32>(1LL * TEAM_THREADS * shop.parts);
        words = arena.take<u32>(1LL * shop.operations * 32);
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
