// The kernels of gpucms.operators for a routed shop. layout.py has their arrays.
// They work on the literature's two vectors, a part for each step and a mode for each operation, and pack those again.
#pragma once

#include "core/fingerprint.h"
#include "routed/evaluation/packing.h"
#include "routed/variation/layout.h"

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const CrossSteps<T>& kernel) {
    const StepPacker<T> packer(shop, tiles.arena);
    const int parts = shop.parts, operations = shop.operations;
    u32* is_kept = packer.upcoming;  // which is free until the child is packed
    u16* fathers_parts = StepCrossingWorkspace<T>(shop, tiles.arena).fathers_parts;
    auto cross = [&](i64 row, u32* steps, u16* homes) {
        const i64 mother = kernel.mothers[row], father = kernel.fathers[row];
        const RandomStream stream = RandomStream{u64(kernel.key)}.branch(row);
        for (int part = 0; part < parts; ++part) is_kept[part] = u32(stream.below(part, 2));
        for_each_thread([&](int thread) {
            const i64 its_mother = from_thread(thread, mother), its_father = from_thread(thread, father);
            const u32* kept = from_thread(thread, is_kept);
            u16* to = from_thread(thread, homes);
            for (int part : shared_loop(parts))
                to[part] = kernel.old_homes[(kept[part] ? its_mother : its_father) * parts + part];
        });
        const u32* parent = staged(kernel.old_steps + father * operations, steps, operations);
        for (int position = 0, filled = 0; position < operations; ++position) {
            const Mode<T>& mode = shop.modes[parent[position]];
            packer.modes[mode.operation()] = parent[position];
            fathers_parts[filled] = u16(mode.part());
            filled += int(1 - is_kept[mode.part()]);
        }
        parent = staged(kernel.old_steps + mother * operations, steps, operations);
        for (int position = 0, used = 0; position < operations; ++position) {
            const Mode<T>& mode = shop.modes[parent[position]];
            u32& chosen = packer.modes[mode.operation()];
            if (shop.mode_count > operations)
                chosen = stream.below(parts + mode.operation(), 2) ? parent[position] : chosen;
            packer.order[position] = u16(is_kept[mode.part()] ? mode.part() : fathers_parts[used]);
            used += int(1 - is_kept[mode.part()]);
        }
        packer.repair_order(steps);
    };
    each_row(tiles, kernel.size, [&](i64 row, i64) {
        packer.write_row(kernel, row, [&](u32* steps, u16* homes) { cross(row, steps, homes); });
    });
}

// A step goes to the place of another part's, or the two change places.
template <class T> INLINE void reorder(const StepPacker<T>& packer, RandomStream stream, bool swaps, u32* steps) {
    const Shop<T>& shop = packer.shop;
    u16* order = packer.order;
    for (int position = 0; position < shop.operations; ++position) {
        const Mode<T>& mode = shop.modes[steps[position]];
        order[position] = u16(mode.part());
        packer.modes[mode.operation()] = steps[position];
    }
    const int from = stream.below(SOURCE_PLACE, shop.operations);
    const int to = stream.first_suited(TARGET_PLACE, shop.operations, [&](int at) { return order[at] != order[from]; });
    if (to < 0) return;
    if (swaps) exchange(order[from], order[to]);
    for (int at = from, step = to > from ? 1 : -1; !swaps && at != to; at += step)
        exchange(order[at], order[at + step]);
    packer.repair_order(steps);
}

template <class T> INLINE void to_another_machine(const Shop<T>& shop, RandomStream stream, u32* steps) {
    auto operation_at = [&](int position) { return shop.modes[steps[position]].operation(); };
    const int at = stream.first_suited(SOURCE_PLACE, shop.operations,
                                       [&](int position) { return shop.choice_count(operation_at(position)) > 1; });
    if (at < 0) return;
    const int operation = operation_at(at);
    const u32 drawn = u32(shop.first_modes[operation] + stream.below(TARGET_PLACE, shop.choice_count(operation) - 1));
    steps[at] = drawn + (drawn >= steps[at]);
}

INLINE void to_another_cell(CellChoices choices, int parts, RandomStream stream, u16* homes) {
    const int part = stream.first_suited(SOURCE_PLACE, parts, [&](int any) { return choices.count(any) > 1; });
    if (part < 0) return;
    const int drawn = stream.below(TARGET_PLACE, choices.count(part) - 1);
    homes[part] = choices.pick(part, drawn + (choices.pick(part, drawn) >= homes[part]));
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const MutateSteps<T>& kernel) {
    const StepPacker<T> packer(shop, tiles.arena);
    const int parts = shop.parts, operations = shop.operations;
    each_row(tiles, kernel.size, [&](i64 row, i64) {
        packer.write_row(kernel, row, [&](u32* steps, u16* homes) {
            copy_rows(steps, kernel.old_steps + row * operations, operations);
            copy_rows(homes, kernel.old_homes + row * parts, parts);
            const RandomStream stream = RandomStream{u64(kernel.key)}.branch(row);
            if (!stream.chance(MUTATES, kernel.odds)) return;
            if (kernel.kind == CELL) to_another_cell({kernel.cell_choices, shop.cells}, parts, stream, homes);
            else if (kernel.kind == MACHINE) to_another_machine(shop, stream, steps);
            else reorder(packer, stream, kernel.kind == SWAP, steps);
        });
    });
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const TakeStepFingerprints<T>& kernel) {
    const TurnsWorkspace<T> memory(shop, tiles.arena);
    each_row(tiles, kernel.size, [&](i64 row, i64 lane) {
        const u32* steps = staged(kernel.steps + row * shop.operations, memory.steps, shop.operations);
        const u16* homes = staged(kernel.homes + row * shop.parts, memory.homes, shop.parts);
        if (lane != row) return;
        Fingerprint fingerprint;
        for (int machine = 0; machine < shop.machines; ++machine) memory.turns[machine] = 0;
        for (int position = 0; position < shop.operations; ++position)
            fingerprint.add(u64(++memory.turns[shop.modes[steps[position]].machine()]) << 32 | steps[position]);
        for (int part = 0; part < shop.parts; ++part) fingerprint.add(u64(part) << 16 | homes[part]);
        kernel.fingerprints[row] = fingerprint.first;
        kernel.fingerprints[kernel.size + row] = fingerprint.second;
    });
}
