// The paper's GA, a lane for each individual. twins.py does the same in NumPy.
//
// genes:  [individual][part], the part's place in matrix A as row << 16 | column
// orders: [individual][rank], vector B
#pragma once

#include "line/scoring.h"
#include "line/paper_ga/operators.h"

// Makes each individual of the tiles by `create`, which also fills `taken`, and scores it.
template <class T, class Kernel, class Prepare, class Create>
INLINE void make_offspring(const Shop<T>& shop, Items tiles, const Kernel& kernel, Prepare prepare, Create create) {
    const Offspring offspring(shop, tiles.arena);
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) prepare(tile * TEAM + lane);
        for (int lane : shared_loop(TEAM)) {
            const i64 individual = tile * TEAM + lane;
            u32* own_genes = kernel.genes + individual * shop.parts;
            u16* own_order = kernel.orders + individual * shop.cells;
            create(offspring, individual, RandomStream{u64(kernel.key)}.branch(individual), own_genes, own_order);
            offspring.decode(own_genes, shop.parts, own_order, shop.cells, lane);
        }
        score_tile(shop, offspring.parts, offspring.cells, TEAM, nullptr, [&](int lane, Terms terms) {
            kernel.objectives[tile * TEAM + lane] =
                kernel.makespan_weight * terms.makespan + kernel.move_weight * terms.move_cost +
                kernel.tardiness_weight * terms.tardiness + kernel.flow_weight * terms.flow_time;
        });
    }
}

// Items are tiles. choices: [part][1 + cell], how many cells the part may go to, then those cells.
template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Populate<T>& kernel) {
    const int parts = shop.parts, cells = shop.cells;
    auto create = [&](const Offspring& offspring, i64, RandomStream stream, u32* own_genes, u16* own_order) {
        random_permutation(own_genes, parts, stream, 0);
        random_permutation(own_order, cells, stream, 2 * parts);
        for (int part = 0; part < parts; ++part) {
            const u16* allowed = kernel.choices + part * (cells + 1);
            own_genes[part] |= u32(allowed[1 + stream.below(parts + part, allowed[0])]) << 16;
        }
        offspring.refill(own_genes, parts, cells);
    };
    make_offspring(shop, tiles, kernel, [](i64) {}, create);
}

// Items are tiles. Individuals 2n and 2n + 1 are siblings; individual 0 is the elite, unchanged.
template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Breed<T>& kernel) {
    const u32* old_genes = kernel.old_genes;
    const u16* old_orders = kernel.old_orders;
    const int parts = shop.parts, cells = shop.cells;
    constexpr int HELD = TEAM_THREADS == 1 ? TEAM : 2;
    i64 chosen[HELD];
    auto pair_stream = [&](i64 individual) { return RandomStream{u64(kernel.key)}.branch(individual & ~1LL); };

    // The CPU picks a whole tile's parents first, so that their genes arrive while it works.
    auto choose = [&](i64 individual) {
        for (int side : Steps{TEAM_THREADS == 1 ? int(individual % 2) : 0, 2, TEAM_THREADS == 1 ? 2 : 1}) {
            const i64 parent = spin(kernel.wheel, kernel.size, pair_stream(individual).bits(FIRST_PARENT + side));
            chosen[(individual & ~1LL) % HELD + side] = parent;
            for (int part = 0; part < smaller(parts, 256); part += 16) prefetch(old_genes + parent * parts + part);
            prefetch(old_orders + parent * cells);
        }
    };
    auto create = [&](const Offspring& offspring, i64 individual, RandomStream stream, u32* own_genes, u16* own_order) {
        const RandomStream pair = pair_stream(individual);
        const i64 left = individual ? chosen[individual % HELD] : *kernel.elite,
                  right = chosen[(individual ^ 1) % HELD];
        if (individual && pair.chance(CROSS, kernel.cross_odds)) {
            cross_orders(offspring.listed, old_orders + left * cells, old_orders + right * cells, own_order, cells,
                         1 + pair.below(ORDER_CUT, cells - 1));
            cross_matrices(offspring, old_genes + left * parts, old_genes + right * parts, own_genes, parts, cells,
                           1 + pair.below(COLUMN_CUT, parts - 1), stream);
        } else {
            for (int part = 0; part < parts; ++part) own_genes[part] = old_genes[left * parts + part];
            for (int rank = 0; rank < cells; ++rank) own_order[rank] = old_orders[left * cells + rank];
            offspring.refill(own_genes, parts, cells);
        }
        if (individual && stream.chance(MUTATE_COLUMNS, kernel.mutate_odds)) {
            const int first = stream.below(FIRST_COLUMN, parts);
            swap_columns(offspring, own_genes, parts, cells, first, another(stream, SECOND_COLUMN, first, parts));
        }
        if (individual && stream.chance(MUTATE_ORDER, kernel.mutate_odds)) {
            const int first = stream.below(FIRST_RANK, cells);
            exchange(own_order[first], own_order[another(stream, SECOND_RANK, first, cells)]);
        }
    };
    make_offspring(shop, tiles, kernel, choose, create);
}
