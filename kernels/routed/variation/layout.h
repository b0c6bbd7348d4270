// Written from gpucms/search/routed/variation/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

enum StepMutation {
    INSERT = 0,
    SWAP = 1,
    CELL = 2,
    MACHINE = 3,
};

// What each of an individual's random numbers decides.
enum StepMutationDraw {
    MUTATES = 0,
    SOURCE_PLACE = 1,
    TARGET_PLACE = 2,
};

// With the father's steps of the parts that the mother does not keep, and a spare entry.
template <class T> struct StepCrossingWorkspace {
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row(operations, 2)]
    u32* upcoming;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u16* homes;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* steps;  // this thread's row of [TEAM_THREADS][odd_row(operations, 1)]
    u32* modes;  // this thread's row of [TEAM_THREADS][odd_row((operations + (TEAM_THREADS > 1 ? 1 : operations)), 1)]
    u16* missing;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* owed;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u32* unlocked;  // this thread's row of [TEAM_THREADS][odd_row(parts, 1)]
    u32* positions;  // [TEAM_THREADS][(operations + (TEAM_THREADS > 1 ? 1 : operations))]
    u16* fathers_parts;  // this thread's row of [TEAM_THREADS][odd_row((operations + 1), 2)]

    INLINE StepCrossingWorkspace(const Shop<T>& shop, Arena arena) {
        order = arena.take<u16, 0>(1LL * TEAM_THREADS * odd_row(shop.operations, 2)) + thread_rank() * odd_row(shop.operations, 2);
        upcoming = arena.take<u32, 1>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        homes = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        steps = arena.take<u32, 3>(1LL * TEAM_THREADS * odd_row(shop.operations, 1)) + thread_rank() * odd_row(shop.operations, 1);
        modes = arena.take<u32, 4>(1LL * TEAM_THREADS * odd_row((shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)), 1)) + thread_rank() * odd_row((shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)), 1);
        missing = arena.take<u16, 5>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        owed = arena.take<u32, 6>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        unlocked = arena.take<u32, 7>(1LL * TEAM_THREADS * odd_row(shop.parts, 1)) + thread_rank() * odd_row(shop.parts, 1);
        positions = arena.take<u32, 8>(1LL * TEAM_THREADS * (shop.operations + (TEAM_THREADS > 1 ? 1 : shop.operations)));
        fathers_parts = arena.take<u16, 9>(1LL * TEAM_THREADS * odd_row((shop.operations + 1), 2)) + thread_rank() * odd_row((shop.operations + 1), 2);
    }
};

// A random set of parts keeps the mother's places and cells. Each operation has either parent's machine.
template <class T> struct CrossSteps {
    i64 size;
    i64 key;
    const u32* old_steps;  // [parents][operations]
    const u16* old_homes;  // [parents][parts]
    u32* steps;  // [size][operations]
    u16* homes;  // [size][parts]
    const i64* mothers;  // [size]
    const i64* fathers;  // [size]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

// Copies the individuals, and makes one move in some.
template <class T> struct MutateSteps {
    i64 size;
    i64 key;
    const u32* old_steps;  // [parents][operations]
    const u16* old_homes;  // [parents][parts]
    u32* steps;  // [size][operations]
    u16* homes;  // [size][parts]
    i64 odds;
    i64 kind;
    const u16* cell_choices;  // [parts][(cells + 1)]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

// How many steps each machine has had, and the individual's rows while a GPU stages them.
template <class T> struct TurnsWorkspace {
    u32* turns;  // this thread's row of [TEAM_THREADS][odd_row(machines, 1)]
    u16* homes;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u32* steps;  // this thread's row of [TEAM_THREADS][odd_row(operations, 1)]

    INLINE TurnsWorkspace(const Shop<T>& shop, Arena arena) {
        turns = arena.take<u32, 0>(1LL * TEAM_THREADS * odd_row(shop.machines, 1)) + thread_rank() * odd_row(shop.machines, 1);
        homes = arena.take<u16, 1>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        steps = arena.take<u32, 2>(1LL * TEAM_THREADS * odd_row(shop.operations, 1)) + thread_rank() * odd_row(shop.operations, 1);
    }
};

// Hashes each machine's order and each part's cell, but not how the machines' steps are interleaved.
template <class T> struct TakeStepFingerprints {
    i64 size;
    const u32* steps;  // [size][operations]
    const u16* homes;  // [size][parts]
    u64* fingerprints;  // [2][size]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(CrossSteps) DO(MutateSteps) DO(TakeStepFingerprints)
