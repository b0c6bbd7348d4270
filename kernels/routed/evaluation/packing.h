// Checks a routed shop's individuals and packs them into rows: from arrays, from keys, or at random.
// Each first gets a part for each step and a mode for each operation in the workspace.
#pragma once

#include "core/heap.h"
#include "core/matrices.h"
#include "core/random.h"
#include "core/sorting.h"
#include "routed/recursion.h"
#include "routed/evaluation/layout.h"

// The lanes of a tile that are worked on. A GPU's threads stage rows together, so its spare ones repeat the last row.
INLINE int lane_count(i64 tile, i64 size) {
    return TEAM_THREADS > 1 ? TEAM : int(smaller<i64>(TEAM, size - tile * TEAM));
}
INLINE i64 row_at(i64 tile, int lane, i64 size) { return smaller(tile * TEAM + lane, size - 1); }

// `work` gets the row, and the lane as counted over all tiles.
template <class Work> INLINE void each_row(Items tiles, i64 size, Work work) {
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step)
        for (int lane : shared_loop(lane_count(tile, size))) work(row_at(tile, lane, size), tile * TEAM + lane);
}

template <class T> struct StepPacker {
    const Shop<T>& shop;
    const StepPackingWorkspace<T> memory;
    // This thread's, for the individual at hand.
    u16* const order = memory.order;
    u32 *const modes = memory.modes, *const upcoming = memory.upcoming;
    u32* const positions = own_share(memory.positions, shop.operations + 1);

    INLINE StepPacker(const Shop<T>& its_shop, Arena arena) : shop(its_shop), memory(its_shop, arena) {}

    // Lets `fill` write the steps and the cells of one of the kernel's rows.
    template <class Kernel, class Fill> INLINE void write_row(const Kernel& kernel, i64 row, Fill fill) const {
        const Draft<u32> steps(kernel.steps + row * shop.operations, memory.steps);
        const Draft<u16> homes(kernel.homes + row * shop.parts, memory.homes);
        fill(steps.entries, homes.entries);
        steps.publish(shop.operations);
        homes.publish(shop.parts);
    }

    INLINE void rewind() const {
        const int parts = shop.parts;
        const int* __restrict__ firsts = shop.first_operations;
        u32* __restrict__ next = upcoming;
        for (int part = 0; part < parts; ++part) next[part] = u32(firsts[part]);
    }

    // From choices that are each below 2^16. False unless each is one of its operation's.
    INLINE bool set_modes(const u16* __restrict__ choices) const {
        const int operations = shop.operations;
        const int* __restrict__ firsts = shop.first_modes;
        u32* __restrict__ chosen = modes;
        int signs = -1;
        for (int operation = 0; operation < operations; ++operation) {
            const int mode = firsts[operation] + choices[operation];
            chosen[operation] = u32(mode);
            signs &= mode - firsts[operation + 1];
        }
        return signs < 0;
    }

    // The steps in the order as it is. False if a part stands too often, or ahead of one that it comes after.
    template <class Meanwhile> ROUTINE bool keep_order(u32* __restrict__ steps, Meanwhile meanwhile) const {
        const int operations = shop.operations, parts = shop.parts;
        const u16* __restrict__ owners = order;
        const u32* __restrict__ chosen = modes;
        u32* __restrict__ next = upcoming, * __restrict__ places = positions;
        rewind();
        auto place = [&](int position) {
            u32 operation = next[owners[position]]++;
            if (TEAM_THREADS > 1) operation = smaller(operation, u32(operations));
            steps[position] = chosen[operation];
            if (TEAM_THREADS == 1 || shop.has_assemblies) places[operation] = u32(position);
        };
        int position = 0;
        for (; position + Lookahead::COLUMNS <= operations; position += Lookahead::COLUMNS) {
            meanwhile(position);
            UNROLL for (int n = 0; n < Lookahead::COLUMNS; ++n) place(position + n);
        }
        for (; position < operations; ++position) place(position);
        u32 strays = 0;
        for (int part = 0; part < parts; ++part) strays |= next[part] ^ u32(shop.first_operations[part + 1]);
        if (strays) return false;
        for (int link = 0; link < shop.first_components[parts]; ++link) {
            const int assembly = shop.link_parts[link];
            strays |= places[shop.last_operation(shop.components[link])] > places[shop.first_operations[assembly]];
        }
        return !strays;
    }

    // Steps that come before their part's components are complete follow as soon as these are.
    INLINE void repair_order(u32* steps) const {
        if (!shop.has_assemblies) {
            keep_order(steps, [](int) {});
            return;
        }
        u16* missing = memory.missing;
        u32* owed = memory.owed;
        Heap<u32> unlocked{memory.unlocked};  // the rank, and then the part
        rewind();
        for (int part = 0; part < shop.parts; ++part) {
            missing[part] = u16(shop.components_of(part).size());
            owed[part] = 0;
        }
        auto run_owed = [&](int part) {
            for (; owed[part] > 0; --owed[part]) *steps++ = modes[upcoming[part]++];
            if (int(upcoming[part]) <= shop.last_operation(part)) return;
            for (int assembly : shop.assemblies_of(part))
                if (--missing[assembly] == 0) unlocked.push(u32(shop.ranks[assembly]) << 16 | u32(assembly));
        };
        for (int position = 0; position < shop.operations; ++position) {
            ++owed[order[position]];
            if (!missing[order[position]]) run_owed(order[position]);
            while (unlocked.size > 0) run_owed(u16(unlocked.pop()));
        }
    }

    // Puts each step on the machine on which it ends first.
    INLINE void choose_machines(Floor<T> floor, u32* steps, const u16* homes) const {
        with_rules(shop, [&](const Shop<T>& fixed) INLINED {
            floor.reset(fixed, homes);
            for (int position = 0; position < fixed.operations; ++position) {
                const Mode<T>& any = fixed.modes[steps[position]];
                if (any.gathers()) floor.gather(fixed, any.part());
                T earliest = ~T(0);
                u32 best = 0;
                for (int mode : fixed.modes_of(any.operation())) {
                    const T end = floor.end_of(fixed, fixed.modes[mode]);
                    best = end < earliest ? u32(mode) : best;
                    earliest = smaller(earliest, end);
                }
                floor.step(fixed, fixed.modes[steps[position] = best]);
            }
        });
    }
};

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const PackStepArrays<T>& kernel) {
    const StepPacker<T> packer(shop, tiles.arena);
    const CellChoices cell_choices{kernel.cell_choices, shop.cells};
    const int parts = shop.parts, operations = shop.operations;
    const Floor<T> floor = Floor<T>::in(StepArraysWorkspace<T>(shop, tiles.arena));
    auto pack = [&](i64 row, u32* steps, u16* homes) {
        bool fit = true;
        if (!kernel.part_cells.data) {
            for (int part = 0; part < parts; ++part) homes[part] = cell_choices.pick(part, 0);
        } else if ((fit = read_indices(kernel.part_cells, row, parts, shop.cells, homes))) {
            u8 all_allowed = 1;
            for (int part = 0; part < parts; ++part) all_allowed &= shop.allowed[part * shop.cells + homes[part]];
            fit = all_allowed;
        }
        if (kernel.choices.data) fit &= read_indices(kernel.choices, row, operations, shop.machines, packer.order);
        else
            for (int operation = 0; operation < operations; ++operation) packer.order[operation] = 0;
        fit &= packer.set_modes(packer.order);
        fit &= read_indices(kernel.part_order, row, operations, parts, packer.order);
        if (!fit) return false;
        // The next rows come from memory while this one is worked on.
        const Lookahead order(kernel.part_order, row + 1), choices(kernel.choices, row + 1);
        if (!packer.keep_order(steps, [=](int column) { order.fetch(column), choices.fetch(column); })) return false;
        if (!kernel.choices.data && shop.mode_count > operations) packer.choose_machines(floor, steps, homes);
        return true;
    };
    each_row(tiles, kernel.size, [&](i64 row, i64 lane) {
        packer.write_row(kernel, row, [&](u32* steps, u16* homes) { kernel.faults[lane] = !pack(row, steps, homes); });
    });
}

