// Crossovers, a lane for each child. Parents come as rows, and children go into tiles.
#pragma once

#include "line/evaluation/packing.h"
#include "line/paper_ga/operators.h"
#include "line/variation/layout.h"

// The positions take the place of the lanes in the transpose. The last register of them overlaps the one before.
INLINE void unpack_tile(const u16* tile, u16* rows, int parts) {
    constexpr int WIDTH = LANE_COUNT<u16>;
    if (parts < WIDTH) {
        for (int n = 0; n < parts * TEAM; ++n) rows[n % TEAM * 2 * parts + n / TEAM] = tile[n];
        return;
    }
    for (int start : shared_loop(parts, WIDTH)) {
        const int first = smaller(start, parts - WIDTH);
        each_column<u16>(
            TEAM, [&](int n) { return tile + (first + n) * TEAM; },
            [&](int lane, Lanes<u16> stretch) { store(rows + lane * 2 * parts + first, stretch); });
    }
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Unpack<T>& kernel) {
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        const i64 start = tile * shop.parts * TEAM;
        unpack_tile(kernel.parts + start, kernel.rows + 2 * start, shop.parts);
        unpack_tile(kernel.cells + start, kernel.rows + 2 * start + shop.parts, shop.parts);
    }
}

// A child's parents and its random numbers. Spare lanes repeat the last child.
struct Family {
    const u16 *mother, *father;
    RandomStream stream;

    template <class Kernel> INLINE static Family of(const Kernel& kernel, int parts, i64 lane_number) {
        const i64 child = smaller(lane_number, kernel.size - 1);
        return {kernel.rows + kernel.mothers[child] * 2 * parts, kernel.rows + kernel.fathers[child] * 2 * parts,
                RandomStream{u64(kernel.key)}.branch(child)};
    }
};

struct Stretch {
    int low, high;

    INLINE static Stretch of(const Family& family, int parts) {
        const int one = family.stream.below(0, parts), other = family.stream.below(1, parts);
        return {smaller(one, other), larger(one, other) + 1};
    }
};

// Asks for so many cache lines of a stretch, whatever its length, so that the loop is foreseen.
template <int LINES> INLINE void prefetch_stretch(const u16* row, Stretch stretch) {
    UNROLL for (int n = 0; n < LINES; ++n) prefetch(row + smaller(stretch.low + n * CACHE_LINE / 2, stretch.high - 1));
}

// Calls put(n, place_of(n)) for each n in turn. It finds eight places ahead of their stores, as a processor may hold
// back every load until it knows where the stores before it go.
template <class PlaceOf, class Put> INLINE void scatter(int first, int end, PlaceOf place_of, Put put) {
    constexpr int BLOCK = 8;
    for (; first + BLOCK <= end; first += BLOCK) {
        int places[BLOCK];
        UNROLL for (int n = 0; n < BLOCK; ++n) places[n] = place_of(first + n);
        UNROLL for (int n = 0; n < BLOCK; ++n) put(first + n, places[n]);
    }
    for (; first < end; ++first) put(first, place_of(first));
}

