// The evaluator's kernels for a routed shop: ScoreSteps, and those of packing.h. layout.py has their arrays.
#pragma once

#include "routed/evaluation/packing.h"

// A GPU stages a stretch of the steps at a time, which fits in shared memory however many there are.
template <class T>
INLINE Terms score_row(const Shop<T>& shop, const StepScoringWorkspace<T>& memory, const u32* steps, const u16* homes) {
    const Floor<T> floor = Floor<T>::in(memory);
    if constexpr (TEAM_THREADS == 1) return score_schedule(shop, floor, steps, homes);
    floor.reset(shop, staged(homes, memory.homes, shop.parts));
    i64 move_cost = 0;
    for (int first = 0; first < shop.operations; first += TEAM) {
        const int count = smaller(TEAM, shop.operations - first);
        move_cost += floor.take_steps(shop, staged(steps + first, memory.stretch, count), count);
    }
    return floor.terms(shop, move_cost);
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const ScoreSteps<T>& kernel) {
    const StepScoringWorkspace<T> memory(shop, tiles.arena);
    each_row(tiles, kernel.size, [&](i64 row, i64 lane) {
        const Terms terms =
            score_row(shop, memory, kernel.steps + row * shop.operations, kernel.homes + row * shop.parts);
        kernel.makespans[lane] = terms.makespan;
        kernel.move_costs[lane] = terms.move_cost;
        if (kernel.tardiness) kernel.tardiness[lane] = terms.tardiness;
        if (kernel.flow_times) kernel.flow_times[lane] = terms.flow_time;
        if (!kernel.completions) return;
        for_each_thread([&](int thread) {
            const Lot<T>* lots = from_thread(thread, Floor<T>::in(memory).lots);
            i64* completions = kernel.completions + from_thread(thread, lane) * shop.parts;
            for (int part : shared_loop(shop.parts)) completions[part] = i64(lots[part].ready);
        });
    });
}
