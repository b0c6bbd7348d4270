// One level of a beam search that places parts from the front, for flow time and tardiness. layout.py has the arrays.
// A lane expands a node. Nodes of one level have placed nearly the same parts, so a register tries each part together.
#pragma once

#include "line/beam/children.h"

constexpr int PARTS_AT_ONCE = 4;  // each is a chain of operations that wait for one another
constexpr int NO_PART = -1;

// What a part's completion costs. `rates` is its row of the table, from its times' end.
template <class F> INLINE F cost_of(F completion, const float* rates) {
    return rates[FLOW_RATE] * completion + rates[LATE_RATE] * larger<F>(completion - rates[DUE_DATE], F{});
}

// The arrays of a node, or of the nodes in the lanes from there on. Their entries lie TEAM apart.
template <class Float, class Word> struct ForwardNode {
    Float* free;
    Word* waiting;

    INLINE ForwardNode(Float* states, Word* sets, i64 node, int machines, int words)
        : free(states + node / TEAM * (machines + 1) * TEAM + node % TEAM),
          waiting(sets + node / TEAM * words * TEAM + node % TEAM) {}
};

// The parts below `horizon` that wait in any lane of a register, in rising order.
struct WaitingParts {
    const u32* waiting;
    int horizon, word = -1;
    u32 bits = 0;

    INLINE int next() {
        while (!bits) {
            if (++word * 32 >= horizon) return NO_PART;
            for (int lane = 0; lane < LANE_COUNT<u32>; ++lane) bits |= waiting[word * TEAM + lane];
        }
        const int part = word * 32 + lowest_bit(bits);
        bits &= bits - 1;
        return part < horizon ? part : NO_PART;
    }
};

// Each lane's best children so far, in rising order of their ratings.
struct BestChildren {
    using V = Lanes<u32>;
    using F = Lanes<float>;
    static constexpr float NONE = 3e38f;
    F ratings[FORWARD_CHILDREN];
    V parts[FORWARD_CHILDREN];

    INLINE BestChildren() { UNROLL for (int n = 0; n < FORWARD_CHILDREN; ++n) ratings[n] = F{} + NONE, parts[n] = V{}; }

    INLINE void offer(F rating, V part) {
        const F last = ratings[FORWARD_CHILDREN - 1];
        if (!differing_lanes<u32>(float_bits(smaller<F>(rating, last)), float_bits(last))) return;
        UNROLL for (int n = FORWARD_CHILDREN - 1; n > 0; --n) {
            parts[n] = rating < ratings[n - 1] ? parts[n - 1] : rating < ratings[n] ? part : parts[n];
            ratings[n] = larger<F>(ratings[n - 1], smaller<F>(rating, ratings[n]));
        }
        parts[0] = rating < ratings[0] ? part : parts[0];
        ratings[0] = smaller<F>(rating, ratings[0]);
    }

    // `shared` is what all children of a node add to their ratings.
    INLINE void write_keys(i64* keys, i64 first_node, F shared) const {
        UNROLL for (int n = 0; n < FORWARD_CHILDREN; ++n) {
            u32 bits[LANE_COUNT<u32>], chosen[LANE_COUNT<u32>];
            store(bits, ratings[n] < NONE ? float_bits(larger<F>(ratings[n] + shared, F{})) : ~V{});
            store(chosen, parts[n]);
            for (int lane = 0; lane < LANE_COUNT<u32>; ++lane) {
                const i64 node = first_node + lane;
                keys[node * FORWARD_CHILDREN + n] =
                    bits[lane] == ~0u ? NEVER : i64(bits[lane]) << 32 | node << POSITION_BITS | chosen[lane];
            }
        }
    }
};

