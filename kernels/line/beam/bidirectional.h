// One level of a beam search for plain flow shops, after Libralesso, Focke, Secardin and Jost (2022).
// A node has placed parts at both ends of the sequence. A thread expands it, a lane for each child.
//
// orders: [node][position], the front parts, then the unplaced ones, then the back parts
// states: [node][NodeRow][machine], then the front count and the side at which its children grow
// keys:   [node][child], guide << 32 | node << 15 | the child's position; smaller is better
// table:  [part][machine], the times in 32 bits, in rows of whole pieces
#pragma once

#include "line/beam/children.h"

struct BeamNode {
    u32* state;
    int machines;

    INLINE BeamNode(u32* states, i64 node, int machine_count)
        : state(states + node * (NODE_ROWS * machine_count + 2)), machines(machine_count) {}
    INLINE u32* row(int which) const { return state + which * machines; }
    INLINE u32& front_count() const { return *row(NODE_ROWS); }
    INLINE u32& side() const { return row(NODE_ROWS)[1]; }
    // The back is a flow shop with its machines in reverse.
    INLINE int machine(int side, int step) const { return side ? ALL_OF(machines) - 1 - step : step; }
};

// Makes a node from its parent and the part at `position`.
INLINE void grow(BeamNode node, BeamNode parent, u16* order, int position, int unplaced, const u32* time) {
    const int side = int(parent.side()), front_count = int(parent.front_count());
    for (int n = 0; n < NODE_ROWS * node.machines; ++n) node.state[n] = parent.state[n];
    auto arrive = [&](int step) INLINED {
        const int machine = node.machine(side, step);
        return Visit<u32>{node.row(FRONT_TIME + side)[machine], time[machine]};
    };
    take_part<PlainRules>(0u, down_the_line(node.machines, arrive), [&](int step, const Visit<u32>& visit) INLINED {
        const int machine = node.machine(side, step);
        node.row(FRONT_TIME + side)[machine] = visit.free;
        node.row(FRONT_WORK + side)[machine] += visit.time;
        node.row(WORK_LEFT)[machine] -= visit.time;
    });
    exchange(order[position], order[side ? front_count + unplaced : front_count]);
    node.front_count() = u32(front_count + !side);
}

// The children of one node: each unplaced part, put next at the front or at the back.
struct Expansion {
    using V = Lanes<u32>;
    using F = Lanes<float>;
    static constexpr int LANES = LANE_COUNT<u32>;
    const BeamNode node;
    const u16* order;
    const int first, end;  // the unplaced positions that are tried
    const u32* table;
    const u32 upper_bound;

    // Each child's lower bound. `take` gets each machine's new time at that side.
    template <int SIDE, class Take> INLINE V place(const V* time, Take take) const {
        const u32 *own = node.row(FRONT_TIME + SIDE), *other = node.row(BACK_TIME - SIDE), *left = node.row(WORK_LEFT);
        V bound{};
        auto arrive = [&](int step) INLINED {
            const int machine = node.machine(SIDE, step);
            return Visit<V>{splat<V>(own[machine]), time[machine]};
        };
        take_part<PlainRules>(V{}, down_the_line(node.machines, arrive), [&](int step, const Visit<V>& visit) INLINED {
            const int machine = node.machine(SIDE, step);
            bound = larger<V>(bound, visit.start + (left[machine] + other[machine]));
            take(machine, visit.free);
        });
        return bound;
    }

    // The side that leaves fewer children below the upper bound, or else less room below it.
    INLINE int tighter_side(V* time) const {
        u32 lane_numbers[LANES];
        for (int lane = 0; lane < LANES; ++lane) lane_numbers[lane] = u32(lane);
        V alive[2] = {}, room[2] = {};
        for (int start = first; start < end; start += LANES) {
            load_times(time, table, node.machines, order, start, end);
            const V bounds[2] = {place<0>(time, [](int, V) {}), place<1>(time, [](int, V) {})};
            for (int side = 0; side < 2; ++side) {
                const V limit = load<V>(lane_numbers) < u32(end - start) ? splat<V>(upper_bound) : V{};
                alive[side] += bounds[side] < limit ? splat<V>(1u) : V{};
                room[side] += limit - smaller<V>(bounds[side], limit);
            }
        }
        const u32 front = sum_lanes(alive[0]), back = sum_lanes(alive[1]);
        return front != back ? back < front : sum_lanes(room[1]) < sum_lanes(room[0]);
    }

    // Keeps the `count` best keys. The guide is the lower bound plus the machines' idle shares, weighted.
    template <int SIDE> INLINE void rate(V* time, float idle_weight, i64 index, i64* best, int count) const {
        float idle_before = float(node.machines);
        for (int machine = 0; machine < node.machines; ++machine) {
            idle_before +=
                1 - float(node.row(BACK_WORK - SIDE)[machine]) / float(larger(node.row(BACK_TIME - SIDE)[machine], 1u));
        }
        const u32* work = node.row(FRONT_WORK + SIDE);
        for (int start = first; start < end; start += LANES) {
            if (end - first > LANES)
                load_times(time, table, node.machines, order, start, end);  // else they are still there
            F idle = splat<F>(idle_before);
            const V bound = place<SIDE>(time, [&](int machine, V end_time) {
                idle -= to_floats(time[machine] + work[machine]) / to_floats(larger<V>(end_time, splat<V>(1u)));
            });
            const F guide = to_floats(bound) + idle_weight * larger<F>(idle, F{});
            keep_best(best, count, bound < upper_bound ? float_bits(guide) : splat<V>(~0u), index, start, end);
        }
    }
};

// Items are tiles of nodes. Node n comes from the n-th smallest of the last level's keys, `chosen`.
template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Expand<T>& kernel) {
    const u32* table = kernel.times;
    const i64 children = kernel.children, depth = kernel.depth, upper_bound = kernel.upper_bound;
    const int parts = shop.parts, machines = shop.machines;
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            const i64 index = tile * TEAM + lane, key = kernel.chosen[index], parent = parent_in(key);
            for (int child = 0; child < children; ++child) kernel.keys[index * children + child] = NEVER;
            if (key == NEVER) continue;
            const BeamNode node(kernel.states, index, machines);
            u16* order = kernel.orders + index * parts;
            if (depth > 0) {
                const int position = position_in(key);
                for (int n = 0; n < parts; ++n) order[n] = kernel.old_orders[parent * parts + n];
                const u32* time = times_of(table, order[position], machines);
                grow(node, BeamNode(kernel.old_states, parent, machines), order, position, parts - int(depth), time);
            }
            const int unplaced = parts - int(depth),
                      first = window_start(int(node.front_count()), unplaced, kernel.window, depth);
            const Expansion expansion{node,  order,           first, first + smaller(unplaced, int(kernel.window)),
                                      table, u32(upper_bound)};
            const float idle_weight = float(upper_bound) * float(kernel.idle_share) / 1e6f;
            Lanes<u32> time[MACHINE_ROOM];
            node.side() = u32(expansion.tighter_side(time));
            if (node.side()) expansion.rate<1>(time, idle_weight, index, kernel.keys + index * children, int(children));
            else expansion.rate<0>(time, idle_weight, index, kernel.keys + index * children, int(children));
        }
    }
}
