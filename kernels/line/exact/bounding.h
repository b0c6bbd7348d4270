// Lower bounds on a node and on all its children, a lane for each unplaced part. A child is a part and its cell.
//
// Each machine has to finish the front, do the work left and the setups owed, and leave time for the back.
// Each unplaced part costs at least its move cost in its cheapest open cell, its `home`. Those two are coupled: either
// a cell sets a machine up, or all its parts on that machine go elsewhere, and pay their `regret`, the rise to their
// second cheapest cell. So the cell's `share` of what the machine is `owed` is the lesser of these, in units of time.
#pragma once

#include "line/exact/node.h"

constexpr i64 STUCK = -1;  // the regret of a part that has only one open cell

// What the leader works out for the whole team.
enum Total { OPEN_COUNT, MOVES, CLOSING_REGRET, CLOSING_STUCK = CLOSING_REGRET + 2, ALONE_SUMS = CLOSING_STUCK + 2 };

// As `with_rules`. Setups are looked up one by one here, so ADJACENT ones need no code of their own.
template <class T, class Body> INLINE void with_proof_rules(const Shop<T>& shop, Body body) {
    with_rules(shop, [&](auto rules) {
        using R = decltype(rules);
        body(Rules < R::setups == NO_SETUPS && !R::bypass ? NO_SETUPS : LOOK_BACK, R::anticipatory, R::bypass > {});
    });
}

