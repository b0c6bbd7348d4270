// Written from gpucms/search/line/paper_ga/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

// What each of an individual's random numbers decides. Those for parts and cells follow from DRAW_COUNT on.
enum Draw {
    FIRST_PARENT = 0,
    SECOND_PARENT = 1,
    CROSS = 2,
    COLUMN_CUT = 3,
    ORDER_CUT = 4,
    MUTATE_COLUMNS = 5,
    FIRST_COLUMN = 6,
    SECOND_COLUMN = 7,
    MUTATE_ORDER = 8,
    FIRST_RANK = 9,
    SECOND_RANK = 10,
    DRAW_COUNT = 11,
};

// parts, cells: the tile that a team decodes its offspring into
// taken:  a bit for each filled place of matrix A
// ahead:  how many parts run before those of each word of `taken`
// listed: parts that wait for a place, or marks on cells
template <class T> struct OffspringWorkspace {
    u16* parts;  // [parts][32]
    u16* cells;  // [parts][32]
    u64* taken;  // [TEAM_THREADS][cells][pieces_of(parts, 64)]
    u16* ahead;  // [TEAM_THREADS][cells][pieces_of(parts, 64)]
    u16* listed;  // [TEAM_THREADS][(larger<i64>(parts, cells) + 1)]

    INLINE OffspringWorkspace(const Shop<T>& shop, Arena arena) {
        parts = arena.take<u16>(1LL * shop.parts * 32);
        cells = arena.take<u16>(1LL * shop.parts * 32);
        taken = arena.take<u64>(1LL * TEAM_THREADS * shop.cells * pieces_of(shop.parts, 64));
        ahead = arena.take<u16>(1LL * TEAM_THREADS * shop.cells * pieces_of(shop.parts, 64));
        listed = arena.take<u16>(1LL * TEAM_THREADS * (larger<i64>(shop.parts, shop.cells) + 1));
    }
};

// Makes and scores random individuals. `choices` has how many cells each part may go to, then those cells.
template <class T> struct Populate {
    i64 key;
    i64 makespan_weight;
    i64 move_weight;
    i64 tardiness_weight;
    i64 flow_weight;
    u32* genes;  // [individuals][parts]
    u16* orders;  // [individuals][cells]
    i64* objectives;  // [individuals]
    const u16* choices;  // [parts][(cells + 1)]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

// Makes and scores the next generation. Individuals 2n and 2n + 1 are siblings; 0 is the elite, unchanged.
template <class T> struct Breed {
    i64 key;
    i64 makespan_weight;
    i64 move_weight;
    i64 tardiness_weight;
    i64 flow_weight;
    u32* genes;  // [individuals][parts]
    u16* orders;  // [individuals][cells]
    i64* objectives;  // [individuals]
    const u32* old_genes;  // [individuals][parts]
    const u16* old_orders;  // [individuals][cells]
    const i64* wheel;  // [size]
    i64 size;
    const i64* elite;  // [1]
    i64 cross_odds;
    i64 mutate_odds;
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Populate) DO(Breed)
