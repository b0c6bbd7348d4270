// Runs an order of parts through a hybrid flow shop, a lane for each order. A part takes the machine that is free
// first, and later stages serve who comes first. A stage's machines are a sorted row of words, each with the end and
// the part of its last operation. So the word that leaves the row is also the next to come to the next stage, and
// nothing has to be sorted.
#pragma once

#include "core/heap.h"
#include "routed/individuals/keeper.h"
#include "routed/stages/layout.h"

// `words` are one register's lanes of the arrivals, and become those of the next stage.
// The machines from `width` to ROOM never come free.
template <int ROOM> INLINE void pass_stage(u32* words, int parts, int width, const u32* times, u32 part_mask) {
    using V = Lanes<u32>;
    V machines[ROOM];
    UNROLL for (int n = 0; n < ROOM; ++n) machines[n] = splat<V>(n < width ? 0u : ~0u);
    NO_UNROLL for (int place = 0; place < parts + width; ++place) {
        const V leaving = machines[0];
        V word = splat<V>(~0u);
        if (place < parts) {
            const V arrival = load<V>(words + place * TEAM), part = arrival & part_mask;
            word = larger<V>(arrival, (leaving & ~part_mask) | part) + gathered(times, part);
        }
        if (place >= width) store(words + (place - width) * TEAM, leaving);
        UNROLL for (int n = 1; n < ROOM; ++n) {
            machines[n - 1] = smaller<V>(machines[n], word);
            word = larger<V>(machines[n], word);
        }
        machines[ROOM - 1] = word;
    }
}

template <class T> struct StageDecoder {
    const Shop<T>& shop;
    const OrderParts<T>& kernel;
    const StagesWorkspace<T>& memory;
    const bool is_mirrored;
    const int stages = int(kernel.stages), part_bits = int(kernel.part_bits);
    const u32 part_mask = (1u << part_bits) - 1;

    INLINE int stage_at(int count) const { return is_mirrored ? stages - 1 - count : count; }

    // For the arrivals of one register of lanes: the makespans, and the sums of the machines' last ends.
    INLINE void decode(int first_lane, u32* makespans, u32* finishes) const {
        using V = Lanes<u32>;
        u32* words = memory.arrivals + first_lane;
        V finish{};
        NO_UNROLL for (int count = 0; count < stages; ++count) {
            const int stage = stage_at(count), width = kernel.widths[stage];
            const u32* times = kernel.times + stage * shop.parts;
            if (width <= 3) pass_stage<3>(words, shop.parts, width, times, part_mask);
            else if (width <= 5) pass_stage<5>(words, shop.parts, width, times, part_mask);
            else if (width <= 8) pass_stage<8>(words, shop.parts, width, times, part_mask);
            else pass_stage<WIDEST_STAGE>(words, shop.parts, width, times, part_mask);
            for (int place = larger(0, shop.parts - width); place < shop.parts; ++place)
                finish += load<V>(words + place * TEAM) >> part_bits;
        }
        store(makespans + first_lane, load<V>(words + (shop.parts - 1) * TEAM) >> part_bits);
        store(finishes + first_lane, finish);
    }

    // The same for one order, by one thread, as steps: stage after stage, so that the first of them give the order.
    INLINE void write_steps(const u32* order, u32* steps, Station<T>* machines) const {
        for (int place = 0; place < shop.parts; ++place) memory.queue[place] = order[place];
        for (int count = 0, written = 0; count < stages; ++count) {
            const int stage = stage_at(count), width = kernel.widths[stage];
            Heap<u32> done{memory.waiting};
            for (int machine = 0; machine < width; ++machine) machines[machine].free = 0;
            for (int place = 0; place < shop.parts; ++place, ++written) {
                const u32 arrival = memory.queue[place], part = arrival & part_mask;
                int first = 0;
                for (int other = 1; other < width; ++other)
                    first = machines[other].free < machines[first].free ? other : first;
                const u32 word = larger<u32>(arrival, (machines[first].free & ~part_mask) | part) +
                                 kernel.times[stage * shop.parts + part];
                done.push(machines[first].free = word);
                steps[is_mirrored ? shop.operations - 1 - written : written] =
                    u32(shop.first_modes[part * stages + stage] + first);
            }
            for (int place = 0; place < shop.parts; ++place) memory.queue[place] = done.pop();
        }
    }

    // Of any schedule: the parts as they come to the first stage.
    INLINE void read_order(const u32* steps, u32* order) const {
        for (int count = 0; count < shop.operations; ++count) {
            const Mode<T>& mode = shop.modes[steps[is_mirrored ? shop.operations - 1 - count : count]];
            if (mode.operation() == int(mode.part()) * stages + stage_at(0)) *order++ = mode.part();
        }
    }
};