template <class T> struct Bounding {
    using V = Lanes<T>;
    static constexpr int LANES = LANE_COUNT<T>;
    static constexpr T UNUSED = T(~T(0));
    const Shop<T>& shop;
    const Branch<T>& kernel;
    const BoundingWorkspace<T>& memory;
    const Node<T> node;
    const Level level;
    const int first, end;  // the unplaced positions
    i64 span_value = 0, sums_value = 0, own_bound = 0;

    INLINE bool has_sums() const { return kernel.tardiness_weight || kernel.flow_weight; }
    INLINE int open_count() const { return int(memory.totals[OPEN_COUNT]); }
    INLINE i64* values(int side, int rank) const {
        return memory.values + (side * shop.cells + rank) * i64(shop.parts + TEAM);
    }
    INLINE T* share(int cell) const { return memory.share + cell * shop.stride; }

    // The cell at the inner end of a side; `cells` if that side is empty.
    INLINE int cell_at(int side) const {
        if (side == 0) return first > 0 ? node.cells[first - 1] : shop.cells;
        return end < shop.parts ? node.cells[end] : shop.cells;
    }

    // The least setup that a cell still has to pay if it uses the machine.
    INLINE T entry(int cell, int machine) const {
        const int last = int(node.row(LAST)[machine]);
        return last == cell ? T(0)
                            : kernel.entries[((last == shop.cells) * (shop.cells + 1) + cell) * shop.stride + machine];
    }

    INLINE void find_open_cells() const {
        const int front = cell_at(0), back = cell_at(1);
        for (int cell = 0; cell < shop.cells; ++cell) memory.is_closed[cell] = front == back && front < shop.cells;
        for (int position = 0; shop.cells > 1 && position < shop.parts; ++position) {
            if (position < first || position >= end) memory.is_closed[node.cells[position]] = 1;
        }
        int count = 0;
        for (int cell = 0; cell < shop.cells; ++cell) {
            if (!memory.is_closed[cell] || cell == front || cell == back) memory.open[count++] = u16(cell);
        }
        memory.totals[OPEN_COUNT] = count;
    }

    INLINE void find_homes() const {
        const int count = open_count();
        for (int offset : shared_loop(end - first)) {
            const int part = node.parts[first + offset];
            i64 cheapest = NEVER, second = NEVER;
            for (int rank = 0; rank < count; ++rank) {
                const i64 cost = shop.cost(part, memory.open[rank]);
                if (cost < 0) continue;
                second = smaller(second, larger(cheapest, cost));
                if (cost < cheapest) memory.home[part] = memory.open[rank];
                cheapest = smaller(cheapest, cost);
            }
            memory.cheapest[part] = cheapest;
            memory.regret[part] = second == NEVER ? STUCK : second - cheapest;
            i64 time = kernel.largest_setup;
            if (second != NEVER)
                time = kernel.makespan_weight ? kernel.move_weight * (second - cheapest) / kernel.makespan_weight : 0;
            memory.regret_time[part] = T(smaller(time, kernel.largest_setup));
        }
    }

    INLINE void add_up_moves() const {
        i64 moves = level.move_cost, regrets[2] = {}, stuck[2] = {};
        for (int position = first; position < end && moves != NEVER; ++position) {
            const int part = node.parts[position];
            moves = memory.cheapest[part] == NEVER ? NEVER : moves + memory.cheapest[part];
            UNROLL for (int side = 0; side < 2; ++side) {
                if (moves == NEVER || memory.home[part] != cell_at(side)) continue;
                if (memory.regret[part] == STUCK) ++stuck[side];
                else regrets[side] += memory.regret[part];
            }
        }
        memory.totals[MOVES] = moves;
        UNROLL for (int side = 0; side < 2; ++side) {
            memory.totals[CLOSING_REGRET + side] = regrets[side];
            memory.totals[CLOSING_STUCK + side] = stuck[side];
        }
    }

    // Each thread has its own machines throughout.
    INLINE void survey_machines() const {
        const int stride = shop.stride;
        T* __restrict__ head = memory.least_head, * __restrict__ tail = memory.least_tail;
        for (int machine : shared_loop(stride)) {
            head[machine] = tail[machine] = UNUSED;
            memory.owed[machine] = share(shop.cells)[machine] = 0;
        }
        for (int rank = 0; rank < open_count(); ++rank) {
            for (int machine : shared_loop(stride)) share(memory.open[rank])[machine] = 0;
        }
        const T most = T(kernel.largest_setup);
        for (int position = first; position < end; ++position) {
            const int part = node.parts[position];
            const T* __restrict__ own_head = kernel.heads + part * stride, * __restrict__ own_tail =
                                                                               kernel.tails + part * stride;
            T* __restrict__ regrets = share(memory.home[part]);
            const Piece<T> regret = splat<Piece<T>>(memory.regret_time[part]);
            for (int machine : shared_loop(stride, PIECE_COUNT<T>)) {
                using P = Piece<T>;
                const P own = load<P>(own_head + machine);
                store(head + machine, smaller<P>(load<P>(head + machine), own));
                store(tail + machine, smaller<P>(load<P>(tail + machine), load<P>(own_tail + machine)));
                if (most)
                    store(regrets + machine,
                          smaller<P>(splat<P>(most), load<P>(regrets + machine) + (own != UNUSED ? regret : P{})));
            }
        }
        for (int machine : shared_loop(shop.machines)) {
            if (head[machine] == UNUSED) head[machine] = tail[machine] = 0;
            const int next = int(node.row(NEXT)[machine]);
            for (int rank = 0; most && rank < open_count(); ++rank) {
                const int cell = memory.open[rank];
                share(cell)[machine] = cell == next ? T(0) : smaller(share(cell)[machine], entry(cell, machine));
                memory.owed[machine] += share(cell)[machine];
            }
            tail[machine] = larger(tail[machine], node.row(BACK)[machine]);
            memory.behind[machine] = larger(tail[machine], T(node.row(DIRECT)[machine] + entry(next, machine)));
        }
    }

    // `behind` is `tail` with the setup that the back's first cell may owe.
    template <class X>
    INLINE X machine_bound(bool anticipatory, int machine, X free, X owed, X left, X tail, X behind) const {
        const X head = X{} + memory.least_head[machine];
        if (anticipatory) return larger<X>(free + owed + behind, head + tail) + left;
        else return larger<X>(free, head) + owed + left + behind;
    }

    INLINE void load_times(V* time, int start) const {
        each_column<T>(
            ALL_OF(shop.machines), [&](int lane) { return shop.time_row(node.parts[smaller(start + lane, end - 1)]); },
            [&](int machine, V column) { time[machine] = column; });
    }

    INLINE V load_releases(int start) const {
        T releases[LANES];
        for (int lane = 0; lane < LANES; ++lane)
            releases[lane] = node.release(node.parts[smaller(start + lane, end - 1)]);
        return load<V>(releases);
    }

    // No part is complete sooner than if it came next, with no setup.
    INLINE void find_completions_alone() const {
        const int machines = shop.machines;
        for (int offset : lane_groups<T>(end - first)) {
            V time[MACHINE_ROOM];
            load_times(time, first + offset);
            const V releases = load_releases(first + offset);
            auto walk = down_the_line(machines, [&](int machine) INLINED {
                return Visit<V>{splat<V>(node.row(FRONT)[machine]), time[machine]};
            });
            auto leave = [](int, const Visit<V>&) INLINED {};
            T lanes[LANES];
            store(lanes, shop.bypass ? take_part<Rules<NO_SETUPS, false, true>>(releases, walk, leave)
                                     : take_part<PlainRules>(releases, walk, leave));
            for (int lane = 0; lane < smaller(LANES, end - first - offset); ++lane)
                memory.alone[node.parts[first + offset + lane]] = i64(lanes[lane]);
        }
        for (int position : shared_loop(shop.parts)) {
            if (position < first || position >= end) memory.alone[node.parts[position]] = -1;
        }
    }

    // What queueing at each machine adds to those completions, by Smith's rule. For tardiness it takes the parts that
    // are due in the first half of the queue, as their lateness together is no more than their tardiness.
    INLINE void find_queueing() const {
        for (int machine : shared_loop(shop.machines)) {
            const i64 start = i64(larger(node.row(FRONT)[machine], memory.least_head[machine]));
            i64 flow_clock = start, due_clock = start, flow = 0, lateness = 0;
            for (int place = 0; kernel.smith_orders && place < shop.parts; ++place) {
                const int part = kernel.smith_orders[machine * shop.parts + place];
                const i64 time = i64(shop.time_row(part)[machine]), alone = memory.alone[part];
                if (alone < 0 || time == 0) continue;
                const T* dates = shop.date_row(part);
                const i64 tail = i64(kernel.tails[part * shop.stride + machine]), weight = i64(dates[WEIGHT]);
                flow_clock += time;
                flow += weight * (flow_clock + tail - alone);
                if (u64(dates[DUE]) > u64(start + i64(node.row(LEFT)[machine]) / 2 + tail)) continue;
                due_clock += time;
                lateness += weight * (due_clock + tail - larger(alone, i64(dates[DUE])));
            }
            memory.sum_bounds[machine] = flow;
            memory.sum_bounds[shop.machines + machine] = lateness;
        }
    }

    INLINE void bound_sums() {
        find_completions_alone();
        team_sync();
        find_queueing();
        if (is_leader()) {
            i64 sums = level.sums;
            for (int position = first; position < end; ++position)
                sums += node.sums_of(node.parts[position], T(memory.alone[node.parts[position]]));
            memory.totals[ALONE_SUMS] = sums;
        }
        team_sync();
        i64 flow = 0, lateness = 0;
        NO_UNROLL for (int machine = 0; machine < shop.machines; ++machine) {
            flow = larger(flow, memory.sum_bounds[machine]);
            lateness = larger(lateness, memory.sum_bounds[shop.machines + machine]);
        }
        sums_value = memory.totals[ALONE_SUMS] + kernel.flow_weight * flow + kernel.tardiness_weight * lateness;
    }

    // Sets `own_bound`, and all that the children's bounds start from.
    INLINE void bound_node() {
        if (is_leader()) find_open_cells();
        team_sync();
        find_homes();
        team_sync();
        if (is_leader()) add_up_moves();
        team_sync();
        own_bound = NEVER;
        if (memory.totals[MOVES] == NEVER) return;
        survey_machines();
        team_sync();
        if (has_sums()) bound_sums();
        using X = Scalar<T>;
        X plain = 0, coupled = 0;
        NO_UNROLL for (int machine = 0; machine < shop.machines; ++machine) {
            const X free = node.row(FRONT)[machine], left = node.row(LEFT)[machine], tail = memory.least_tail[machine];
            plain = larger(plain,
                           machine_bound<X>(shop.anticipatory, machine, free, 0, left, tail, memory.behind[machine]));
            coupled = larger(coupled, machine_bound<X>(shop.anticipatory, machine, free, memory.owed[machine], left,
                                                       tail, memory.behind[machine]));
        }
        span_value = kernel.makespan_weight * i64(plain);
        own_bound = larger(level.bound, kernel.makespan_weight * i64(coupled) +
                                            kernel.move_weight * memory.totals[MOVES] + sums_value);
    }

    // A child's least move cost. A change of cell closes the one before, whose parts then pay their regrets.
    INLINE i64 moves_with(int side, int part, int cell) const {
        const i64 cost = shop.cost(part, cell), moves = memory.totals[MOVES] + cost - memory.cheapest[part];
        if (cost < 0) return NEVER;
        if (cell == cell_at(side)) return moves;
        const i64 own = memory.home[part] == cell_at(side) ? memory.regret[part] : 0;
        if (memory.totals[CLOSING_STUCK + side] > (own == STUCK)) return NEVER;
        return moves + memory.totals[CLOSING_REGRET + side] - (own == STUCK ? 0 : own);
    }

    // What a machine is owed after a child: not what that has paid, nor its own regret, nor the closed cell's share.
    INLINE V owed_after(int machine, int cell, int closed, V time, V regret) const {
        const V owed = splat<V>(T(memory.owed[machine] - share(closed)[machine]));
        const V paid = time != 0 ? regret + share(cell)[machine] : V{};
        return larger<V>(owed, paid) - paid;
    }

    // `ready` comes as the children's releases, and goes as their completions.
    template <class R> INLINE V span_in_front(const V* time, int cell, int closed, V regret, V& ready) const {
        V span{};
        auto arrive = [&](int machine) INLINED {
            Visit<V> visit{splat<V>(node.row(FRONT)[machine]), time[machine]};
            if constexpr (R::setups != NO_SETUPS)
                visit.setup = visit.time != 0 ? splat<V>(node.setup(int(node.row(LAST)[machine]), cell, machine)) : V{};
            return visit;
        };
        auto leave = [&](int machine, const Visit<V>& visit) INLINED {
            const V tail = splat<V>(memory.least_tail[machine]), left = node.row(LEFT)[machine] - visit.time;
            V owed{}, behind = tail;
            if constexpr (R::setups != NO_SETUPS) {
                owed = owed_after(machine, cell, closed, visit.time, regret);
                if (int(node.row(NEXT)[machine]) != cell) behind = splat<V>(memory.behind[machine]);
            }
            span = larger<V>(span, machine_bound<V>(R::anticipatory, machine, visit.free, owed, left, tail, behind));
        };
        ready = take_part<R>(ready, down_the_line(shop.machines, arrive), leave);
        return span;
    }

    template <class R> INLINE V span_at_back(const V* time, int cell, int closed, V regret) const {
        V span{};
        auto arrive = [&](int machine) INLINED {
            Visit<V> visit{splat<V>(node.row(BACK)[machine]), time[machine]};
            if constexpr (R::setups != NO_SETUPS)
                visit.free = visit.time != 0 ? splat<V>(node.needed_after(cell, machine)) : visit.free;
            return visit;
        };
        take_part<R>(V{}, up_the_line(shop.machines, arrive), [&](int machine, const Visit<V>& visit) INLINED {
            const V tail = larger<V>(visit.free, splat<V>(memory.least_tail[machine]));
            V owed{}, behind = tail;
            if constexpr (R::setups != NO_SETUPS) {
                owed = owed_after(machine, cell, closed, visit.time, regret);
                behind = larger<V>(
                    tail, visit.time != 0 ? visit.free + entry(cell, machine) : splat<V>(memory.behind[machine]));
            }
            const V free = splat<V>(node.row(FRONT)[machine]), left = node.row(LEFT)[machine] - visit.time;
            span = larger<V>(span, machine_bound<V>(R::anticipatory, machine, free, owed, left, tail, behind));
        });
        return span;
    }

    // Fills values(side, rank)[offset]. A child that the move cost alone rules out gets NEVER.
    template <class R> ROUTINE void bound_children(int first_side, int last_side, i64 cutoff) const {
        for (int offset : lane_groups<T>(end - first)) {
            const int lanes = smaller(LANES, end - first - offset);
            const u16* parts = node.parts + first + offset;
            V time[MACHINE_ROOM];
            if (TEAM_THREADS == 1) load_times(time, first + offset);
            const V releases = shop.dated ? load_releases(first + offset) : V{};
            NO_UNROLL for (int side = first_side; side <= last_side; ++side) {
                for (int rank = 0; rank < open_count(); ++rank) {
                    const int cell = memory.open[rank], closed = cell == cell_at(side) ? shop.cells : cell_at(side);
                    i64* bounds = values(side, rank) + offset;
                    T regrets[LANES] = {}, spans[LANES], completions[LANES];
                    bool any_is_open = false;
                    for (int lane = 0; lane < lanes; ++lane) {
                        const int part = parts[lane], home = memory.home[part];
                        const i64 moves = shop.cells == 1 ? memory.totals[MOVES] : moves_with(side, part, cell);
                        const bool is_open =
                            moves != NEVER && span_value + kernel.move_weight * moves + sums_value < cutoff;
                        bounds[lane] = is_open ? kernel.move_weight * moves : NEVER;
                        if (home != cell && home != closed) regrets[lane] = memory.regret_time[part];
                        any_is_open |= is_open;
                    }
                    if (!any_is_open) continue;
                    if (TEAM_THREADS > 1) load_times(time, first + offset);  // a GPU has too few registers to keep them
                    V ready = releases;
                    const V regret = load<V>(regrets);
                    store(spans, side ? span_at_back<R>(time, cell, closed, regret)
                                      : span_in_front<R>(time, cell, closed, regret, ready));
                    store(completions, ready);
                    for (int lane = 0; lane < lanes; ++lane) {
                        if (bounds[lane] == NEVER) continue;
                        const int part = parts[lane];
                        i64 sums = sums_value;
                        if (has_sums())
                            sums = larger(sums, memory.totals[ALONE_SUMS] + node.sums_of(part, completions[lane]) -
                                                    node.sums_of(part, T(memory.alone[part])));
                        bounds[lane] += larger(span_value, kernel.makespan_weight * i64(spans[lane])) + sums;
                    }
                }
            }
        }
        team_sync();
    }
};
