// Checks individuals, groups their parts by cell, and packs them into tiles: from arrays, from keys, or at random.
// Each individual is first laid out as a row in the workspace. A transpose then turns 32 rows into a tile.
// The lanes beyond the last individual repeat it, so that every lane of a tile can be scored.
#pragma once

#include "core/matrices.h"
#include "core/random.h"
#include "line/shop.h"
#include "line/evaluation/layout.h"
#include "core/sorting.h"

constexpr u16 TAKEN = 0xffff;

template <class T> struct Packer {
    const int parts, cells, row_length;
    const PackingWorkspace<T> memory;
    const u16* choices;
    // This thread's, for the individual at hand.
    u16 *order, *homes, *cell_order, *next;

    INLINE Packer(const Shop<T>& shop, Arena arena, const u16* all_choices)
        : parts(shop.parts),
          cells(shop.cells),
          row_length(int(pieces_of(parts, 8)) * 8),
          memory(shop, arena),
          choices(all_choices) {
        order = memory.order + thread_rank() * parts;
        homes = memory.homes + thread_rank() * parts;
        cell_order = memory.cell_order + thread_rank() * cells;
        next = memory.next + thread_rank() * cells;
    }

    INLINE u16* part_row(int lane) const { return memory.part_rows + lane * row_length; }
    INLINE u16* cell_row(int lane) const { return memory.cell_rows + lane * row_length; }
    INLINE int choice_count(int part) const { return choices[part * (cells + 1)]; }
    INLINE u16 choice(int part, int number) const { return choices[part * (cells + 1) + 1 + number]; }

    // Fills in the cells of a row that is in running order. False if a part stands twice.
    INLINE bool keep_order(int lane) const {
        const u16* __restrict__ row = part_row(lane), * __restrict__ cell_of = homes;
        u16* __restrict__ seen = order, * __restrict__ to = cell_row(lane);
        for (int part = 0; part < parts; ++part) seen[part] = 0;
        if (cells == 1) {
            UNROLL_FOUR for (int position = 0; position < parts; ++position) seen[row[position]] = 1;
        } else {
            UNROLL_FOUR for (int position = 0; position < parts; ++position) {
                const u16 part = row[position];
                seen[part] = 1;
                to[position] = cell_of[part];
            }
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
        if (!read_indices(kernel.part_order, individual, parts, parts, groups ? packer.order : packer.part_row(lane)))
            return false;
        if (!kernel.part_cells.data) {
            for (int part = 0; (cells > 1 || groups) && part < parts; ++part)
                packer.homes[part] = packer.choice(part, 0);
        } else if (!read_indices(kernel.part_cells, individual, parts, cells, packer.homes)) {
            return false;
        } else if (kernel.restricted) {
            i64 signs = 0;
            for (int part = 0; part < parts; ++part) signs |= shop.cost(part, packer.homes[part]);
            if (signs < 0) return false;
        }
        if (!groups) return packer.keep_order(lane);
        return read_indices(kernel.cell_order, individual, cells, cells, packer.cell_order) &&
               packer.group_by_cell(lane);
    };
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            const i64 individual = smaller(tile * TEAM + lane, kernel.size - 1);
            prefetch_row(kernel.part_order, individual + 2);
            prefetch_row(kernel.part_cells, individual + 2);
            kernel.faults[tile * TEAM + lane] = !lay_out(individual, lane);
        }
        packer.write_tile(kernel, tile);
        if (!groups && cells > 1)
            packer.find_split_cells(kernel.cells + tile * parts * TEAM, kernel.faults + tile * TEAM);
    }
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const PackKeys<T>& kernel) {
    const Packer<T> packer(shop, tiles.arena, kernel.choices);
    const int parts = shop.parts, cells = shop.cells, first_cell_key = int(kernel.key_count) - cells;
    const KeySorter by_part{packer.memory.part_words, parts}, by_cell{packer.memory.cell_words, cells};
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        auto row_of = [&](int lane) { return smaller(tile * TEAM + lane, kernel.size - 1); };
        for (int lane : shared_loop(TEAM)) {
            prefetch_row(kernel.keys, row_of(lane) + 2);
            kernel.faults[tile * TEAM + lane] = !with_keys(kernel.keys, row_of(lane), [&](auto key) {
                if (!are_keys(key, int(kernel.key_count))) return false;
                for (int part = 0; part < parts; ++part)
                    by_part.words[part * TEAM + lane] = by_part.word(key(part), part);
                for (int cell = 0; cells > 1 && cell < cells; ++cell)
                    by_cell.words[cell * TEAM + lane] = by_cell.word(key(first_cell_key + cell), cell);
                // The cells wait in the lane's row until the parts are sorted.
                u16* __restrict__ homes = packer.cell_row(lane);
                for (int part = 0; cells > 1 && part < parts; ++part) {
                    const int choices = packer.choice_count(part);
                    homes[part] = packer.choice(part, choices > 1 ? pick_of(key(parts + part), choices) : 0);
                }
                return true;
            });
        }
        sort_lanes(by_part.words, parts);
        if (cells > 1) sort_lanes(by_cell.words, cells);
        for (int lane : shared_loop(TEAM)) {
            if (kernel.faults[tile * TEAM + lane]) continue;
            auto key = [&](int column) { return key_at(kernel.keys, row_of(lane), column); };
            by_part.read(lane, cells > 1 ? packer.order : packer.part_row(lane), key);
            if (cells == 1) continue;
            by_cell.read(lane, packer.cell_order, [&](int cell) { return key(first_cell_key + cell); });
            for (int part = 0; part < parts; ++part) packer.homes[part] = packer.cell_row(lane)[part];
            packer.group_by_cell(lane);
        }
        packer.write_tile(kernel, tile);
    }
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const PackRandom<T>& kernel) {
    const Packer<T> packer(shop, tiles.arena, kernel.choices);
    const int parts = shop.parts, cells = shop.cells;
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            const RandomStream stream =
                RandomStream{u64(kernel.key)}.branch(smaller(tile * TEAM + lane, kernel.size - 1));
            u16* __restrict__ order = cells > 1 ? packer.order : packer.part_row(lane), * __restrict__ homes =
                                                                                            packer.homes;
            for (int part = 0; part < parts; ++part) {
                // The high half of one number shuffles the part in, and the low half picks its cell.
                const u64 bits = stream.bits(part), place = (bits >> 32) * u64(part + 1) >> 32;
                order[part] = order[place];
                order[place] = u16(part);
                if (cells > 1)
                    homes[part] = packer.choice(part, int((bits & 0xffffffff) * u64(packer.choice_count(part)) >> 32));
            }
            if (cells == 1) continue;
            random_permutation(packer.cell_order, cells, stream, parts);
            packer.group_by_cell(lane);
        }
        packer.write_tile(kernel, tile);
    }
}
