// The evaluator's kernels. layout.h has their arrays.
#pragma once

#include "core/scoring.h"
#include "evaluation/layout.h"

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Score<T>& kernel) {
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        const i64 start = tile * shop.parts * TEAM;
        score_tile(shop, kernel.parts + start, kernel.cells + start, [&](int lane, i64 makespan, i64 move_cost) {
            kernel.makespans[tile * TEAM + lane] = makespan;
            kernel.move_costs[tile * TEAM + lane] = move_cost;
        });
    }
}
