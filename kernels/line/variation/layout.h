// Written from gpucms/search/line/variation/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

enum Mutation {
    INSERT = 0,
    SWAP = 1,
    CELL = 2,
    CELL_ORDER = 3,
};

// What each of an individual's random numbers decides.
enum MutationDraw {
    MUTATES = 0,
    SOURCE_PLACE = 1,
    TARGET_PLACE = 2,
    NEW_CELL = 3,
};

// A row while a GPU stages it.
template <class T> struct UnpackingWorkspace {
    u16* row;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]

    INLINE UnpackingWorkspace(const Shop<T>& shop, Arena arena) {
        row = arena.take<u16, 0>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
    }
};

// Turns tiles into rows. A parent picked at random is a few cache lines as a row, and hundreds in a tile.
template <class T> struct Unpack {
    const u16* parts;  // [tiles][parts][32]
    const u16* cells;  // [tiles][parts][32]
    u16* rows;  // [tiles * 32][2][parts]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// opened: each cell's first run
// child:  its parts before they are grouped by cell, a spare entry, their cells, and a spare register
template <class T> struct CrossingWorkspace {
    u16* cell_order;  // this thread's row of [TEAM_THREADS][odd_row(cells, 2)]
    u16* next;  // this thread's row of [TEAM_THREADS][odd_row(cells, 2)]
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row((parts + 1), 2)]
    u16* homes;  // this thread's row of [TEAM_THREADS][odd_row(parts, 2)]
    u16* part_rows;  // [(odd_row(parts, 2) * 32 + 32)]
    u16* cell_rows;  // [(odd_row(parts, 2) * 32 + 32)]
    u16* opened;  // this thread's row of [TEAM_THREADS][odd_row((cells + 1), 2)]
    u16* child;  // this thread's row of [TEAM_THREADS][odd_row(((parts * 2 + 1) + (TEAM / TEAM_THREADS)), 2)]

    INLINE CrossingWorkspace(const Shop<T>& shop, Arena arena) {
        cell_order = arena.take<u16, 0>(1LL * TEAM_THREADS * odd_row(shop.cells, 2)) + thread_rank() * odd_row(shop.cells, 2);
        next = arena.take<u16, 1>(1LL * TEAM_THREADS * odd_row(shop.cells, 2)) + thread_rank() * odd_row(shop.cells, 2);
        order = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row((shop.parts + 1), 2)) + thread_rank() * odd_row((shop.parts + 1), 2);
        homes = arena.take<u16, 3>(1LL * TEAM_THREADS * odd_row(shop.parts, 2)) + thread_rank() * odd_row(shop.parts, 2);
        part_rows = arena.take<u16, 4>(1LL * (odd_row(shop.parts, 2) * 32 + 32));
        cell_rows = arena.take<u16, 5>(1LL * (odd_row(shop.parts, 2) * 32 + 32));
        opened = arena.take<u16, 6>(1LL * TEAM_THREADS * odd_row((shop.cells + 1), 2)) + thread_rank() * odd_row((shop.cells + 1), 2);
        child = arena.take<u16, 7>(1LL * TEAM_THREADS * odd_row(((shop.parts * 2 + 1) + (TEAM / TEAM_THREADS)), 2)) + thread_rank() * odd_row(((shop.parts * 2 + 1) + (TEAM / TEAM_THREADS)), 2);
    }
};

// The order crossover, or the partially mapped one.
template <class T> struct CrossStretches {
    i64 size;
    i64 key;
    const u16* rows;  // [parents][2][parts]
    const i64* mothers;  // [size]
    const i64* fathers;  // [size]
    u16* parts;  // [pieces_of(size, 32)][parts][32]
    u16* cells;  // [pieces_of(size, 32)][parts][32]
    i64 is_mapped;
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// Both parents' vectors B, a parent while a GPU stages it, and the tile that the children are decoded into.
template <class T> struct MatrixWorkspace {
    u64* taken;  // this thread's row of [TEAM_THREADS][odd_row(cells * (1 << column_bits(parts) >> 6) * 2, 1)]
    u16* counts;  // this thread's row of [TEAM_THREADS][odd_row(cells * (1 << column_bits(parts) >> 6), 2)]
    u16* marks;  // this thread's row of [TEAM_THREADS][odd_row(cells, 2)]
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row((cells + 1), 2)]
    u32* genes;  // this thread's row of [TEAM_THREADS][odd_row((parts + (TEAM / TEAM_THREADS)), 1)]
    u16* parent_orders;  // this thread's row of [TEAM_THREADS][odd_row(cells * 2, 2)]
    u16* parent;  // this thread's row of [TEAM_THREADS][odd_row(parts * 2, 2)]
    u16* parts;  // [parts][32]
    u16* cells;  // [parts][32]

    INLINE MatrixWorkspace(const Shop<T>& shop, Arena arena) {
        taken = arena.take<u64, 0>(1LL * TEAM_THREADS * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6) * 2, 1)) + thread_rank() * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6) * 2, 1);
        counts = arena.take<u16, 1>(1LL * TEAM_THREADS * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6), 2)) + thread_rank() * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6), 2);
        marks = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row(shop.cells, 2)) + thread_rank() * odd_row(shop.cells, 2);
        order = arena.take<u16, 3>(1LL * TEAM_THREADS * odd_row((shop.cells + 1), 2)) + thread_rank() * odd_row((shop.cells + 1), 2);
        genes = arena.take<u32, 4>(1LL * TEAM_THREADS * odd_row((shop.parts + (TEAM / TEAM_THREADS)), 1)) + thread_rank() * odd_row((shop.parts + (TEAM / TEAM_THREADS)), 1);
        parent_orders = arena.take<u16, 5>(1LL * TEAM_THREADS * odd_row(shop.cells * 2, 2)) + thread_rank() * odd_row(shop.cells * 2, 2);
        parent = arena.take<u16, 6>(1LL * TEAM_THREADS * odd_row(shop.parts * 2, 2)) + thread_rank() * odd_row(shop.parts * 2, 2);
        parts = arena.take<u16, 7>(1LL * shop.parts * 32);
        cells = arena.take<u16, 8>(1LL * shop.parts * 32);
    }
};

// The paper's crossover. A part's column in matrix A is its position.
template <class T> struct CrossAtColumn {
    i64 size;
    i64 key;
    const u16* rows;  // [parents][2][parts]
    const i64* mothers;  // [size]
    const i64* fathers;  // [size]
    u16* parts;  // [pieces_of(size, 32)][parts][32]
    u16* cells;  // [pieces_of(size, 32)][parts][32]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// Copies the tiles, and makes one move in some individuals. `choices` is as for packing.
template <class T> struct Mutate {
    i64 size;
    i64 key;
    i64 odds;
    i64 kind;
    const u16* choices;  // [parts][(cells + 1)]
    const u16* old_parts;  // [tiles][parts][32]
    const u16* old_cells;  // [tiles][parts][32]
    u16* parts;  // [tiles][parts][32]
    u16* cells;  // [tiles][parts][32]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// Hashes each position's part and cell.
template <class T> struct TakeFingerprints {
    const u16* parts;  // [tiles][parts][32]
    const u16* cells;  // [tiles][parts][32]
    u64* fingerprints;  // [2][tiles * 32]
    i64 lanes;
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Unpack) DO(CrossStretches) DO(CrossAtColumn) DO(Mutate) DO(TakeFingerprints)
