// Runs an order of parts through a hybrid flow shop, a lane for each order. The order is that of the busiest stage,
// the pivot. Later stages serve who comes first, and so do earlier ones, with time running backwards from the pivot.
// A part takes the machine that is free first. A stage's machines are a sorted row of words, each with the end and
// the part of its last operation. So the word that leaves the row is also the next to come to the next stage, and
// nothing has to be sorted.
#pragma once

#include "core/heap.h"
#include "routed/individuals/keeper.h"
#include "routed/stages/layout.h"

// `words` are one register's lanes of the arrivals, and become those of the next stage.
// The machines from `width` to ROOM never come free.
template <int ROOM, class Note>
INLINE void pass_machines(u32* words, int parts, int width, const u32* times, u32 part_mask, Note note_start) {
    using V = Lanes<u32>;
    V machines[ROOM];
    UNROLL for (int n = 0; n < ROOM; ++n) machines[n] = splat<V>(n < width ? 0u : ~0u);
    NO_UNROLL for (int place = 0; place < parts + width; ++place) {
        const V leaving = machines[0];
        V word = splat<V>(~0u);
        if (place < parts) {
            const V arrival = load<V>(words + place * TEAM), part = arrival & part_mask;
            const V start = larger<V>(arrival, (leaving & ~part_mask) | part);
            note_start(place, start);
            word = start + looked_up(times, parts, part);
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

    const int row_length = int(pieces_of(shop.parts, LOOK_UP_PIECE)) * LOOK_UP_PIECE;
    const int pivot = stage_at(int(kernel.pivot));  // how many stages come ahead of it
    const u32* const heads = kernel.heads + is_mirrored * row_length;

    INLINE int stage_at(int count) const { return is_mirrored ? stages - 1 - count : count; }

    template <class V> INLINE V backwards(V word) const {
        return (u32(kernel.horizon << part_bits) - (word & ~part_mask)) | (word & part_mask);
    }

    // Returns the sum of the machines' last ends.
    template <class Note> INLINE Lanes<u32> pass_stage(u32* words, int count, Note note_start) const {
        const int stage = stage_at(count), width = kernel.widths[stage], parts = shop.parts;
        const u32* times = kernel.times + stage * row_length;
        if (width <= 3) pass_machines<3>(words, parts, width, times, part_mask, note_start);
        else if (width <= 5) pass_machines<5>(words, parts, width, times, part_mask, note_start);
        else if (width <= 8) pass_machines<8>(words, parts, width, times, part_mask, note_start);
        else pass_machines<WIDEST_STAGE>(words, parts, width, times, part_mask, note_start);
        Lanes<u32> finish{};
        for (int place = larger(0, parts - width); place < parts; ++place)
            finish += load<Lanes<u32>>(words + place * TEAM) >> part_bits;
        return finish;
    }

    // For one register of lanes, which arrive at the pivot after their heads: the makespans, and the finishes.
    INLINE void decode(int first_lane, u32* makespans, u32* finishes) const {
        using V = Lanes<u32>;
        u32 *onwards = memory.arrivals + first_lane, *back = memory.returns + first_lane;
        const int last = (shop.parts - 1) * TEAM;
        V finish = pass_stage(onwards, pivot,
                              [&](int place, V start) { store(back + last - place * TEAM, backwards(start)); });
        NO_UNROLL for (int count = 1; count < stages; ++count) finish +=
            pass_stage(count <= pivot ? back : onwards, count <= pivot ? pivot - count : count, [](int, V) {});
        const V lead = (load<V>(back + last) >> part_bits) - u32(kernel.horizon);
        store(makespans + first_lane, (load<V>(onwards + last) >> part_bits) + lead);
        store(finishes + first_lane, finish);
    }

    // The same for one order, by one thread, as steps. They go stage after stage, so the order can be read from them.
    INLINE void write_steps(const u32* order, u32* steps, Station<T>* machines) const {
        const int parts = shop.parts;
        for (int place = 0; place < parts; ++place) memory.queues[place] = heads[order[place]] | order[place];
        for (int turn = 0; turn < stages; ++turn) {
            const bool is_ahead = turn > 0 && turn <= pivot;
            const int count = turn <= pivot ? pivot - turn : turn, stage = stage_at(count),
                      width = kernel.widths[stage];
            u32* queue = memory.queues + is_ahead * parts;
            Heap<u32> done{memory.waiting};
            for (int machine = 0; machine < width; ++machine) machines[machine].free = 0;
            for (int place = 0; place < parts; ++place) {
                const u32 part = queue[place] & part_mask;
                int first = 0;
                for (int other = 1; other < width; ++other)
                    first = machines[other].free < machines[first].free ? other : first;
                const u32 start = larger<u32>(queue[place], (machines[first].free & ~part_mask) | part);
                if (turn == 0) memory.queues[2 * parts - 1 - place] = backwards(start);
                done.push(machines[first].free = start + kernel.times[stage * row_length + part]);
                const int position = count * parts + (is_ahead ? parts - 1 - place : place);
                steps[is_mirrored ? shop.operations - 1 - position : position] =
                    u32(shop.first_modes[part * stages + stage] + first);
            }
            for (int place = 0; place < parts; ++place) queue[place] = done.pop();
        }
    }

    // Of any schedule: the parts as they come to the pivot.
    INLINE void read_order(const u32* steps, u32* order) const {
        for (int count = 0; count < shop.operations; ++count) {
            const Mode<T>& mode = shop.modes[steps[is_mirrored ? shop.operations - 1 - count : count]];
            if (mode.operation() == int(mode.part()) * stages + kernel.pivot) *order++ = mode.part();
        }
    }
};
