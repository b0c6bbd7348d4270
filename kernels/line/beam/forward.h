// One level of a beam search that places parts from the front, for flow time and tardiness, after Libralesso,
// Focke, Secardin and Jost (2022). A thread expands a node, a lane for each child. layout.h has the arrays.
#pragma once

#include "line/beam/children.h"

// Completions, earliness and idleness so far, for one node or for a register of its children.
template <class F> struct Sums {
    F completions, earliness, idleness;
};

INLINE float float_from(u32 bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

// Puts a part next. `rate` gives its four rates, and `visit` gets each machine's new time.
template <class V, class F, class ToFloats, class Visit>
INLINE Sums<F> place_next(const u32* state, int machines, const V* time, V release, const F* rate, const float* shares,
                          ToFloats as_floats, Visit visit) {
    F idleness = F{} + float_from(state[machines + 2]);
    Passage<V> part = initial_state(release);
    EACH_MACHINE {
        V free = V{} + state[machine];
        const V start = advance<PlainRules>(part, free, time[machine]);
        idleness += as_floats(start - state[machine]) * shares[machine];
        visit(machine, free);
    }
    const F completion = as_floats(part.ready);
    return {float_from(state[machines]) + rate[2] * completion,
            float_from(state[machines + 1]) + rate[3] * larger<F>(rate[1] - completion, F{}), idleness};
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const ExpandForward<T>& kernel) {
    using V = Lanes<u32>;
    using F = Lanes<float>;
    const int parts = shop.parts, machines = shop.machines, depth = int(kernel.depth), children = int(kernel.children);
    const int state_size = NODE_ROWS * machines + 2;
    const float* guide = kernel.guide + depth * (machines + 3);
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        for (int lane : shared_loop(TEAM)) {
            const i64 node = tile * TEAM + lane, key = kernel.chosen[node];
            i64* best = kernel.keys + node * children;
            for (int child = 0; child < children; ++child) best[child] = NEVER;
            if (key == NEVER) continue;
            u32* state = kernel.states + node * state_size;
            u16* order = kernel.orders + node * parts;
            if (depth == 0) {
                for (int n = 0; n < state_size; ++n) state[n] = 0;
            } else {
                const u16* old_order = kernel.old_orders + parent_in(key) * parts;
                for (int n = 0; n < parts; ++n) order[n] = old_order[n];
                exchange(order[depth - 1], order[position_in(key)]);
                const float* rate = kernel.rates + 4 * order[depth - 1];
                const Sums<float> sums = place_next(
                    kernel.old_states + parent_in(key) * state_size, machines,
                    times_of(kernel.times, order[depth - 1], machines), u32(rate[0]), rate, guide - machines,
                    [](u32 value) { return float(int(value)); }, [&](int machine, u32 free) { state[machine] = free; });
                memcpy(state + machines, &sums, sizeof sums);
            }
            const int first = window_start(depth, parts - depth, kernel.window, depth),
                      end = smaller(parts, first + int(kernel.window));
            for (int start = first; start < end; start += LANE_COUNT<u32>) {
                V time[MACHINE_ROOM];
                F rate[4];
                load_times(time, kernel.times, machines, order, start, end);
                each_column<u32>(
                    4,
                    [&](int n) {
                        return reinterpret_cast<const u32*>(kernel.rates) + 4 * order[smaller(start + n, end - 1)];
                    },
                    [&](int column, V bits) { memcpy(rate + column, &bits, sizeof bits); });
                const Sums<F> sums = place_next(
                    state, machines, time, to_integers(rate[0]), rate, guide + 3,
                    [](V values) { return to_floats(values); }, [](int, V) {});
                const F rating = guide[0] * sums.completions + guide[1] * sums.earliness + guide[2] * sums.idleness;
                keep_best(best, children, float_bits(rating), node, start, end);
            }
        }
    }
}
