// The evaluator's kernels for a routed shop: ScoreSteps, and those of packing.h. layout.h has their arrays.
#pragma once

#include "routed/evaluation/packing.h"

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const ScoreSteps<T>& kernel) {
    const Floor<T> floor = Floor<T>::in(shop, FloorWorkspace<T>(shop, tiles.arena));
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : lanes_of(tile, kernel.size)) {
            const i64 row = tile * TEAM + lane;
            const Terms terms =
                score_schedule(shop, floor, kernel.steps + row * shop.operations, kernel.homes + row * shop.parts);
            kernel.makespans[row] = terms.makespan;
            kernel.move_costs[row] = terms.move_cost;
            if (kernel.tardiness) kernel.tardiness[row] = terms.tardiness;
            if (kernel.flow_times) kernel.flow_times[row] = terms.flow_time;
            for (int part = 0; kernel.completions && part < shop.parts; ++part)
                kernel.completions[row * shop.parts + part] = i64(floor.lots[part].ready);
        }
    }
}
