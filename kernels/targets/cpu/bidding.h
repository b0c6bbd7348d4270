// Finds the machine on which a step ends first with a lane for each machine, in a shop with no setups or downtime.
// A machine's bid is that end, followed by the bits of the operation's choice. So the least bid tells both.
#pragma once

#include "routed/shop.h"

// The smallest of each lane of a register's pieces.
template <class X, int BYTES> INLINE Piece<X> folded(typename VectorOf<X, BYTES>::type values) {
    if constexpr (BYTES == 16) return values;
    else {
        typename VectorOf<X, BYTES / 2>::type halves[2];
        memcpy(halves, &values, BYTES);
        return folded<X, BYTES / 2>(smaller(halves[0], halves[1]));
    }
}

// The least of the lanes, in all of them.
template <class X> INLINE Lanes<X> least_of(Lanes<X> values) {
    const Piece<X> piece = folded<X, VECTOR_BYTES>(values);
#if VECTOR_BYTES == 32
    if constexpr (sizeof(X) == 2) return Lanes<X>(_mm256_broadcastw_epi16(_mm_minpos_epu16(__m128i(piece))));
#elif VECTOR_BYTES == 64
    if constexpr (sizeof(X) == 2) return splat<Lanes<X>>(Piece<X>(_mm_minpos_epu16(__m128i(piece)))[0]);
#endif
    X least = piece[0];
    UNROLL for (int lane = 1; lane < PIECE_COUNT<X>; ++lane) least = smaller<X>(least, piece[lane]);
    return splat<Lanes<X>>(least);
}

template <class X, int REGISTERS, class T> struct Bidding {
    using V = Lanes<X>;
    static constexpr int WIDTH = REGISTERS * LANE_COUNT<X>;
    static constexpr int TOGETHER = 4;  // individuals, as each step has to wait for the one before
    static constexpr X NO_BID = X(1) << (8 * sizeof(X) - 1);
    const Shop<T>& shop;
    const int bits;
    X* const times;  // [operation][machine], as bids

    INLINE void write_times() const {
        for (i64 n = 0; n < i64(shop.operations) * WIDTH; ++n) times[n] = NO_BID;
        for (int operation = 0; operation < shop.operations; ++operation) {
            for (int mode : shop.modes_of(operation))
                times[i64(operation) * WIDTH + shop.modes[mode].machine()] =
                    X(shop.modes[mode].time << bits | (mode - shop.first_modes[operation]));
        }
    }

    // `readies` is room for [individual][part].
    template <int COUNT> ROUTINE void choose(u32* __restrict__ steps, X* __restrict__ readies) const {
        const int operations = shop.operations, parts = shop.parts, shift = bits;
        const Mode<T>* __restrict__ modes = shop.modes;
        const X choice_bits = X((1 << shift) - 1);
        X first_free[WIDTH] = {};
        for (int machine = 0; machine < shop.machines; ++machine)
            first_free[machine] = X(shop.first_free[machine] << shift);
        V free[COUNT][REGISTERS];
        UNROLL for (int n = 0; n < COUNT; ++n) {
            UNROLL for (int at = 0; at < REGISTERS; ++at) free[n][at] = load<V>(first_free + at * LANE_COUNT<X>);
            for (int part = 0; part < parts; ++part) readies[n * parts + part] = X(shop.dates[part].release << shift);
        }
        for (int position = 0; position < operations; ++position) {
            const Mode<T>* firsts[COUNT];
            X* own_readies[COUNT];
            UNROLL for (int n = 0; n < COUNT; ++n) {
                firsts[n] = modes + steps[n * i64(operations) + position];
                own_readies[n] = readies + n * parts + firsts[n]->part();
            }
            UNROLL for (int n = 0; n < COUNT; ++n) {
                X ready = *own_readies[n];
                if (__builtin_expect(firsts[n]->gathers(), false)) {
                    for (int other : shop.components_of(firsts[n]->part()))
                        ready = larger(ready, readies[n * parts + other]);
                }
                const X* own_times = times + u64(firsts[n]->operation_word % GATHERS) * WIDTH;
                V bids[REGISTERS], lowest = ~V{};
                UNROLL for (int at = 0; at < REGISTERS; ++at) {
                    bids[at] = larger(free[n][at], splat<V>(ready)) + load<V>(own_times + at * LANE_COUNT<X>);
                    lowest = at ? smaller(lowest, bids[at]) : bids[at];
                }
                const V least = least_of<X>(lowest);
                const u32 bid = X(Lanes<u32>(least)[0]), choice = bid & choice_bits;
                UNROLL for (int at = 0; at < REGISTERS; ++at) free[n][at] =
                    bids[at] == least ? bids[at] & X(~choice_bits) : free[n][at];
                *own_readies[n] = X(bid - choice + (firsts[n]->wait << shift));
                steps[n * i64(operations) + position] += choice;
            }
        }
    }
};

// With the fewest registers that hold the machines. False if there are too many.
template <class X, int REGISTERS = 1, class T, class Kernel, class Workspace>
INLINE bool bid_in(const Shop<T>& shop, Items tiles, const Kernel& kernel, const Workspace& memory, int bits) {
    using Own = Bidding<X, REGISTERS, T>;
    if (kernel.latest_end >= Own::NO_BID >> bits) return false;
    if (shop.machines > Own::WIDTH) {
        if constexpr (2 * REGISTERS * VECTOR_BYTES > BID_BYTES) return false;
        else return bid_in<X, 2 * REGISTERS>(shop, tiles, kernel, memory, bits);
    }
    const Own bidding{shop, bits, reinterpret_cast<X*>(memory.bids)};
    X* readies = reinterpret_cast<X*>(memory.lots);
    bidding.write_times();
    i64 row = tiles.first * TEAM;
    const i64 end = smaller(kernel.size, tiles.end * TEAM);
    for (; row + Own::TOGETHER <= end; row += Own::TOGETHER)
        bidding.template choose<Own::TOGETHER>(kernel.steps + row * shop.operations, readies);
    for (; row < end; ++row) bidding.template choose<1>(kernel.steps + row * shop.operations, readies);
    return true;
}

// ChooseMachines for steps that each have their first mode. False if the shop does not allow it.
template <class T, class Kernel, class Workspace>
INLINE bool choose_by_bids(const Shop<T>& shop, Items tiles, const Kernel& kernel, const Workspace& memory) {
    if constexpr (sizeof(T) > 4) return false;
    else {
        if (shop.has_setups || shop.has_downtime || shop.has_needs) return false;
        int most_choices = 1;
        for (int operation = 0; operation < shop.operations; ++operation)
            most_choices = larger(most_choices, shop.choice_count(operation));
        const int bits = bits_for(most_choices);
        return bid_in<u16>(shop, tiles, kernel, memory, bits) || bid_in<u32>(shop, tiles, kernel, memory, bits);
    }
}
