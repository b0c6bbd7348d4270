// Scoring, a lane for each sequence. A tile holds 32 sequences as [position][lane], so that a
// warp's reads are coalesced and a vector load takes one position of all its lanes.
// The target's line.h, which comes ahead of this file, has Machines, WeightedSum and sum_move_costs.
#pragma once

#include "core/terms.h"
#include "line/shop.h"
#include "line/tracing.h"

// One register of lanes to score. Each pointer is at its first lane.
template <class T> struct Sequences {
    const u16 *parts, *cells;
    int length;
    Boundary<T> around;
    T* makespans;
    i64 *tardiness, *flow_times;  // written only if the shop is dated; without its `overdue`
    i64* completions;             // [lane][part]; null if they are not wanted
    FurtherTerms further = {};
};

// For the part at one position of each lane.
template <class T>
ROUTINE void report_completions(const Shop<T>& shop, const Sequences<T>& lanes, const u16* parts,
                                const T* completions) {
    for (int lane = 0; lanes.completions && lane < LANE_COUNT<T>; ++lane)
        lanes.completions[lane * shop.parts + parts[lane]] = i64(completions[lane]);
    const Dates* dates = shop.exact_dates;
    lanes.further.each_of_completions([&](i64* __restrict__ totals, auto add) {
        for (int lane = 0; lane < LANE_COUNT<T>; ++lane)
            totals[lane] = add(totals[lane], dates[parts[lane]], i64(completions[lane]));
    });
}

// Completions go to scattered places, which a processor cannot foresee. So while one register of lanes runs, it
// fetches the next one's rows piece by piece.
template <class T> INLINE void prefetch_completions(const i64* rows, int piece) {
    for (int n = 0; n < LANE_COUNT<T>; n += CACHE_LINE / 8) prefetch(rows + piece * LANE_COUNT<T> + n);
}

// One lane's setups do not depend on its times: each cell pays for the machines that any of its parts needs.
template <class T> ROUTINE i64 sum_setups(const Shop<T>& shop, const u16* parts, const u16* cells) {
    const int machines = shop.machines;
    u16 last[MACHINE_ROOM];
    T needed[MACHINE_ROOM];
    EACH_MACHINE last[machine] = u16(shop.cells), needed[machine] = 0;
    i64 sum = 0;
    NO_UNROLL for (int position = 0; position < shop.parts; ++position) {
        const int cell = cells[position * TEAM];
        const T* times = shop.time_row(parts[position * TEAM]);
        EACH_MACHINE needed[machine] |= times[machine];
        if (position + 1 < shop.parts && cells[(position + 1) * TEAM] == cell) continue;
        EACH_MACHINE {
            const int next = needed[machine] ? cell : last[machine];
            sum += i64(shop.setup_row(last[machine], next)[machine]);
            last[machine] = u16(next), needed[machine] = 0;
        }
    }
    return sum;
}

