// Scoring, a lane for each sequence. A tile holds 32 sequences as [position][lane], so that a
// warp's reads are coalesced and a vector load takes one position of all its lanes.
#pragma once

#include "core/shop.h"
#include "targets/cpu/small_tables.h"

// What lies around the scored positions, a value for each machine.
template <class T> struct Boundary {
    const T* head;  // when the machine is free
    const T* last;  // the cell that last used it; null if none has
    const T* tail;  // the time still needed once it is free again
};

// The makespans of one register of lanes. `parts` and `cells` point at its first lane.
// If `move_costs` is given, the parts' costs are added to it, in time that the vector units leave idle.
template <class R, class T>
ROUTINE void run_lanes(const Shop<T>& shop, const u16* parts, const u16* cells, int length, Boundary<T> around,
                       T* makespans, i64* __restrict__ move_costs) {
    using V = Lanes<T>;
    using Ids = IdLanes<T>;
    constexpr int LANES = LANE_COUNT<T>;
    const int machines = shop.machines, column_size = shop.column_size;
    const int time_stride = shop.packed_times.stride, setup_stride = shop.packed_setups.stride;
    const T none = T(shop.cells);
    const Ids cell_count = splat<Ids>(none);  // in `last`, it stands for no cell
    const T *const times = shop.times, *const setups = shop.setups, *const columns = shop.columns;
    // Lanes that score moves of one sequence need setups at the same few places, and gain nothing by these.
    const SmallTables<T> small_tables(columns, R::setups == LOOK_BACK && !around.last ? machines : 0, column_size);
    V free[MACHINE_ROOM];
    Ids last[MACHINE_ROOM];
    EACH_MACHINE {
        free[machine] = splat<V>(around.head[machine]);
        if constexpr (R::setups == LOOK_BACK) last[machine] = splat<Ids>(around.last ? around.last[machine] : none);
    }

    // Each position's rows are found one position ahead, as the loads that need them would wait.
    u32 time_rows[LANES], setup_rows[LANES];
    auto find_rows = [&](int position) __attribute__((always_inline)) {
        for (int lane = 0, at = position * TEAM; lane < LANES; ++lane, ++at) {
            time_rows[lane] = u32(parts[at] * time_stride);
            if constexpr (R::setups == ADJACENT) {
                const int before = position ? cells[at - TEAM] : int(around.last ? around.last[0] : none);
                setup_rows[lane] = u32((before * shop.cells + cells[at]) * setup_stride);
            }
        }
    };
    if (length) find_rows(0);

    for (int position = 0; position < length; ++position) {
        const Ids cell = load_ids<T>(cells + position * TEAM), into_cell = cell * cell_count;
        // The setup of a machine in the lanes that need it for a new cell, which it then remembers.
        auto change_over = [&](int machine, V time, bool small = false) __attribute__((always_inline)) {
            const Ids before = last[machine], after = last[machine] = time != 0 ? cell : before;
            const Ids index = into_cell + (before == cell_count ? cell : before);
            if (small) return small_tables.find(machine, index, after != before);
            return look_up<T>(columns + machine * column_size, column_size, index, after != before);
        };
        auto move_on = [&]() __attribute__((always_inline)) {
            if (position + 1 < length) find_rows(position + 1);
            prefetch(parts + (position + 8) * TEAM);
            prefetch(cells + (position + 8) * TEAM);
            if (move_costs)
                add_costs<T>(move_costs, shop.costs, parts + position * TEAM, cells + position * TEAM, shop.cells);
        };
        V ready{};

        if constexpr (LANES == 1) {  // a GPU thread finishes each machine at once, which takes the fewest registers
            EACH_MACHINE {
                const V time = (times + time_rows[0])[machine];
                V setup = R::setups == ADJACENT ? (setups + setup_rows[0])[machine] : 0;
                if constexpr (R::setups == LOOK_BACK) setup = change_over(machine, time);
                operate<R>(free[machine], ready, time, setup);
                if (machine % 8 == 7) asm volatile("" ::: "memory");  // or all machines' loads would go first
            }
            move_on();
        } else {
            constexpr bool APART = R::setups == ADJACENT || R::anticipatory;
            V time[MACHINE_ROOM], setup[APART ? MACHINE_ROOM : 1];
            load_rows(shop.packed_times, time_rows, machines, time);
            if constexpr (R::setups == ADJACENT) load_rows(shop.packed_setups, setup_rows, machines, setup);
            move_on();
            if constexpr (R::setups == LOOK_BACK) {
                if (small_tables.fit) {
                    EACH_MACHINE {
                        const V own = time[machine], its_setup = change_over(machine, own, true);
                        operate<R>(free[machine], ready, own, its_setup);
                    }
                    continue;
                }
                // Other look-ups are dear and many machines need none, so it first lists those that do.
                int listed[MACHINE_ROOM + 1], count = 0;
                EACH_MACHINE {
                    if (APART) setup[machine] = V{};
                    listed[count] = machine;
                    count += any_differs<T>(time[machine], last[machine], cell);
                }
                for (int n = 0; n < count; ++n)
                    (APART ? setup : time)[listed[n]] += change_over(listed[n], time[listed[n]]);
            }
            EACH_MACHINE operate<R>(free[machine], ready, time[machine], APART ? setup[machine] : V{});
        }
    }

    V makespan{};
    EACH_MACHINE makespan = larger<V>(makespan, free[machine] + around.tail[machine]);
    store(makespans, makespan);
}

template <class T>
ROUTINE void run_sequences(const Shop<T>& shop, const u16* parts, const u16* cells, int length, Boundary<T> around,
                           T* makespans, i64* move_costs) {
    with_rules(shop, [&](auto rules) {
        run_lanes<decltype(rules)>(shop, parts, cells, length, around, makespans, move_costs);
    });
}

// The CPU build compiles this once, with the evaluator's kernels, for all that use it.
#ifdef SHARED_ROUTINE
#define RUN_SEQUENCES(T) \
    SHARED_ROUTINE void run_sequences(const Shop<T>&, const u16*, const u16*, int, Boundary<T>, T*, i64*);
EACH_WIDTH(RUN_SEQUENCES)
#endif

// Scores the whole sequences of a tile, and gives `report` each lane's makespan and move cost.
template <class T, class Report>
INLINE void score_tile(const Shop<T>& shop, const u16* parts, const u16* cells, Report report) {
    for (int first : lane_groups<T>()) {
        T makespans[LANE_COUNT<T>];
        i64 move_costs[LANE_COUNT<T>] = {};
        const Boundary<T> nothing{shop.zero_row(), nullptr, shop.zero_row()};
        run_sequences(shop, parts + first, cells + first, shop.parts, nothing, makespans,
                      shop.moves_cost ? move_costs : nullptr);
        for (int n = 0; n < LANE_COUNT<T>; ++n) report(first + n, i64(makespans[n]), move_costs[n]);
    }
}