// Makes a node from its key's parent and part. One that has no key has nothing waiting, and so no children.
template <class T> INLINE void grow_forward(const ExpandForward<T>& kernel, i64 number, int machines, int words) {
    const i64 key = kernel.chosen[number];
    const bool exists = key != NEVER;
    const ForwardNode<float, u32> node(kernel.states, kernel.waiting, number, machines, words);
    const ForwardNode<const float, const u32> parent(kernel.old_states, kernel.old_waiting, exists ? parent_in(key) : 0,
                                                     machines, words);
    for (int word = 0; word < words; ++word) node.waiting[word * TEAM] = exists ? parent.waiting[word * TEAM] : 0;
    if (!exists || kernel.depth == 0) {
        for (int row = 0; row <= machines; ++row) node.free[row * TEAM] = 0;
        return;
    }
    const int placed = position_in(key);
    const float* row = kernel.table + placed * (machines + PART_RATES);
    node.waiting[placed / 32 * TEAM] &= ~(1u << placed % 32);
    auto arrive = [&](int machine) INLINED { return Visit<float>{parent.free[machine * TEAM], row[machine]}; };
    auto leave = [&](int machine, const Visit<float>& visit) INLINED { node.free[machine * TEAM] = visit.free; };
    const float end = take_part<PlainRules>(row[machines + RELEASE_DATE], down_the_line(machines, arrive), leave);
    node.free[machines * TEAM] = parent.free[machines * TEAM] + cost_of(end, row + machines);
}

// A child's rating is the cost so far, the rents of the time that it has used up, and the prices of the waiting parts.
template <class T> INLINE void rate_children(const ExpandForward<T>& kernel, i64 first_node, int machines, int words) {
    using V = Lanes<u32>;
    using F = Lanes<float>;
    const ForwardNode<const float, const u32> nodes(kernel.states, kernel.waiting, first_node, machines, words);
    WaitingParts waiting{nodes.waiting, int(kernel.horizon)};
    BestChildren best;
    F prices{};
    for (bool goes_on = true; goes_on;) {
        int parts[PARTS_AT_ONCE];
        const float* rows[PARTS_AT_ONCE];
        Passage<F> passages[PARTS_AT_ONCE];
        F rents[PARTS_AT_ONCE];
        UNROLL for (int n = 0; n < PARTS_AT_ONCE; ++n) {
            parts[n] = goes_on ? waiting.next() : NO_PART;
            goes_on = parts[n] != NO_PART;
            rows[n] = kernel.table + larger(parts[n], 0) * (machines + PART_RATES);
            passages[n] = initial_state(F{} + rows[n][machines + RELEASE_DATE]);
            rents[n] = F{};
        }
        if (parts[0] == NO_PART) break;
        NO_UNROLL for (int machine = 0; machine < machines; ++machine) {
            const F before = load<F>(nodes.free + machine * TEAM);
            UNROLL for (int n = 0; n < PARTS_AT_ONCE; ++n) {
                F free = before;
                advance<PlainRules>(passages[n], free, rows[n][machine] - F{});
                rents[n] += free * kernel.rents[machine];
            }
        }
        UNROLL for (int n = 0; n < PARTS_AT_ONCE; ++n) {
            if (parts[n] == NO_PART) continue;
            const auto waits = (load<V>(nodes.waiting + parts[n] / 32 * TEAM) & 1u << parts[n] % 32) != 0;
            const F price = F{} + kernel.prices[parts[n]];
            prices += waits ? price : F{};
            const F rating = cost_of(passages[n].ready, rows[n] + machines) + rents[n] - price;
            best.offer(waits ? rating : F{} + BestChildren::NONE, splat<V>(u32(parts[n])));
        }
    }
    best.write_keys(kernel.keys, first_node, load<F>(nodes.free + machines * TEAM) + prices);
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const ExpandForward<T>& kernel) {
    const int words = int(pieces_of(shop.parts, 32));
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) grow_forward(kernel, tile * TEAM + lane, shop.machines, words);
        for (int lane : lane_groups<u32>()) rate_children(kernel, tile * TEAM + lane, shop.machines, words);
    }
}
