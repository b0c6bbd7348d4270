// The evaluator's kernels: Score, Trace, and those of packing.h and keys.h. layout.py has their arrays.
#pragma once

#include "line/scoring.h"
#include "line/evaluation/keys.h"
#include "line/evaluation/packing.h"

template <class T, class Kernel, class Arrays>
INLINE void score_tiles(const Shop<T>& shop, Items tiles, const Kernel& kernel, Arrays traced) {
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        const i64 start = tile * shop.parts * TEAM;
        const int lanes = int(smaller<i64>(TEAM, kernel.size - tile * TEAM));
        i64* completions = kernel.completions ? kernel.completions + start : nullptr;
        const FurtherTerms further{kernel.further, pieces_of(kernel.size, TEAM) * TEAM, u32(kernel.wanted)};
        auto report = [&](int lane, Terms terms) {
            const i64 individual = tile * TEAM + lane;
            kernel.makespans[individual] = terms.makespan;
            kernel.move_costs[individual] = terms.move_cost;
            if (kernel.tardiness) kernel.tardiness[individual] = terms.tardiness;
            if (kernel.flow_times) kernel.flow_times[individual] = terms.flow_time;
        };
        score_tile(shop, kernel.parts + start, kernel.cells + start, lanes, completions, further.from_lane(tile * TEAM),
                   report, traced.from_lane(tile * TEAM, shop.parts, shop.machines));
    }
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Score<T>& kernel) {
    score_tiles(shop, tiles, kernel, NoTrace{});
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Trace<T>& kernel) {
    score_tiles(shop, tiles, kernel, TraceArrays{kernel.starts, kernel.ends, kernel.idle});
}
