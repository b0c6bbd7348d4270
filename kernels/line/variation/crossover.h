// Crossovers, a lane for each child. Parents come as rows, and children go into tiles.
#pragma once

#include "line/evaluation/packing.h"
#include "line/paper_ga/operators.h"
#include "line/variation/layout.h"

// The positions take the place of the lanes in the transpose. The last register of them overlaps the one before.
// On a GPU, each thread copies its own lane to `own_row`, and the team publishes those.
INLINE void unpack_tile(const u16* tile, u16* rows, int parts, u16* own_row) {
    constexpr int WIDTH = LANE_COUNT<u16>;
    if (TEAM_THREADS > 1 || parts < WIDTH) {
        for (int lane : shared_loop(TEAM)) {
            const Draft<u16> row(rows + lane * 2 * parts, own_row);
            for (int position = 0; position < parts; ++position) row.entries[position] = tile[position * TEAM + lane];
            row.publish(parts);
        }
        return;
    }
    for (int start = 0; start < parts; start += WIDTH) {
        const int first = smaller(start, parts - WIDTH);
        each_column<u16>(
            TEAM, [&](int n) { return tile + (first + n) * TEAM; },
            [&](int lane, Lanes<u16> stretch) { store(rows + lane * 2 * parts + first, stretch); });
    }
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Unpack<T>& kernel) {
    u16* own_row = UnpackingWorkspace<T>(shop, tiles.arena).row;
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        const i64 start = tile * shop.parts * TEAM;
        unpack_tile(kernel.parts + start, kernel.rows + 2 * start, shop.parts, own_row);
        unpack_tile(kernel.cells + start, kernel.rows + 2 * start + shop.parts, shop.parts, own_row);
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

// A child has its mother's parts from `low` to `high` - 1. Each part keeps the cell of the parent that gave it.
template <class T> struct StretchCrosser {
    static constexpr int COPY_WIDTH = TEAM / TEAM_THREADS;  // most runs are shorter, so their loop is foreseen
    const Packer<T> packer;
    const int parts;
    const CrossingWorkspace<T> memory;
    u16 *const child = memory.child, *const child_cells = child + parts + 1;

    INLINE StretchCrosser(const Shop<T>& shop, Arena arena)
        : packer(shop, arena, nullptr), parts(shop.parts), memory(shop, arena) {}

    // A GPU stages the father in the lane's rows, which are free until the child is grouped.
    INLINE void cross(const Family& family, int lane, bool is_mapped) const {
        const auto [low, high] = Stretch::of(family, parts);
        copy_rows(child + low, family.mother + low, high - low);
        copy_rows(child_cells + low, family.mother + parts + low, high - low);
        const u16* father = staged(family.father, packer.part_row(lane), parts);
        const u16* fathers_cells = staged(family.father + parts, packer.cell_row(lane), parts);
        if (is_mapped) by_mapping(father, fathers_cells, low, high);
        else by_order(father, fathers_cells, low, high);
    }

    // The other parts fill the other places from the left, in the father's order.
    INLINE void by_order(const u16* father, const u16* fathers_cells, int low, int high) const {
        u16* __restrict__ is_fathers = packer.order, * __restrict__ to = child, * __restrict__ to_cells = child_cells;
        for (int part = 0; part < parts; ++part) is_fathers[part] = 1;
        scatter(low, high, [&](int position) { return to[position]; }, [&](int, int part) { is_fathers[part] = 0; });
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
                to_cells[place] = fathers_cells[from];
            });
    }

    // The other places have the father's part. If the stretch has that, the father's part at its place there follows.
    INLINE void by_mapping(const u16* father, const u16* fathers_cells, int low, int high) const {
        u16* __restrict__ place_in_stretch = packer.order;
        for (int part = 0; part < parts; ++part) place_in_stretch[part] = TAKEN;
        for (int position = low; position < high; ++position) place_in_stretch[child[position]] = u16(position);
        for (int position = low ? 0 : high; position < parts; position = position + 1 == low ? high : position + 1) {
            int from = position;
            while (place_in_stretch[father[from]] != TAKEN) from = place_in_stretch[father[from]];
            child[position] = father[from];
            child_cells[position] = fathers_cells[from];
        }
    }

    // Into the lane's rows. Each cell stands where its first part does, and its parts keep their order.
    // It moves whole runs of a cell's parts, a register at a time. What runs over is written again by the next.
    INLINE void group_by_cell(int lane) const {
        using V = Lanes<u16>;
        const u16* __restrict__ cell_at = child_cells;
        u16* __restrict__ starts = packer.order;  // the positions at which the cell changes
        int run_count = 1;
        starts[0] = 0;
        each_marked<u16>(
            packer.cells > 1 ? 1 : parts, parts,
            [&](int at) { return differing_lanes<u16>(load<V>(cell_at + at), load<V>(cell_at + at - 1)); },
            [&](int position) { starts[run_count++] = u16(position); });
        starts[run_count] = u16(parts);

        // Each cell's runs form a chain. Its first one stays in `first_runs`.
        u16* __restrict__ first_runs = packer.next, * __restrict__ next_runs = packer.homes;
        for (int cell = 0; cell < packer.cells; ++cell) first_runs[cell] = TAKEN;
        for (int run = run_count - 1; run >= 0; --run) {
            next_runs[run] = first_runs[cell_at[starts[run]]];
            first_runs[cell_at[starts[run]]] = u16(run);
        }
        // The chains are joined in the order of their first runs, with no branch that depends on the parents.
        u16* __restrict__ heads = memory.opened;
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
            // A later child's parents are asked for in three goes, as so many requests at once would queue up.
            const Family later = Family::of(kernel, parts, tile * TEAM + lane + 2);
            prefetch_stretch<4>(later.father, {0, parts});
            crosser.cross(family, lane, kernel.is_mapped);
            prefetch_stretch<4>(later.father + parts, {0, parts});
            crosser.group_by_cell(lane);
            prefetch_stretch<4>(later.mother, Stretch::of(later, parts));
            prefetch_stretch<4>(later.mother + parts, Stretch::of(later, parts));
        }
        crosser.packer.write_tile(kernel, tile);
    }
}

