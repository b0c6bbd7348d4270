// Finds, for each lane, the best place for some parts in a stretch of a line that lacks some others.
#pragma once

#include "line/shop.h"
#include "line/variants/layout.h"

// A stretch of a line, and what lies around it.
template <class T> struct Window {
    int line, low, length;  // `low` counts from the line's first position
    const T *head, *tail;
};

// The lanes' moves on one window.
template <class T> struct Scan {
    int taken, given;        // how many neighbouring parts leave it, and how many come in
    u16 from[TEAM];          // where those that leave begin
    const u16* block[TEAM];  // those that come in
    T makespans[TEAM];       // the least, and its place among the parts that stay
    T places[TEAM];
};

// With `is_within`, the parts that come in are those that leave, so their old place is no choice.
// Of equal places, it takes the last up to `pivot`, or else the first.
template <class R, class T>
ROUTINE void scan_places(const Shop<T>& shop, const ReinsertionWorkspace<T>& memory, const u16* parts, Window<T> window,
                         bool is_within, int pivot, Scan<T>& scan) {
    using V = Lanes<T>;
    constexpr int LANES = LANE_COUNT<T>;
    const int machines = shop.machines, row = machines * LANES, taken = scan.taken, given = scan.given;
    const int length = window.length - taken;
    T *const heads = memory.heads, *const trial = memory.trial, *const block = memory.block,
             *const tails = memory.tails;
    auto keep_in = [](T* state) {
        return [=](int machine, Visit<V> visit) INLINED { store(state + machine * LANES, visit.free); };
    };

    for (int first : lane_groups<T>()) {
        const V from = load_ids<T>(scan.from + first), none = ~V{};
        auto staying_part = [&](int place, const T* state) INLINED {
            const T *before = shop.time_row(parts[place]), *behind = shop.time_row(parts[place + taken]);
            const V shifted = splat<V>(T(place));
            return [=](int machine) INLINED {
                const V time = shifted >= from ? splat<V>(behind[machine]) : splat<V>(before[machine]);
                return Visit<V>{load<V>(state + machine * LANES), time};
            };
        };
        auto new_part = [&](int n, const T* state) INLINED {
            const T* times = block + n * row;
            return down_the_line(machines, [=](int machine) INLINED {
                return Visit<V>{load<V>(state + machine * LANES), load<V>(times + machine * LANES)};
            });
        };

        for (int n = 0; n < given; ++n)
            each_column<T>(
                machines, [&](int lane) { return shop.time_row(scan.block[first + lane][n]); },
                [&](int machine, V times) { store(block + n * row + machine * LANES, times); });
        EACH_MACHINE {
            store(heads + machine * LANES, splat<V>(window.head[machine]));
            store(tails + length * row + machine * LANES, splat<V>(window.tail[machine]));
        }
        for (int place = length - 1; place >= 0; --place)
            take_part<R>(V{}, up_the_line(machines, staying_part(place, tails + (place + 1) * row)),
                         keep_in(tails + place * row));

        V least = none, best_place{};
        if (given == 0) {
            least = V{};
            EACH_MACHINE least = larger<V>(least, load<V>(heads + machine * LANES) + load<V>(tails + machine * LANES));
        }
        for (int place = 0; given > 0 && place <= length; ++place) {
            const T *state = heads, *own_tails = tails + place * row;
            for (int n = 0; n < given - 1; ++n, state = trial) take_part<R>(V{}, new_part(n, state), keep_in(trial));
            V makespan{};
            take_part<R>(V{}, new_part(given - 1, state), [&](int machine, Visit<V> visit) INLINED {
                makespan = larger<V>(makespan, visit.free + load<V>(own_tails + machine * LANES));
            });
            const V here = splat<V>(T(place));
            if (is_within) makespan = here == from ? none : makespan;
            best_place = (place <= pivot ? makespan <= least : makespan < least) ? here : best_place;
            least = smaller<V>(least, makespan);
            if (place < length) take_part<R>(V{}, down_the_line(machines, staying_part(place, heads)), keep_in(heads));
        }
        store(scan.makespans + first, least);
        store(scan.places + first, best_place);
    }
}
