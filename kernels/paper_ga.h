// The paper's GA, a lane for each individual. backends/reference/paper_ga.py does the same in NumPy.
//
// genes:  [individual][part], the part's place in matrix A as row << 16 | column
// orders: [individual][rank], vector B
#pragma once

#include "random.h"
#include "score.h"

// What each of an individual's draws decides. Draws for parts and cells follow from DRAW_COUNT on.
enum PaperDraw {
    FIRST_PARENT,
    SECOND_PARENT,
    CROSS,
    COLUMN_CUT,
    ORDER_CUT,
    MUTATE_COLUMNS,
    FIRST_COLUMN,
    SECOND_COLUMN,
    MUTATE_ORDER,
    FIRST_RANK,
    SECOND_RANK,
    DRAW_COUNT
};

INLINE int row_of(u32 gene) { return int(gene >> 16); }
INLINE int column_of(u32 gene) { return int(gene & 0xffff); }

// A lane's working memory, with the tile that its team decodes into.
struct Nursery {
    int words;    // in a row of `taken`
    u64* taken;   // [row][word], a bit for each filled place of A
    u16* ahead;   // [row][word], how many parts run before that word's
    u16* listed;  // parts that wait for a place, or marks on cells
    u16 *parts, *cells;

    template <class T> INLINE Nursery(const Shop<T>& shop, char* scratch) : words((shop.parts + 63) / 64) {
        Carver memory{scratch};
        const i64 all_words = i64(shop.cells) * words, list_size = larger(shop.parts, shop.cells) + 1;
        parts = memory.take<u16>(shop.parts * TEAM);
        cells = memory.take<u16>(shop.parts * TEAM);
        taken = memory.take<u64>(all_words * TEAM_THREADS) + all_words * thread_rank();
        ahead = memory.take<u16>(all_words * TEAM_THREADS) + all_words * thread_rank();
        listed = memory.take<u16>(list_size * TEAM_THREADS) + list_size * thread_rank();
    }

    INLINE int word_of(u32 gene) const { return row_of(gene) * words + column_of(gene) / 64; }
    INLINE void clear(int rows) const {
        for (int word = 0; word < rows * words; ++word) taken[word] = 0;
    }
    INLINE void fill(u32 gene, u64 bit = 1) const { taken[word_of(gene)] |= bit << gene % 64; }
    INLINE void refill(const u32* genes, int part_count, int rows) const {
        clear(rows);
        for (int part = 0; part < part_count; ++part) fill(genes[part]);
    }

    // The first vacant column of a row at or after `column`, going round at the end.
    INLINE int vacancy(int row, int column, int columns) const {
        for (;;) {
            const u64 vacant = ~taken[row * words + column / 64] >> column % 64;
            column = vacant ? column + lowest_bit(vacant) : (column | 63) + 1;
            if (column >= columns) column = 0;
            else if (vacant) return column;
        }
    }

    // Reads the rows in B's order, each from left to right, into one lane of the tile.
    INLINE void decode(const u32* genes, int part_count, const u16* order, int rows, int lane) const {
        int count = 0;
        for (int rank = 0; rank < rows; ++rank) {
            for (int word = order[rank] * words, end = word + words; word < end; ++word) {
                ahead[word] = u16(count);
                count += count_bits(taken[word]);
            }
        }
        for (int part = 0; part < part_count; ++part) {
            const u32 gene = genes[part];
            const int word = word_of(gene);
            const int at = (ahead[word] + count_bits(taken[word] << (63 - gene % 64)) - 1) * TEAM + lane;
            parts[at] = u16(part);
            cells[at] = u16(row_of(gene));
        }
    }
};

// Shuffles 0 .. count - 1 into `values`.
template <class X> INLINE void random_permutation(X* values, int count, Draws draws, int first_draw) {
    for (int n = 0; n < count; ++n) {
        values[n] = X(n);
        exchange(values[n], values[draws.below(first_draw + n, n + 1)]);
    }
}

