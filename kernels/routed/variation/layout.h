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

// How many steps each machine has had.
template <class T> struct TurnsWorkspace {
    u32* turns;  // [TEAM_THREADS][machines]

    INLINE TurnsWorkspace(const Shop<T>& shop, Arena arena) {
        turns = arena.take<u32>(1LL * TEAM_THREADS * shop.machines);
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