// A child has its mother's parts from `low` to `high` - 1. Each part keeps the cell of the parent that gave it.
template <class T> struct StretchCrosser {
    static constexpr int COPY_WIDTH = TEAM / TEAM_THREADS;  // most runs are shorter, so their loop is foreseen
    const Packer<T> packer;
    const int parts;
    u16 *child, *child_cells, *run_starts, *opened;

    INLINE StretchCrosser(const Shop<T>& shop, Arena arena) : packer(shop, arena, nullptr), parts(shop.parts) {
        const CrossingWorkspace<T> memory(shop, arena);
        child = own_share(memory.child, 2 * parts + 1 + TEAM);
        child_cells = child + parts + 1;
        run_starts = own_share(memory.run_starts, parts + 1);
        opened = own_share(memory.opened, shop.cells + 1);
    }

    // The other parts fill the other places from the left, in the father's order.
    INLINE void by_order(const u16* mother, const u16* father, int low, int high) const {
        u16* __restrict__ is_fathers = packer.order, * __restrict__ to = child, * __restrict__ to_cells = child_cells;
        for (int part = 0; part < parts; ++part) is_fathers[part] = 1;
        for (int position = low; position < high; ++position) is_fathers[mother[position]] = 0;
        // A part that is not the father's to give is written over by the next, or lands on the spare entry.
        int filled = 0;
        scatter(
            0, parts,
            [&](int from) {
                const int place = filled + (filled >= low ? high - low : 0);
                filled += is_fathers[father[from]];
                return place;
            },
            [&](int from, int place) {
                to[place] = father[from];
                to_cells[place] = father[parts + from];
            });
        keep_stretch(mother, low, high);
    }

    // The other places have the father's part. If the stretch has that, the father's part at its place there follows.
    INLINE void by_mapping(const u16* mother, const u16* father, int low, int high) const {
        u16* __restrict__ place_in_stretch = packer.order;
        for (int part = 0; part < parts; ++part) place_in_stretch[part] = TAKEN;
        for (int position = low; position < high; ++position) place_in_stretch[mother[position]] = u16(position);
        for (int position = low ? 0 : high; position < parts; position = position + 1 == low ? high : position + 1) {
            int from = position;
            while (place_in_stretch[father[from]] != TAKEN) from = place_in_stretch[father[from]];
            child[position] = father[from];
            child_cells[position] = father[parts + from];
        }
        keep_stretch(mother, low, high);
    }

    INLINE void keep_stretch(const u16* __restrict__ mother, int low, int high) const {
        u16* __restrict__ to = child, * __restrict__ to_cells = child_cells;
        for (int position = low; position < high; ++position) {
            to[position] = mother[position];
            to_cells[position] = mother[parts + position];
        }
    }

    // Into the lane's rows. Each cell stands where its first part does, and its parts keep their order.
    // It moves whole runs of a cell's parts, a register at a time. What runs over is written again by the next.
    INLINE void group_by_cell(int lane) const {
        using V = Lanes<u16>;
        const u16* __restrict__ cell_at = child_cells;
        u16* __restrict__ starts = run_starts;
        int run_count = 1;
        starts[0] = 0;
        scatter(
            packer.cells > 1 ? 1 : parts, parts,
            [&](int position) {
                const int run = run_count;
                run_count += cell_at[position] != cell_at[position - 1];
                return run;
            },
            [&](int position, int run) { starts[run] = u16(position); });
        starts[run_count] = u16(parts);

        // Each cell's runs form a chain. Its first one stays in `first_runs`.
        u16* __restrict__ first_runs = packer.next, * __restrict__ next_runs = packer.homes;
        for (int cell = 0; cell < packer.cells; ++cell) first_runs[cell] = TAKEN;
        for (int run = run_count - 1; run >= 0; --run) {
            next_runs[run] = first_runs[cell_at[starts[run]]];
            first_runs[cell_at[starts[run]]] = u16(run);
        }
        // The chains are joined in the order of their first runs, with no branch that depends on the parents.
        u16* __restrict__ heads = opened;
        int count = 0;
        for (int run = 0; run < run_count; ++run) {
            heads[count] = u16(run);
            count += first_runs[cell_at[starts[run]]] == run;
        }
        heads[count] = 0;
        u16 *to = packer.part_row(lane), *to_cells = packer.cell_row(lane);
        for (int left = run_count, run = 0, chain = 1; left > 0; --left) {
            const int start = starts[run], length = starts[run + 1] - start, next = next_runs[run];
            for (int first = 0; first < length; first += COPY_WIDTH) {
                UNROLL for (int n = 0; n < COPY_WIDTH; n += LANE_COUNT<u16>) {
                    store(to + first + n, load<V>(child + start + first + n));
                    store(to_cells + first + n, splat<V>(cell_at[start]));
                }
            }
            to += length;
            to_cells += length;
            const int ends_chain = -int(next == TAKEN);
            run = (heads[chain] & ends_chain) | (next & ~ends_chain);
            chain -= ends_chain;
        }
    }
};

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const CrossStretches<T>& kernel) {
    const StretchCrosser<T> crosser(shop, tiles.arena);
    const int parts = shop.parts;
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            const Family family = Family::of(kernel, parts, tile * TEAM + lane);
            const Stretch own = Stretch::of(family, parts);
            // A later child's parents are asked for in three goes, as so many requests at once would queue up.
            const Family later = Family::of(kernel, parts, tile * TEAM + lane + 2);
            prefetch_stretch<4>(later.father, {0, parts});
            if (kernel.is_mapped) crosser.by_mapping(family.mother, family.father, own.low, own.high);
            else crosser.by_order(family.mother, family.father, own.low, own.high);
            prefetch_stretch<4>(later.father + parts, {0, parts});
            crosser.group_by_cell(lane);
            prefetch_stretch<4>(later.mother, Stretch::of(later, parts));
            prefetch_stretch<4>(later.mother + parts, Stretch::of(later, parts));
        }
        crosser.packer.write_tile(kernel, tile);
    }
}

// A row as the paper's matrix A and vector B, in which the unused cells come last.
INLINE void to_matrix(const u16* row, int parts, int cells, u16* is_used, u32* genes, u16* order) {
    for (int cell = 0; cell < cells; ++cell) is_used[cell] = 0;
    for (int position = 0; position < parts; ++position) {
        const u16 cell = row[parts + position];
        genes[row[position]] = u32(cell) << 16 | u32(position);
        if (!is_used[cell]) *order++ = cell;
        is_used[cell] = 1;
    }
    for (int cell = 0; cell < cells; ++cell)
        if (!is_used[cell]) *order++ = u16(cell);
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const CrossAtColumn<T>& kernel) {
    const int parts = shop.parts, cells = shop.cells;
    const MatrixWorkspace<T> memory(shop, tiles.arena);
    u32 *left = own_share(memory.genes, 3 * parts), *right = left + parts, *genes = right + parts;
    u16 *left_order = own_share(memory.orders, 3 * cells), *right_order = left_order + cells,
        *order = right_order + cells;
    Offspring offspring(shop, tiles.arena);
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        offspring.parts = kernel.parts + tile * parts * TEAM;
        offspring.cells = kernel.cells + tile * parts * TEAM;
        for (int lane : shared_loop(TEAM)) {
            const auto [mother, father, stream] = Family::of(kernel, parts, tile * TEAM + lane);
            to_matrix(mother, parts, cells, offspring.listed, left, left_order);
            to_matrix(father, parts, cells, offspring.listed, right, right_order);
            cross_orders(offspring.listed, left_order, right_order, order, cells,
                         1 + stream.below(ORDER_CUT, cells - 1));
            cross_matrices(offspring, left, right, genes, parts, cells, 1 + stream.below(COLUMN_CUT, parts - 1),
                           stream);
            offspring.decode(genes, parts, order, cells, lane);
        }
    }
}