// Roulette: `wheel` holds the running sum of the fitness. With no fitness at all, it is uniform.
INLINE i64 spin(const i64* wheel, i64 size, u64 bits) {
    if (wheel[size - 1] == 0) return i64(bits % u64(size));
    const i64 ball = i64(bits % u64(wheel[size - 1]));
    i64 low = 0;
    for (; size > 1; size -= size / 2) low += wheel[low + size / 2 - 1] <= ball ? size / 2 : 0;
    return low;
}

// The child takes `left` up to the cut and `right` from there on. A part in both keeps its right
// place. A part in neither is the sibling's spare one, which brings its row from `right`.
INLINE void cross_matrices(const Nursery& nursery, const u32* __restrict__ left, const u32* __restrict__ right,
                           u32* __restrict__ child, int parts, int rows, int cut, Draws draws) {
    constexpr u32 LACKING = 0x8000;
    for (int part = 0; part < parts; ++part) {
        const u32 from_left = left[part], from_right = right[part];
        const u32 otherwise = column_of(from_left) < cut ? from_left : from_right | LACKING;
        child[part] = column_of(from_right) >= cut ? from_right : otherwise;
    }
    nursery.clear(rows);
    int lacking = 0;
    for (int part = 0; part < parts; ++part) {
        const u32 lacks = child[part] / LACKING % 2;
        nursery.fill(child[part] & ~LACKING, 1 - lacks);
        nursery.listed[lacking] = u16(part);
        lacking += int(lacks);
    }
    for (int n = 0; n < lacking; ++n) {
        const int part = nursery.listed[n], row = row_of(child[part]);
        child[part] = u32(row << 16 | nursery.vacancy(row, draws.below(DRAW_COUNT + part, parts), parts));
        nursery.fill(child[part]);
    }
}

// Order crossover: `left` up to the cut, then the other cells as they come in `right`.
INLINE void cross_orders(u16* marks, const u16* left, const u16* right, u16* child, int cells, int cut) {
    for (int rank = 0; rank < cells; ++rank) marks[left[rank]] = rank < cut;
    for (int rank = 0; rank < cut; ++rank) child[rank] = left[rank];
    for (int rank = 0, filled = cut; filled < cells; ++rank) {
        child[filled] = right[rank];
        filled += !marks[right[rank]];
    }
}

INLINE void swap_columns(const Nursery& nursery, u32* genes, int parts, int rows, int first, int second) {
    for (int part = 0; part < parts; ++part) {
        const int column = column_of(genes[part]);
        genes[part] ^= column == first || column == second ? u32(first ^ second) : 0;
    }
    for (int row = 0; row < rows; ++row) {
        u64* taken = nursery.taken + row * nursery.words;
        const u64 differ = (taken[first / 64] >> first % 64 ^ taken[second / 64] >> second % 64) & 1;
        taken[first / 64] ^= differ << first % 64;
        taken[second / 64] ^= differ << second % 64;
    }
}

// A place other than `first`, where there is one.
INLINE int another(Draws draws, int draw, int first, int count) {
    return (first + 1 + draws.below(draw, count - 1)) % count;
}

#define BROOD_PARAMETERS                                                                                     \
    char *scratch, i64 scratch_size, u64 key, i64 makespan_weight, i64 move_weight, u32 *genes, u16 *orders, \
        i64 *objectives
#define BROOD_ARGUMENTS scratch, scratch_size, key, makespan_weight, move_weight, genes, orders, objectives

// Makes each individual of the tiles by `create`, which also fills `taken`, and scores it.
template <class T, class Plan, class Create>
INLINE void raise_brood(const Shop<T>& shop, Items tiles, BROOD_PARAMETERS, Plan plan, Create create) {
    const Nursery nursery(shop, scratch + tiles.team * scratch_size);
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) plan(tile * TEAM + lane);
        for (int lane : shared_loop(TEAM)) {
            const i64 individual = tile * TEAM + lane;
            u32* own_genes = genes + individual * shop.parts;
            u16* own_order = orders + individual * shop.cells;
            create(nursery, individual, Draws{key}.branch(individual), own_genes, own_order);
            nursery.decode(own_genes, shop.parts, own_order, shop.cells, lane);
        }
        score_tile(shop, nursery.parts, nursery.cells, [&](int lane, i64 makespan, i64 move_cost) {
            objectives[tile * TEAM + lane] = makespan_weight * makespan + move_weight * move_cost;
        });
    }
}

