// The kernels of gpucms.operators for a routed shop. layout.h has their arrays.
// They work on the literature's two vectors, a part for each step and a mode for each operation, and pack those again.
#pragma once

#include "core/fingerprint.h"
#include "routed/evaluation/packing.h"
#include "routed/variation/layout.h"

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const CrossSteps<T>& kernel) {
    const StepPacker<T> packer(shop, tiles.arena);
    const int parts = shop.parts, operations = shop.operations;
    // These two are free until the child is packed.
    u32 *is_kept = packer.upcoming, *fathers_parts = packer.positions;
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : lanes_of(tile, kernel.size)) {
            const i64 row = tile * TEAM + lane, parents[] = {kernel.fathers[row], kernel.mothers[row]};
            const RandomStream stream = RandomStream{u64(kernel.key)}.branch(row);
            for (int part = 0; part < parts; ++part) {
                is_kept[part] = u32(stream.below(part, 2));
                kernel.homes[row * parts + part] = kernel.old_homes[parents[is_kept[part]] * parts + part];
            }
            const u32 *father = kernel.old_steps + parents[0] * operations,
                      *mother = kernel.old_steps + parents[1] * operations;
            for (int position = 0, filled = 0; position < operations; ++position) {
                const Mode<T>& mode = shop.modes[father[position]];
                packer.modes[mode.operation()] = father[position];
                fathers_parts[filled] = mode.part();
                filled += int(1 - is_kept[mode.part()]);
            }
            for (int position = 0, used = 0; position < operations; ++position) {
                const Mode<T>& mode = shop.modes[mother[position]];
                u32& chosen = packer.modes[mode.operation()];
                if (shop.mode_count > operations)
                    chosen = stream.below(parts + mode.operation(), 2) ? mother[position] : chosen;
                packer.order[position] = u16(is_kept[mode.part()] ? mode.part() : fathers_parts[used]);
                used += int(1 - is_kept[mode.part()]);
            }
            packer.repair_order(kernel.steps + row * operations);
        }
    }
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
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : lanes_of(tile, kernel.size)) {
            const i64 row = tile * TEAM + lane;
            u32* __restrict__ steps = kernel.steps + row * operations;
            u16* __restrict__ homes = kernel.homes + row * parts;
            for (int n = 0; n < operations; ++n) steps[n] = kernel.old_steps[row * operations + n];
            for (int part = 0; part < parts; ++part) homes[part] = kernel.old_homes[row * parts + part];
            const RandomStream stream = RandomStream{u64(kernel.key)}.branch(row);
            if (!stream.chance(MUTATES, kernel.odds)) continue;
            if (kernel.kind == CELL) to_another_cell({kernel.cell_choices, shop.cells}, parts, stream, homes);
            else if (kernel.kind == MACHINE) to_another_machine(shop, stream, steps);
            else reorder(packer, stream, kernel.kind == SWAP, steps);
        }
    }
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const TakeStepFingerprints<T>& kernel) {
    u32* turns = own_share(TurnsWorkspace<T>(shop, tiles.arena).turns, shop.machines);
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : lanes_of(tile, kernel.size)) {
            const i64 row = tile * TEAM + lane;
            Fingerprint fingerprint;
            for (int machine = 0; machine < shop.machines; ++machine) turns[machine] = 0;
            for (int position = 0; position < shop.operations; ++position) {
                const u32 mode = kernel.steps[row * shop.operations + position];
                fingerprint.add(u64(++turns[shop.modes[mode].machine()]) << 32 | mode);
            }
            for (int part = 0; part < shop.parts; ++part)
                fingerprint.add(u64(part) << 16 | kernel.homes[row * shop.parts + part]);
            kernel.fingerprints[row] = fingerprint.first;
            kernel.fingerprints[kernel.size + row] = fingerprint.second;
        }
    }
}
