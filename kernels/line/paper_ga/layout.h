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

// taken:  a bit for each filled place of matrix A, and as many spare rows
// counts: how many parts have run by the end of each word of `taken`
// marks:  on cells
// order, genes: vector B and matrix A, each with room to run over
template <class T> struct OffspringWorkspace {
    u64* taken;  // this thread's row of [TEAM_THREADS][odd_row(cells * (1 << column_bits(parts) >> 6) * 2, 1)]
    u16* counts;  // this thread's row of [TEAM_THREADS][odd_row(cells * (1 << column_bits(parts) >> 6), 2)]
    u16* marks;  // this thread's row of [TEAM_THREADS][odd_row(cells, 2)]
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row((cells + 1), 2)]
    u32* genes;  // this thread's row of [TEAM_THREADS][odd_row((parts + (TEAM / TEAM_THREADS)), 1)]

    INLINE OffspringWorkspace(const Shop<T>& shop, Arena arena) {
        taken = arena.take<u64, 0>(1LL * TEAM_THREADS * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6) * 2, 1)) + thread_rank() * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6) * 2, 1);
        counts = arena.take<u16, 1>(1LL * TEAM_THREADS * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6), 2)) + thread_rank() * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6), 2);
        marks = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row(shop.cells, 2)) + thread_rank() * odd_row(shop.cells, 2);
        order = arena.take<u16, 3>(1LL * TEAM_THREADS * odd_row((shop.cells + 1), 2)) + thread_rank() * odd_row((shop.cells + 1), 2);
        genes = arena.take<u32, 4>(1LL * TEAM_THREADS * odd_row((shop.parts + (TEAM / TEAM_THREADS)), 1)) + thread_rank() * odd_row((shop.parts + (TEAM / TEAM_THREADS)), 1);
    }
};

// Each lane's first parent, and the tile that the team decodes its offspring into.
template <class T> struct BreedingWorkspace {
    u64* taken;  // this thread's row of [TEAM_THREADS][odd_row(cells * (1 << column_bits(parts) >> 6) * 2, 1)]
    u16* counts;  // this thread's row of [TEAM_THREADS][odd_row(cells * (1 << column_bits(parts) >> 6), 2)]
    u16* marks;  // this thread's row of [TEAM_THREADS][odd_row(cells, 2)]
    u16* order;  // this thread's row of [TEAM_THREADS][odd_row((cells + 1), 2)]
    u32* genes;  // this thread's row of [TEAM_THREADS][odd_row((parts + (TEAM / TEAM_THREADS)), 1)]
    i64* parents;  // [32]
    u16* parts;  // [parts][32]
    u16* cells;  // [parts][32]

    INLINE BreedingWorkspace(const Shop<T>& shop, Arena arena) {
        taken = arena.take<u64, 0>(1LL * TEAM_THREADS * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6) * 2, 1)) + thread_rank() * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6) * 2, 1);
        counts = arena.take<u16, 1>(1LL * TEAM_THREADS * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6), 2)) + thread_rank() * odd_row(shop.cells * (1 << column_bits(shop.parts) >> 6), 2);
        marks = arena.take<u16, 2>(1LL * TEAM_THREADS * odd_row(shop.cells, 2)) + thread_rank() * odd_row(shop.cells, 2);
        order = arena.take<u16, 3>(1LL * TEAM_THREADS * odd_row((shop.cells + 1), 2)) + thread_rank() * odd_row((shop.cells + 1), 2);
        genes = arena.take<u32, 4>(1LL * TEAM_THREADS * odd_row((shop.parts + (TEAM / TEAM_THREADS)), 1)) + thread_rank() * odd_row((shop.parts + (TEAM / TEAM_THREADS)), 1);
        parents = arena.take<i64, 5>(1LL * 32);
        parts = arena.take<u16, 6>(1LL * shop.parts * 32);
        cells = arena.take<u16, 7>(1LL * shop.parts * 32);
    }
};

// Makes and scores random individuals. `choices` has how many cells each part may go to, then those cells.
template <class T> struct Populate {
    i64 key;
    i64 makespan_weight;
    i64 move_weight;
    i64 tardiness_weight;
    i64 flow_weight;
    u16* genes;  // [individuals][parts]
    u16* high_genes;  // [individuals][parts]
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
    u16* genes;  // [individuals][parts]
    u16* high_genes;  // [individuals][parts]
    u16* orders;  // [individuals][cells]
    i64* objectives;  // [individuals]
    const u16* old_genes;  // [individuals][parts]
    const u16* old_high_genes;  // [individuals][parts]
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
