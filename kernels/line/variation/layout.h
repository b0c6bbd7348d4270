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

// Turns tiles into rows. A parent picked at random is a few cache lines as a row, and hundreds in a tile.
template <class T> struct Unpack {
    const u16* parts;  // [tiles][parts][32]
    const u16* cells;  // [tiles][parts][32]
    u16* rows;  // [tiles * 32][2][parts]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// child:      its parts before they are grouped by cell, a spare entry, their cells, and a spare register
// run_starts: the positions at which its cell changes
// opened:     each cell's first run
template <class T> struct CrossingWorkspace {
    u16* part_rows;  // [36][pieces_of(parts, 8) * 8]
    u16* cell_rows;  // [36][pieces_of(parts, 8) * 8]
    u16* order;  // [TEAM_THREADS][parts]
    u16* homes;  // [TEAM_THREADS][parts]
    u16* cell_order;  // [TEAM_THREADS][cells]
    u16* next;  // [TEAM_THREADS][cells]
    u32* part_words;  // [parts][32]
    u32* cell_words;  // [cells][32]
    u16* child;  // [TEAM_THREADS][((parts * 2 + 1) + 32)]
    u16* run_starts;  // [TEAM_THREADS][(parts + 1)]
    u16* opened;  // [TEAM_THREADS][(cells + 1)]

    INLINE CrossingWorkspace(const Shop<T>& shop, Arena arena) {
        part_rows = arena.take<u16>(1LL * 36 * pieces_of(shop.parts, 8) * 8);
        cell_rows = arena.take<u16>(1LL * 36 * pieces_of(shop.parts, 8) * 8);
        order = arena.take<u16>(1LL * TEAM_THREADS * shop.parts);
        homes = arena.take<u16>(1LL * TEAM_THREADS * shop.parts);
        cell_order = arena.take<u16>(1LL * TEAM_THREADS * shop.cells);
        next = arena.take<u16>(1LL * TEAM_THREADS * shop.cells);
        part_words = arena.take<u32>(1LL * shop.parts * 32);
        cell_words = arena.take<u32>(1LL * shop.cells * 32);
        child = arena.take<u16>(1LL * TEAM_THREADS * ((shop.parts * 2 + 1) + 32));
        run_starts = arena.take<u16>(1LL * TEAM_THREADS * (shop.parts + 1));
        opened = arena.take<u16>(1LL * TEAM_THREADS * (shop.cells + 1));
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

// The mother's, the father's and the child's matrix A and vector B.
template <class T> struct MatrixWorkspace {
    u16* parts;  // [parts][32]
    u16* cells;  // [parts][32]
    u64* taken;  // [TEAM_THREADS][cells][pieces_of(parts, 64)]
    u16* ahead;  // [TEAM_THREADS][cells][pieces_of(parts, 64)]
    u16* listed;  // [TEAM_THREADS][(larger<i64>(parts, cells) + 1)]
    u32* genes;  // [TEAM_THREADS][3][parts]
    u16* orders;  // [TEAM_THREADS][3][cells]

    INLINE MatrixWorkspace(const Shop<T>& shop, Arena arena) {
        parts = arena.take<u16>(1LL * shop.parts * 32);
        cells = arena.take<u16>(1LL * shop.parts * 32);
        taken = arena.take<u64>(1LL * TEAM_THREADS * shop.cells * pieces_of(shop.parts, 64));
        ahead = arena.take<u16>(1LL * TEAM_THREADS * shop.cells * pieces_of(shop.parts, 64));
        listed = arena.take<u16>(1LL * TEAM_THREADS * (larger<i64>(shop.parts, shop.cells) + 1));
        genes = arena.take<u32>(1LL * TEAM_THREADS * 3 * shop.parts);
        orders = arena.take<u16>(1LL * TEAM_THREADS * 3 * shop.cells);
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
