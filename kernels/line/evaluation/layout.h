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

// For one individual: its order of cells, each cell's next place, its order of parts, and each part's cell.
// *_rows: each lane's parts in running order, and their cells; a last register may run over
template <class T> struct PackingWorkspace {
    u16* cell_order;  // this thread's row of [TEAM_THREADS][odd_row(cells, 2)]
    u16* next;  // this thread's row of [TEAM_THREADS][odd_row(cells, 2)]
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row((parts + 1), 2)]
    u16* homes;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u16* part_rows;  // [(odd_row(parts, 2) * 32 + 32)]
    u16* cell_rows;  // [(odd_row(parts, 2) * 32 + 32)]

    INLINE PackingWorkspace(const Shop<T>& shop, Arena arena) {
        cell_order = arena.take<u16, 0>(1LL * TEAM_THREADS * odd_row(shop.cells, 2)) + thread_rank() * odd_row(shop.cells, 2);
        next = arena.take<u16, 1>(1LL * TEAM_THREADS * odd_row(shop.cells, 2)) + thread_rank() * odd_row(shop.cells, 2);
        order = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row((shop.parts + 1), 2)) + thread_rank() * odd_row((shop.parts + 1), 2);
        homes = arena.take<u16, 3>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        part_rows = arena.take<u16, 4>(1LL * (odd_row(shop.parts, 2) * 32 + 32));
        cell_rows = arena.take<u16, 5>(1LL * (odd_row(shop.parts, 2) * 32 + 32));
    }
};

// *_words: each lane's keys while they are sorted
// ranks:   [lane][cell], where the cell stands in its order
// The rest is for one row of keys: each part's word, how many cells it may go to, and where its pick is in `choices`.
template <class T> struct KeysWorkspace {
    u32* row_words;  // [parts]
    int* counts;  // [parts]
    int* picks;  // [parts]
    u32* cell_words;  // [cells][SORTING_STRIDE]
    u16* ranks;  // [32][cells]
    u32* part_words;  // [parts][SORTING_STRIDE]

    INLINE KeysWorkspace(const Shop<T>& shop, Arena arena) {
        row_words = arena.take<u32, 0>(1LL * shop.parts);
        counts = arena.take<int, 1>(1LL * shop.parts);
        picks = arena.take<int, 2>(1LL * shop.parts);
        cell_words = arena.take<u32, 3>(1LL * shop.cells * SORTING_STRIDE);
        ranks = arena.take<u16, 4>(1LL * 32 * shop.cells);
        part_words = arena.take<u32, 5>(1LL * shop.parts * SORTING_STRIDE);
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
