// Written from gpucms/evaluation/line/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

// Works out the terms of each schedule in the tiles. The optional ones need weighted tables.
template <class T> struct Score {
    i64 size;
    const u16* parts;  // [tiles][parts][32]
    const u16* cells;  // [tiles][parts][32]
    i64* makespans;  // [tiles * 32]
    i64* move_costs;  // [tiles * 32]
    i64* tardiness;  // [tiles * 32]
    i64* flow_times;  // [tiles * 32]
    i64* completions;  // [tiles * 32][parts]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// *_rows:  each lane's parts in running order, and their cells; spare rows let a last register run over
// *_words: each lane's keys while they are sorted
// The rest is for one individual: its order of parts, each part's cell, its order of cells, each cell's next place.
template <class T> struct PackingWorkspace {
    u16* part_rows;  // [36][pieces_of(parts, 8) * 8]
    u16* cell_rows;  // [36][pieces_of(parts, 8) * 8]
    u16* order;  // [TEAM_THREADS][parts]
    u16* homes;  // [TEAM_THREADS][parts]
    u16* cell_order;  // [TEAM_THREADS][cells]
    u16* next;  // [TEAM_THREADS][cells]
    u32* part_words;  // [parts][32]
    u32* cell_words;  // [cells][32]

    INLINE PackingWorkspace(const Shop<T>& shop, Arena arena) {
        part_rows = arena.take<u16>(1LL * 36 * pieces_of(shop.parts, 8) * 8);
        cell_rows = arena.take<u16>(1LL * 36 * pieces_of(shop.parts, 8) * 8);
        order = arena.take<u16>(1LL * TEAM_THREADS * shop.parts);
        homes = arena.take<u16>(1LL * TEAM_THREADS * shop.parts);
        cell_order = arena.take<u16>(1LL * TEAM_THREADS * shop.cells);
        next = arena.take<u16>(1LL * TEAM_THREADS * shop.cells);
        part_words = arena.take<u32>(1LL * shop.parts * 32);
        cell_words = arena.take<u32>(1LL * shop.cells * 32);
    }
};

// Packs the arrays of Population.from_arrays. `restricted` says that some part is not allowed in some cell.
template <class T> struct PackArrays {
    i64 size;
    const u16* choices;  // [parts][(cells + 1)]
    u16* parts;  // [tiles][parts][32]
    u16* cells;  // [tiles][parts][32]
    Matrix part_order;  // [size][parts]
    Matrix part_cells;  // [size][parts]
    Matrix cell_order;  // [size][cells]
    i64 restricted;
    u8* faults;  // [tiles * 32]
    static constexpr int TIME_WIDTHS = 2;
};

// Packs the random keys of Population.from_keys.
template <class T> struct PackKeys {
    i64 size;
    const u16* choices;  // [parts][(cells + 1)]
    u16* parts;  // [tiles][parts][32]
    u16* cells;  // [tiles][parts][32]
    i64 key_count;
    Matrix keys;  // [size][key_count]
    u8* faults;  // [tiles * 32]
    static constexpr int TIME_WIDTHS = 2;
};

// Packs random individuals.
template <class T> struct PackRandom {
    i64 size;
    const u16* choices;  // [parts][(cells + 1)]
    u16* parts;  // [tiles][parts][32]
    u16* cells;  // [tiles][parts][32]
    i64 key;
    static constexpr int TIME_WIDTHS = 2;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Score) DO(PackArrays) DO(PackKeys) DO(PackRandom)
