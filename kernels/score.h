// Scoring, a lane for each sequence. A tile holds 32 sequences as [position][lane], so that a
// warp's reads are coalesced and a vector load takes one position of all its lanes.
#pragma once

#include "shop.h"

// What lies around the scored positions, a value for each machine.
template <class T> struct Surroundings {
    const T* head;  // when the machine is free
    const T* last;  // the cell that last used it; null if none has
    const T* tail;  // the time still needed once it is free again
};

// The makespans of one register of lanes. `parts` and `cells` point at its first lane.
template <class R, class T>
ROUTINE void run_sequences(const Shop<T>& shop, const u16* parts, const u16* cells, int length,
                           Surroundings<T> around, T* makespans) {
    using V = Lanes<T>;
    constexpr int PIECE = PIECE_COUNT<T>;
    const int machines = shop.machines, column_size = shop.column_size;
    const T none = T(shop.cells);
    V free[MACHINE_ROOM], last[R::setups == LOOK_BACK ? MACHINE_ROOM : 1];
    UNROLL_MACHINES for (int machine = 0; machine < machines; ++machine) {
        free[machine] = splat<V>(around.head[machine]);
        if constexpr (R::setups == LOOK_BACK) last[machine] = splat<V>(around.last ? around.last[machine] : none);
    }

    for (int position = 0; position < length; ++position, parts += TEAM, cells += TEAM) {
        const T* time_rows[LANE_COUNT<T>];
        [[maybe_unused]] const T* setup_rows[LANE_COUNT<T>];
        for (int lane = 0; lane < LANE_COUNT<T>; ++lane) {
            time_rows[lane] = shop.time_row(parts[lane]);
            if constexpr (R::setups == ADJACENT) {
                const int before = position ? cells[lane - TEAM] : int(around.last ? around.last[0] : none);
                setup_rows[lane] = shop.setup_row(before, cells[lane]);
            }
        }
        [[maybe_unused]] const V cell = load_ids<T>(cells), into_cell = cell * none;
        [[maybe_unused]] const T* column = shop.columns;
        V ready{};
        UNROLL_PIECES for (int first = 0; first < machines; first += PIECE) {
            V time[PIECE], setup[PIECE] = {};
            load_columns<T>(time, first, [&](int lane) { return time_rows[lane]; });
            if constexpr (R::setups == ADJACENT) load_columns<T>(setup, first, [&](int lane) { return setup_rows[lane]; });
            UNROLL for (int n = 0; n < PIECE; ++n) {
                const int machine = first + n;
                if (machine >= machines) break;
                if constexpr (R::setups == LOOK_BACK) {
                    const V before = last[machine], after = time[n] != 0 ? cell : before;
                    setup[n] = look_up<T>(column, column_size, into_cell + (before == none ? cell : before), after != before);
                    last[machine] = after;
                    column += column_size;
                }
                operate<R>(free[machine], ready, time[n], setup[n]);
            }
        }
    }

    V makespan{};
    UNROLL_MACHINES for (int machine = 0; machine < machines; ++machine) {
        makespan = larger<V>(makespan, free[machine] + around.tail[machine]);
    }
    store(makespans, makespan);
}

// Scores the whole sequences of a tile, and gives `report` each lane's makespan and move cost.
template <class T, class Report>
INLINE void score_tile(const Shop<T>& shop, const u16* parts, const u16* cells, Report report) {
    for (int first : lane_groups<T>()) {
        T makespans[LANE_COUNT<T>];
        with_rules(shop, [&](auto rules) {
            const Surroundings<T> nothing{shop.zero_row(), nullptr, shop.zero_row()};
            run_sequences<decltype(rules)>(shop, parts + first, cells + first, shop.parts, nothing, makespans);
        });
        for (int lane = first; lane < first + LANE_COUNT<T>; ++lane) {
            i64 move_cost = 0;
            UNROLL for (int at = lane; at < shop.parts * TEAM; at += TEAM) move_cost += shop.cost(parts[at], cells[at]);
            report(lane, i64(makespans[lane - first]), move_cost);
        }
    }
}

// Items are tiles. parts, cells: [tile][position][lane]. makespans, move_costs: [tile][lane].
template <class T>
INLINE void score_tiles(const Shop<T>& shop, Items tiles, const u16* parts, const u16* cells, i64* makespans,
                        i64* move_costs) {
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        const i64 start = tile * shop.parts * TEAM;
        score_tile(shop, parts + start, cells + start, [&](int lane, i64 makespan, i64 move_cost) {
            makespans[tile * TEAM + lane] = makespan;
            move_costs[tile * TEAM + lane] = move_cost;
        });
    }
}
