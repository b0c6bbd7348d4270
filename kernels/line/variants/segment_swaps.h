// SwapSegments: simulated annealing on an asymmetric tour. A move swaps two neighbouring segments, and reverses none.
#pragma once

#include "core/random.h"
#include "line/shop.h"
#include "line/variants/layout.h"

// It goes round: the last place is followed by the first.
template <class T> struct Tour {
    const TourWorkspace<T> memory;
    const int size;

    INLINE int wrapped(int place) const { return place - (place >= size ? size : 0); }
    INLINE int steps(int from, int to) const { return to - from + (to < from ? size : 0); }
    INLINE int after(int city) const { return memory.tour[wrapped(memory.places[city] + 1)]; }
    INLINE int before(int city) const { return memory.tour[wrapped(memory.places[city] + size - 1)]; }
    INLINE void put(int place, u16 city) const { memory.tour[place] = city, memory.places[city] = u16(place); }

    // The segments have these lengths, and the first begins at `place`.
    INLINE void swap(int place, int first, int second) const {
        for (int n = 0; n < first; ++n) memory.held[n] = memory.tour[wrapped(place + n)];
        for (int n = 0; n < second; ++n) put(wrapped(place + n), memory.tour[wrapped(place + first + n)]);
        for (int n = 0; n < first; ++n) put(wrapped(place + second + n), memory.held[n]);
    }

    // Three cuts make three segments. Swapping any two gives the same tour, so the longest stays.
    INLINE void reorder(int first_place, int second_place, int third_place) const {
        const int first = steps(first_place, second_place), second = steps(second_place, third_place);
        const int third = size - first - second;
        if (third >= larger(first, second)) swap(first_place, first, second);
        else if (first >= second) swap(second_place, second, third);
        else swap(third_place, third, first);
    }

    INLINE void write(u16* order) const {
        for (int n = 0; n < size - 1; ++n) order[n] = memory.tour[wrapped(memory.places[size - 1] + 1 + n)];
    }
};

template <class T> INLINE void anneal_tour(const Shop<T>& shop, const SwapSegments<T>& kernel, Arena arena, i64 chain) {
    const int size = shop.parts + 1;
    const Tour<T> tour{TourWorkspace<T>(shop, arena), size};
    const u16* places = tour.memory.places;
    u16 *order = kernel.order + chain * shop.parts, *found = order + kernel.chains * shop.parts;
    auto delay = [&](int from, int to) { return i64(kernel.delays[from * size + to]); };
    for (int place = 0; place < size; ++place) tour.put(place, place < shop.parts ? order[place] : u16(place));
    i64 makespan = 0, best = kernel.bests[chain];
    for (int city = 0; city < size; ++city) makespan += delay(city, tour.after(city));
    tour.write(found);

    RandomGenerator random{RandomStream{u64(kernel.key)}.branch(chain)};
    for (i64 trial = 0; trial < kernel.work; ++trial) {
        // a b .. c d .. e f becomes a d .. e b .. c f, where d is a neighbour of a, and f one of c.
        const int pick = random.below(size * NEIGHBOURS), a = pick / NEIGHBOURS, d = kernel.neighbours[pick];
        const int b = tour.after(a), c = tour.before(d), d_steps = tour.steps(places[b], places[d]);
        if (d == b || d == a) continue;
        i64 least = NEVER;
        int best_f = 0;
        for (int n = 0; n < NEIGHBOURS; ++n) {
            const int f = kernel.neighbours[c * NEIGHBOURS + n], e = tour.before(f);
            const i64 rise =
                tour.steps(places[b], places[f]) > d_steps ? delay(c, f) + delay(e, b) - delay(e, f) : NEVER;
            best_f = rise < least ? f : best_f;
            least = smaller(least, rise);
        }
        if (least == NEVER) continue;
        const i64 rise = least + delay(a, d) - delay(a, b) - delay(c, d);
        if (256 * rise > random.exponential(256 * kernel.temperatures[chain])) continue;
        tour.reorder(places[b], places[d], places[best_f]);
        makespan += rise;
        if (makespan < best) best = makespan, tour.write(found);
    }
    tour.write(order);
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items chains, const SwapSegments<T>& kernel) {
    for (i64 chain = chains.first; chain < chains.end; chain += chains.step)
        anneal_tour(shop, kernel, chains.arena, chain);
}