// Items are tiles. choices: [part][1 + cell], how many cells the part may go to, then those cells.
template <class T> ROUTINE void populate_tiles(const Shop<T>& shop, Items tiles, BROOD_PARAMETERS, const u16* choices) {
    const int parts = shop.parts, cells = shop.cells;
    auto create = [&](const Nursery& nursery, i64, Draws draws, u32* own_genes, u16* own_order) {
        random_permutation(own_genes, parts, draws, 0);
        random_permutation(own_order, cells, draws, 2 * parts);
        for (int part = 0; part < parts; ++part) {
            const u16* allowed = choices + part * (cells + 1);
            own_genes[part] |= u32(allowed[1 + draws.below(parts + part, allowed[0])]) << 16;
        }
        nursery.refill(own_genes, parts, cells);
    };
    raise_brood(shop, tiles, BROOD_ARGUMENTS, [](i64) {}, create);
}

#define PARENT_PARAMETERS                                                                                      \
    const u32 *old_genes, const u16 *old_orders, const i64 *wheel, i64 size, const i64 *elite, i64 cross_odds, \
        i64 mutate_odds
#define PARENT_ARGUMENTS old_genes, old_orders, wheel, size, elite, cross_odds, mutate_odds

// Items are tiles. Individuals 2n and 2n + 1 are siblings; individual 0 is the elite, unchanged.
template <class T> ROUTINE void breed_tiles(const Shop<T>& shop, Items tiles, BROOD_PARAMETERS, PARENT_PARAMETERS) {
    const int parts = shop.parts, cells = shop.cells;
    constexpr int HELD = TEAM_THREADS == 1 ? TEAM : 2;
    i64 chosen[HELD];
    auto pair_draws = [&](i64 individual) { return Draws{key}.branch(individual & ~1LL); };

    // The CPU picks a whole tile's parents first, so that their genes arrive while it works.
    auto choose = [&](i64 individual) {
        for (int side : Steps{TEAM_THREADS == 1 ? int(individual % 2) : 0, 2, TEAM_THREADS == 1 ? 2 : 1}) {
            const i64 parent = spin(wheel, size, pair_draws(individual).bits(FIRST_PARENT + side));
            chosen[(individual & ~1LL) % HELD + side] = parent;
            for (int part = 0; part < smaller(parts, 256); part += 16) prefetch(old_genes + parent * parts + part);
            prefetch(old_orders + parent * cells);
        }
    };
    auto create = [&](const Nursery& nursery, i64 individual, Draws draws, u32* own_genes, u16* own_order) {
        const Draws pair = pair_draws(individual);
        const i64 left = individual ? chosen[individual % HELD] : *elite, right = chosen[(individual ^ 1) % HELD];
        if (individual && pair.chance(CROSS, cross_odds)) {
            cross_orders(nursery.listed, old_orders + left * cells, old_orders + right * cells, own_order, cells,
                         1 + pair.below(ORDER_CUT, cells - 1));
            cross_matrices(nursery, old_genes + left * parts, old_genes + right * parts, own_genes, parts, cells,
                           1 + pair.below(COLUMN_CUT, parts - 1), draws);
        } else {
            for (int part = 0; part < parts; ++part) own_genes[part] = old_genes[left * parts + part];
            for (int rank = 0; rank < cells; ++rank) own_order[rank] = old_orders[left * cells + rank];
            nursery.refill(own_genes, parts, cells);
        }
        if (individual && draws.chance(MUTATE_COLUMNS, mutate_odds)) {
            const int first = draws.below(FIRST_COLUMN, parts);
            swap_columns(nursery, own_genes, parts, cells, first, another(draws, SECOND_COLUMN, first, parts));
        }
        if (individual && draws.chance(MUTATE_ORDER, mutate_odds)) {
            const int first = draws.below(FIRST_RANK, cells);
            exchange(own_order[first], own_order[another(draws, SECOND_RANK, first, cells)]);
        }
    };
    raise_brood(shop, tiles, BROOD_ARGUMENTS, choose, create);
}