// The whole team reads one row of keys after another.
template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const PackStepKeys<T>& kernel) {
    const StepPacker<T> packer(shop, tiles.arena);
    const CellChoices cell_choices{kernel.cell_choices, shop.cells};
    const int operations = shop.operations, first_cell_key = int(kernel.key_count) - shop.parts;
    const KeySorter sorter{StepKeysWorkspace<T>(shop, tiles.arena).words, operations};
    auto read_choices = [&](i64 row, u32* modes, u16* homes) {
        auto key = [&](int column) { return key_at(kernel.keys, row, column); };
        for (int n : shared_loop(operations)) {
            const int choice = shop.mode_count > operations ? pick_of(key(operations + n), shop.choice_count(n)) : 0;
            modes[n] = u32(shop.first_modes[n] + choice);
        }
        for (int part : shared_loop(shop.parts)) {
            const int count = cell_choices.count(part);
            homes[part] = cell_choices.pick(part, count > 1 ? pick_of(key(first_cell_key + part), count) : 0);
        }
    };
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        const int lanes = lane_count(tile, kernel.size);
        u32 faults = 0;
        NO_UNROLL for (int lane = 0; lane < TEAM; ++lane) {
            const bool fit = lane < lanes && with_keys(
                                                 kernel.keys, row_at(tile, lane, kernel.size),
                                                 [&](auto key) {
                                                     if (!are_keys(key, int(kernel.key_count))) return false;
                                                     for (int n : shared_loop(operations))
                                                         *sorter.at(n, lane) = sorter.word(key(n), n);
                                                     return true;
                                                 });
            if (!fit) sorter.fill_plainly(lane);
            faults |= u32(!fit) << lane;
        }
        sorter.sort([&](int lane, int column) { return key_at(kernel.keys, row_at(tile, lane, kernel.size), column); });
        for (int lane : shared_loop(lanes)) {
            const i64 row = row_at(tile, lane, kernel.size);
            const bool is_refused = faults >> lane & 1;
            kernel.faults[tile * TEAM + lane] = is_refused;
            packer.write_row(kernel, row, [&](u32* steps, u16* homes) {
                for_each_thread([&](int thread) {
                    if (from_thread(thread, int(is_refused))) return;
                    read_choices(from_thread(thread, row), from_thread(thread, packer.modes),
                                 from_thread(thread, homes));
                });
                if (is_refused) return;
                for (int n = 0; n < operations; ++n)
                    packer.order[n] = shop.operation_parts[sorter.index_of(*sorter.at(n, lane))];
                packer.repair_order(steps);
            });
        }
    }
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const PackRandomSteps<T>& kernel) {
    const StepPacker<T> packer(shop, tiles.arena);
    const CellChoices cell_choices{kernel.cell_choices, shop.cells};
    const int operations = shop.operations;
    each_row(tiles, kernel.size, [&](i64 row, i64) {
        const RandomStream stream = RandomStream{u64(kernel.key)}.branch(row);
        for (int n = 0; n < operations; ++n) {
            // The high half of one number shuffles the operation in, and the low half picks its machine.
            const u64 bits = stream.bits(n), place = (bits >> 32) * u64(n + 1) >> 32;
            packer.order[n] = packer.order[place];
            packer.order[place] = shop.operation_parts[n];
            packer.modes[n] = u32(shop.first_modes[n]) + u32((bits & 0xffffffff) * u64(shop.choice_count(n)) >> 32);
        }
        packer.write_row(kernel, row, [&](u32* steps, u16* homes) {
            for (int part = 0; part < shop.parts; ++part)
                homes[part] = cell_choices.pick(part, stream.below(operations + part, cell_choices.count(part)));
            packer.repair_order(steps);
        });
    });
}