template <class R, class T, class Arrays>
ROUTINE void run_lanes(const Shop<T>& given_shop, const Sequences<T>& given, Arrays traced) {
    using V = Lanes<T>;
    // As copies, they are known not to change with every store.
    const Shop<T> shop = given_shop;
    const Sequences<T> lanes = given;
    Machines<R, T> state(shop, lanes.around);
    Tracer<T, Arrays> trace(shop, traced);
    WeightedSum<T> tardiness, flow_times;
    const int machines = shop.machines;
    V makespan{};

    const u16 *parts = lanes.parts, *cells = lanes.cells;
    if (lanes.length > 0) state.expect(parts, cells);
    NO_UNROLL for (int left = lanes.length; left > 0; --left, parts += TEAM, cells += TEAM) {
        const int onward = left > 1 ? TEAM : 0;
        if (shop.separate && left < lanes.length) {
            const V is_new_line = load_ids<T>(cells) ^ load_ids<T>(cells - TEAM);
            const int walked = walked_machines(shop);
            UNROLL_MACHINES for (int machine = 0; machine < ALL_OF(walked); ++machine) {
                V& free = state.free_at(machine);
                makespan = larger<V>(makespan, free);
                free = is_new_line != 0 ? V{} : free;
            }
            trace.end_lines(shop, is_new_line);
        }
        if (!shop.dated) {
            state.pass(parts, cells, onward, V{}, trace);
            trace.end_part(shop, parts);
            continue;
        }
        V dates[DATE_COLUMNS];
        each_column<T>(
            DATE_COLUMNS, [&](int lane) { return shop.date_row(parts[lane]); },
            [&](int column, V values) { dates[column] = values; });
        const V completion = state.pass(parts, cells, onward, dates[RELEASE], trace);
        trace.end_part(shop, parts);
        tardiness.add(dates[WEIGHT], larger<V>(completion, dates[DUE]) - dates[DUE]);
        flow_times.add(dates[WEIGHT], completion - dates[RELEASE]);
        if (lanes.completions || lanes.further.wanted) {
            if (lanes.completions) prefetch_completions<T>(lanes.completions, 2 * lanes.length - left);
            T values[LANE_COUNT<T>];
            store(values, completion);
            report_completions(given_shop, given, parts, values);
        }
    }

    trace.end_lines(shop, splat<V>(T(1)));
    EACH_MACHINE makespan = larger<V>(makespan, state.free_at(machine) + lanes.around.tail[machine]);
    store(lanes.makespans, makespan);
    if (!shop.dated) return;
    for (int lane = 0; lane < LANE_COUNT<T>; ++lane) {
        lanes.tardiness[lane] = tardiness[lane];
        lanes.flow_times[lane] = flow_times[lane];
    }
}

template <class T> ROUTINE void run_sequences(const Shop<T>& shop, const Sequences<T>& lanes) {
    with_any_rules(shop, [&](auto rules) { run_lanes<decltype(rules)>(shop, lanes, NoTrace{}); });
}

template <class T> INLINE void run_sequences(const Shop<T>& shop, const Sequences<T>& lanes, NoTrace) {
    run_sequences(shop, lanes);
}

template <class T> INLINE void run_sequences(const Shop<T>& shop, const Sequences<T>& lanes, TraceArrays traced) {
    with_any_rules(shop, [&](auto rules) { run_lanes<decltype(rules)>(shop, lanes, traced); });
}

// The CPU build compiles this once, with the evaluator's kernels, for all that use it.
#ifdef SHARED_ROUTINE
#define RUN_SEQUENCES(T) SHARED_ROUTINE void run_sequences(const Shop<T>&, const Sequences<T>&);
EACH_WIDTH(RUN_SEQUENCES)
#endif

// Scores the whole sequences of a tile, and gives `report` each lane's terms. `completions` may be null.
template <class T, class Report, class Arrays = NoTrace>
INLINE void score_tile(const Shop<T>& shop, const u16* parts, const u16* cells, int lanes, i64* completions,
                       FurtherTerms further, Report report, Arrays traced = {}) {
    for (int first : lane_groups<T>(lanes)) {
        T makespans[LANE_COUNT<T>];
        i64 move_costs[LANE_COUNT<T>] = {}, tardiness[LANE_COUNT<T>] = {}, flow_times[LANE_COUNT<T>] = {};
        const Boundary<T> nothing{shop.zero_row(), nullptr, shop.zero_row()};
        const Sequences<T> sequences{parts + first,
                                     cells + first,
                                     shop.parts,
                                     nothing,
                                     makespans,
                                     tardiness,
                                     flow_times,
                                     completions ? completions + first * shop.parts : nullptr,
                                     further.from_lane(first)};
        run_sequences(shop, sequences, traced.from_lane(first, shop.parts, shop.machines));
        if (i64* sums = shop.dated && shop.setup_kind != NO_SETUPS ? further.totals_of(SETUPS_TERM) : nullptr) {
            for (int lane = first; lane < smaller(lanes, first + LANE_COUNT<T>); ++lane)
                sums[lane] = sum_setups(shop, parts + lane, cells + lane);
        }
        if (shop.moves_cost) sum_move_costs(shop, parts + first, cells + first, shop.parts, move_costs);
        for (int n = 0; n < LANE_COUNT<T>; ++n)
            report(first + n, Terms{i64(makespans[n]), move_costs[n], tardiness[n] + shop.overdue, flow_times[n]});
    }
}
