// Checks individuals, groups their parts by cell, and packs them into tiles: from arrays, or at random.
// Each individual is first laid out as a row in the workspace. A transpose then turns 32 rows into a tile.
// The lanes beyond the last individual repeat it, so that every lane of a tile can be scored.
#pragma once

#include "core/matrices.h"
#include "core/random.h"
#include "line/shop.h"
#include "line/evaluation/layout.h"

constexpr u16 TAKEN = 0xffff;

template <class T> struct Packer {
    const int parts, cells, row_length;
    const PackingWorkspace<T> memory;
    const u16* choices;
    // This thread's, for the individual at hand.
    u16 *const order = memory.order, *const homes = memory.homes;
    u16 *const cell_order = memory.cell_order, *const next = memory.next;

    INLINE Packer(const Shop<T>& shop, Arena arena, const u16* all_choices)
        : parts(shop.parts),
          cells(shop.cells),
          row_length(int(odd_row(parts, 2))),
          memory(shop, arena),
          choices(all_choices) {}

    INLINE u16* part_row(int lane) const { return memory.part_rows + lane * row_length; }
    INLINE u16* cell_row(int lane) const { return memory.cell_rows + lane * row_length; }
    INLINE int choice_count(int part) const { return choices[part * (cells + 1)]; }
    INLINE u16 choice(int part, int number) const { return choices[part * (cells + 1) + 1 + number]; }

    // Fills in the cells of a row that is in running order. False if a part stands twice.
    template <class Meanwhile> INLINE bool keep_order(int lane, Meanwhile meanwhile) const {
        return cells > 1 ? keep_order<true>(lane, meanwhile) : keep_order<false>(lane, meanwhile);
    }
    template <bool HAS_CELLS, class Meanwhile> INLINE bool keep_order(int lane, Meanwhile meanwhile) const {
        const int parts = this->parts;  // as a copy, it is known not to change with every store
        const u16* __restrict__ row = part_row(lane), * __restrict__ cell_of = homes;
        u16* __restrict__ seen = order, * __restrict__ to = cell_row(lane);
        for (int part = 0; part < parts; ++part) seen[part] = 0;
        constexpr int BLOCK = Lookahead::COLUMNS;
        int position = 0;
        for (; position + BLOCK <= parts; position += BLOCK) {
            meanwhile(position);
            u64 block[BLOCK];
            UNROLL for (int n = 0; n < BLOCK; ++n) block[n] = row[position + n];
            if constexpr (HAS_CELLS) {
                UNROLL for (int n = 0; n < BLOCK; ++n) to[position + n] = cell_of[block[n]];
            }
            UNROLL for (int n = 0; n < BLOCK; ++n) seen[block[n]] = 1;
        }
        for (; position < parts; ++position) {
            meanwhile(position);
            if constexpr (HAS_CELLS) to[position] = cell_of[row[position]];
            seen[row[position]] = 1;
        }
        u16 all = 1;
        for (int part = 0; part < parts; ++part) all &= seen[part];
        return all;
    }

    // A counting sort of `order` by `cell_order`. False if a part or a cell stands twice. It uses up `homes`.
    INLINE bool group_by_cell(int lane) const {
        u16* __restrict__ cell_of = homes, * __restrict__ free_place = next;
        u16* __restrict__ to_parts = part_row(lane), * __restrict__ to_cells = cell_row(lane);
        for (int cell = 0; cell < cells; ++cell) free_place[cell] = 0;
        UNROLL_FOUR for (int part = 0; part < parts; ++part)++ free_place[cell_of[part]];
        constexpr u16 STARTED = 0x8000;  // places have 15 bits
        for (int rank = 0, filled = 0; rank < cells; ++rank) {
            const int size = free_place[cell_order[rank]];
            if (size & STARTED) return false;
            free_place[cell_order[rank]] = u16(filled | STARTED);
            filled += size;
        }
        for (int cell = 0; cell < cells; ++cell) free_place[cell] &= STARTED - 1;
        UNROLL_FOUR for (int position = 0; position < parts; ++position) {
            const u16 part = order[position], cell = cell_of[part];
            if (cell == TAKEN) return false;
            cell_of[part] = TAKEN;
            const int place = free_place[cell]++;
            to_parts[place] = part;
            to_cells[place] = cell;
        }
        return true;
    }

    INLINE void transpose(const u16* rows, u16* tile) const {
        for (int first : lane_groups<u16>()) {
            each_column<u16>(
                parts, [&](int lane) { return rows + (first + lane) * row_length; },
                [&](int position, Lanes<u16> column) { store(tile + position * TEAM + first, column); });
        }
    }

    // With a single cell, the tile of cells keeps the zeros that it came with.
    template <class Kernel> INLINE void write_tile(const Kernel& kernel, i64 tile) const {
        transpose(memory.part_rows, kernel.parts + tile * parts * TEAM);
        if (cells > 1) transpose(memory.cell_rows, kernel.cells + tile * parts * TEAM);
    }

    // A lane's share of the tile that is written next, so that the transpose finds it in the cache.
    template <class Kernel> INLINE void prefetch_tile(const Kernel& kernel, i64 tile, int lane) const {
        for (int position = lane; TEAM_THREADS == 1 && position < parts; position += TEAM) {
            prefetch(kernel.parts + (tile * parts + position) * TEAM);
            if (cells > 1) prefetch(kernel.cells + (tile * parts + position) * TEAM);
        }
    }

    // Marks the lanes in which a cell starts twice. It keeps a bit for each of 32 cells at a time.
    INLINE void find_split_cells(const u16* tile, u8* faults) const {
        using V = Lanes<u32>;
        for (int first : lane_groups<u32>()) {
            V twice{};
            for (u32 block = 0; block * 32 < u32(cells); ++block) {
                V seen{}, before{};
                for (int position = 0; position < parts; ++position) {
                    const V cell = load_ids<u32>(tile + position * TEAM + first);
                    const V bit = cell >> 5 == block ? splat<V>(1u) << (cell & 31) : V{};
                    twice |= seen & bit & ~before;
                    seen |= bit;
                    before = bit;
                }
            }
            u32 lanes[LANE_COUNT<u32>];
            store(lanes, twice);
            for (int n = 0; n < LANE_COUNT<u32>; ++n) faults[first + n] |= lanes[n] != 0;
        }
    }
};

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const PackArrays<T>& kernel) {
    const Packer<T> packer(shop, tiles.arena, kernel.choices);
    const int parts = shop.parts, cells = shop.cells;
    const bool groups = kernel.cell_order.data;
    auto lay_out = [&](i64 individual, int lane) {
        bool fit =
            read_indices(kernel.part_order, individual, parts, parts, groups ? packer.order : packer.part_row(lane));
        if (kernel.part_cells.data) fit &= read_indices(kernel.part_cells, individual, parts, cells, packer.homes);
        if (groups) fit &= read_indices(kernel.cell_order, individual, cells, cells, packer.cell_order);
        if (!fit) return false;
        if (!kernel.part_cells.data) {
            for (int part = 0; (cells > 1 || groups) && part < parts; ++part)
                packer.homes[part] = packer.choice(part, 0);
        } else if (kernel.restricted) {
            i64 signs = 0;
            for (int part = 0; part < parts; ++part) signs |= shop.cost(part, packer.homes[part]);
            if (signs < 0) return false;
        }
        if (groups) {
            prefetch_row(kernel.part_order, individual + 2);
            prefetch_row(kernel.part_cells, individual + 2);
            return packer.group_by_cell(lane);
        }
        // Later rows come from memory while this one is worked on.
        const Lookahead order(kernel.part_order, individual + 2), homes(kernel.part_cells, individual + 2);
        return packer.keep_order(lane, [=](int column) { order.fetch(column), homes.fetch(column); });
    };
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            kernel.faults[tile * TEAM + lane] = !lay_out(smaller(tile * TEAM + lane, kernel.size - 1), lane);
            packer.prefetch_tile(kernel, tile, lane);
        }
        packer.write_tile(kernel, tile);
        if (!groups && cells > 1)
            packer.find_split_cells(kernel.cells + tile * parts * TEAM, kernel.faults + tile * TEAM);
    }
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const PackRandom<T>& kernel) {
    const Packer<T> packer(shop, tiles.arena, kernel.choices);
    const int parts = shop.parts, cells = shop.cells;
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            const RandomStream stream =
                RandomStream{u64(kernel.key)}.branch(smaller(tile * TEAM + lane, kernel.size - 1));
            u16* __restrict__ order = cells > 1 ? packer.order : packer.part_row(lane);
            u16* __restrict__ homes = packer.homes;
            stream.each(0, parts, [&](int part, u64 bits) {
                // The high half of one number shuffles the part in, and the low half picks its cell.
                const int place = RandomStream::scaled(bits, part + 1);
                order[part] = order[place];
                order[place] = u16(part);
                if (cells > 1)
                    homes[part] = packer.choice(part, RandomStream::scaled(bits << 32, packer.choice_count(part)));
            });
            if (cells == 1) continue;
            random_permutation(packer.cell_order, cells, stream, parts);
            packer.group_by_cell(lane);
        }
        packer.write_tile(kernel, tile);
    }
}
