// Scoring, a lane for each sequence. A tile holds 32 sequences as [position][lane], so that a
// warp's reads are coalesced and a vector load takes one position of all its lanes.
// The target's line.h, which comes ahead of this file, has Machines, WeightedSum and sum_move_costs.
#pragma once

#include "core/terms.h"
#include "line/shop.h"

// One register of lanes to score. Each pointer is at its first lane.
template <class T> struct Sequences {
    const u16 *parts, *cells;
    int length;
    Boundary<T> around;
    T* makespans;
    i64 *tardiness, *flow_times;  // written only if the shop is dated; without its `overdue`
    i64* completions;             // [lane][part]; null if they are not wanted
};

template <class R, class T> ROUTINE void run_lanes(const Shop<T>& given_shop, const Sequences<T>& given) {
    using V = Lanes<T>;
    // As copies, they are known not to change with every store.
    const Shop<T> shop = given_shop;
    const Sequences<T> lanes = given;
    Machines<R, T> state(shop, lanes.around);
    WeightedSum<T> tardiness, flow_times;

    const u16 *parts = lanes.parts, *cells = lanes.cells;
    if (lanes.length > 0) state.expect(parts, cells);
    NO_UNROLL for (int left = lanes.length; left > 0; --left, parts += TEAM, cells += TEAM) {
        const int onward = left > 1 ? TEAM : 0;
        if (!shop.dated) {
            state.pass(parts, cells, onward, V{});
            continue;
        }
        V dates[DATE_COLUMNS];
        each_column<T>(
            DATE_COLUMNS, [&](int lane) { return shop.date_row(parts[lane]); },
            [&](int column, V values) { dates[column] = values; });
        const V completion = state.pass(parts, cells, onward, dates[RELEASE]);
        tardiness.add(dates[WEIGHT], larger<V>(completion, dates[DUE]) - dates[DUE]);
        flow_times.add(dates[WEIGHT], completion - dates[RELEASE]);
        if (lanes.completions) {
            T values[LANE_COUNT<T>];
            store(values, completion);
            for (int lane = 0; lane < LANE_COUNT<T>; ++lane)
                lanes.completions[lane * shop.parts + parts[lane]] = i64(values[lane]);
        }
    }

    const int machines = shop.machines;
    V makespan{};
    EACH_MACHINE makespan = larger<V>(makespan, state.free_at(machine) + lanes.around.tail[machine]);
    store(lanes.makespans, makespan);
    if (!shop.dated) return;
    for (int lane = 0; lane < LANE_COUNT<T>; ++lane) {
        lanes.tardiness[lane] = tardiness[lane];
        lanes.flow_times[lane] = flow_times[lane];
    }
}

template <class T> ROUTINE void run_sequences(const Shop<T>& shop, const Sequences<T>& lanes) {
    with_rules(shop, [&](auto rules) { run_lanes<decltype(rules)>(shop, lanes); });
}

// The CPU build compiles this once, with the evaluator's kernels, for all that use it.
#ifdef SHARED_ROUTINE
#define RUN_SEQUENCES(T) SHARED_ROUTINE void run_sequences(const Shop<T>&, const Sequences<T>&);
EACH_WIDTH(RUN_SEQUENCES)
#endif

// Scores the whole sequences of a tile, and gives `report` each lane's terms. `completions` may be null.
template <class T, class Report>
INLINE void score_tile(const Shop<T>& shop, const u16* parts, const u16* cells, int lanes, i64* completions,
                       Report report) {
    for (int first : lane_groups<T>(lanes)) {
        T makespans[LANE_COUNT<T>];
        i64 move_costs[LANE_COUNT<T>] = {}, tardiness[LANE_COUNT<T>] = {}, flow_times[LANE_COUNT<T>] = {};
        const Boundary<T> nothing{shop.zero_row(), nullptr, shop.zero_row()};
        run_sequences(shop, {parts + first, cells + first, shop.parts, nothing, makespans, tardiness, flow_times,
                             completions ? completions + first * shop.parts : nullptr});
        if (shop.moves_cost) sum_move_costs(shop, parts + first, cells + first, shop.parts, move_costs);
        for (int n = 0; n < LANE_COUNT<T>; ++n)
            report(first + n, Terms{i64(makespans[n]), move_costs[n], tardiness[n] + shop.overdue, flow_times[n]});
    }
}
