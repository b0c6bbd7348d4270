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

// Calls `cross` with each lane, its parents and its random numbers. Spare lanes repeat the last child.
template <class Kernel, class Cross> INLINE void each_child(const Kernel& kernel, int parts, i64 tile, Cross cross) {
    constexpr int AHEAD = 2;
    auto row = [&](const i64* parents, i64 child) {
        return kernel.rows + parents[smaller(child, kernel.size - 1)] * 2 * parts;
    };
    for (int lane : shared_loop(TEAM)) {
        const i64 child = smaller(tile * TEAM + lane, kernel.size - 1);
        const u16 *next_mother = row(kernel.mothers, child + AHEAD), *next_father = row(kernel.fathers, child + AHEAD);
        for (int n = 0; TEAM_THREADS == 1 && n < smaller(2 * parts + CACHE_LINE / 2, 1024); n += CACHE_LINE / 2) {
            prefetch(next_mother + smaller(n, 2 * parts - 1));
            prefetch(next_father + smaller(n, 2 * parts - 1));
        }
        cross(lane, row(kernel.mothers, child), row(kernel.fathers, child),
              RandomStream{u64(kernel.key)}.branch(child));
    }
}

// A child has its mother's parts from `low` to `high` - 1. Each part keeps the cell of the parent that gave it.
template <class T> struct StretchCrosser {
    static constexpr int COPY_WIDTH = TEAM / TEAM_THREADS;  // most runs are shorter, so their loop is foreseen
    const Packer<T> packer;
    const int parts;
    u16 *child, *child_cells, *run_starts, *opened;

    INLINE StretchCrosser(const Shop<T>& shop, Arena arena) : packer(shop, arena, nullptr), parts(shop.parts) {
        const CrossingWorkspace<T> memory(shop, arena);
        child = own_share(memory.child, 2 * parts + TEAM);
        child_cells = child + parts;
        run_starts = own_share(memory.run_starts, parts + 1);
        opened = own_share(memory.opened, shop.cells + 1);
    }

    // The other parts fill the other places from the left, in the father's order.
    INLINE void by_order(const u16* mother, const u16* father, int low, int high) const {
        u16* __restrict__ is_fathers = packer.order, * __restrict__ to = child, * __restrict__ to_cells = child_cells;
        for (int part = 0; part < parts; ++part) is_fathers[part] = 1;
        for (int position = low; position < high; ++position) is_fathers[mother[position]] = 0;
        auto take = [&](int from, i64& filled) {
            const u16 part = father[from];
            to[filled] = part;
            to_cells[filled] = father[parts + from];
            filled += is_fathers[part];
        };
        int from = 0;
        for (i64 filled = 0; filled < low; ++from) take(from, filled);
        for (i64 filled = high; filled < parts; ++from) take(from, filled);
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
        UNROLL_FOUR for (int position = packer.cells > 1 ? 1 : parts; position < parts; ++position) {
            starts[run_count] = u16(position);
            run_count += cell_at[position] != cell_at[position - 1];
        }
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
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        each_child(kernel, shop.parts, tile, [&](int lane, const u16* mother, const u16* father, RandomStream stream) {
            const int one = stream.below(0, shop.parts), other = stream.below(1, shop.parts);
            const int low = smaller(one, other), high = larger(one, other) + 1;
            if (kernel.is_mapped) crosser.by_mapping(mother, father, low, high);
            else crosser.by_order(mother, father, low, high);
            crosser.group_by_cell(lane);
        });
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
        each_child(kernel, parts, tile, [&](int lane, const u16* mother, const u16* father, RandomStream stream) {
            to_matrix(mother, parts, cells, offspring.listed, left, left_order);
            to_matrix(father, parts, cells, offspring.listed, right, right_order);
            cross_orders(offspring.listed, left_order, right_order, order, cells,
                         1 + stream.below(ORDER_CUT, cells - 1));
            cross_matrices(offspring, left, right, genes, parts, cells, 1 + stream.below(COLUMN_CUT, parts - 1),
                           stream);
            offspring.decode(genes, parts, order, cells, lane);
        });
    }
}