// A row as the paper's matrix A, each of whose genes `put` gets with its part, and as vector B.
// The unused cells come last.
template <class Put> INLINE void to_matrix(const Offspring& offspring, const u16* row, u16* order, Put put) {
    const int parts = offspring.parts, cells = offspring.cells;
    u16* is_used = offspring.marks;
    for (int cell = 0; cell < cells; ++cell) is_used[cell] = 0;
    for (int position = 0; position < parts; ++position) {
        const u16 cell = row[parts + position];
        put(row[position], offspring.gene(cell, position));
        if (!is_used[cell]) *order++ = cell;
        is_used[cell] = 1;
    }
    for (int cell = 0; cell < cells; ++cell)
        if (!is_used[cell]) *order++ = u16(cell);
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const CrossAtColumn<T>& kernel) {
    const int parts = shop.parts, cells = shop.cells;
    const MatrixWorkspace<T> memory(shop, tiles.arena);
    const Offspring offspring(shop, OffspringWorkspace<T>(shop, tiles.arena));
    u32* genes = offspring.genes;
    u16 *left_order = memory.parent_orders, *right_order = left_order + cells;
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            const Family family = Family::of(kernel, parts, tile * TEAM + lane);
            const int cut = 1 + family.stream.below(COLUMN_CUT, parts - 1);
            to_matrix(offspring, staged(family.mother, memory.parent, 2 * parts), left_order,
                      [&](int part, u32 gene) { genes[part] = gene; });
            to_matrix(offspring, staged(family.father, memory.parent, 2 * parts), right_order,
                      [&](int part, u32 gene) { genes[part] = offspring.crossed(genes[part], gene, cut); });
            offspring.cross_orders(left_order, right_order, 1 + family.stream.below(ORDER_CUT, cells - 1));
            offspring.place_parts(family.stream);
            offspring.decode(memory.parts + lane, memory.cells + lane);
        }
        // On a GPU, each thread copies just its own lane.
        team_copy(kernel.parts + tile * parts * TEAM, memory.parts, parts * TEAM);
        team_copy(kernel.cells + tile * parts * TEAM, memory.cells, parts * TEAM);
    }
}
