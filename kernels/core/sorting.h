// Sorts the random keys of a tile, a lane for each individual, by a network that has no branches.
// words: [place][lane]; a group that goes before the key, the key's leading bits, and then its index.
// Keys that these bits cannot tell apart are sorted again.
#pragma once

#include "core/team.h"

// Batcher's merge exchange, which works for any count.
INLINE void sort_lanes(u32* words, int count) {
    using V = Lanes<u32>;
    const int top = count < 2 ? 0 : 1 << (31 - leading_zeros(u32(count - 1)));
    for (int bit = top; bit > 0; bit /= 2) {
        for (int span = top, offset = 0, distance = bit;; span /= 2) {
            for (int low = offset; low + distance < count; low = (((low | bit) + 1) & ~bit) | offset) {
                UNROLL for (int n = 0; n < TEAM / TEAM_THREADS; n += LANE_COUNT<u32>) {
                    u32 *first = words + low * SORTING_STRIDE + n + thread_rank(),
                        *second = first + distance * SORTING_STRIDE;
                    const V a = load<V>(first), b = load<V>(second);
                    store(first, smaller<V>(a, b));
                    store(second, larger<V>(a, b));
                }
            }
            if (span == bit) break;
            distance = span - bit;
            offset = bit;
        }
    }
}

// Shell sort by (key, word), of words that lie so far APART.
// It takes one pass for each gap where the order is right already.
template <int APART = 1, class KeyOf> INLINE void sort_exactly(u32* words, int count, KeyOf key_of) {
    for (int gap = count; gap > 1;) {
        gap = gap < 5 ? 1 : gap * 5 / 11;
        for (int next = gap; next < count; ++next) {
            const u32 word = words[next * APART];
            const auto key = key_of(word);
            int at = next;
            for (; at >= gap; at -= gap) {
                const u32 other = words[(at - gap) * APART];
                if (key_of(other) < key || (key_of(other) == key && other < word)) break;
                words[at * APART] = other;
            }
            words[at * APART] = word;
        }
    }
}

struct KeySorter {
    u32* const words;
    const int count, index_bits, key_bits;

    INLINE static int bits_for(int values) { return 32 - leading_zeros(u32(values - 1) | 1); }
    INLINE KeySorter(u32* its_words, int its_count, int groups = 1)
        : words(its_words),
          count(its_count),
          index_bits(bits_for(count)),
          key_bits(32 - bits_for(groups) - index_bits) {}

    INLINE u32* at(int place, int lane) const { return words + place * SORTING_STRIDE + lane; }
    template <class V> INLINE V index_of(V word) const { return word & ((1u << index_bits) - 1); }
    template <class V> INLINE V group_of(V word) const { return word >> (key_bits + index_bits); }
    INLINE u32 group_word(u32 group) const { return group << (key_bits + index_bits); }

    // The key must be from 0 to 1. Its word never falls as it rises.
    template <class Key> INLINE u32 word(Key key, int index) const {
        const int levels = 1 << key_bits;
        return u32(smaller(int(key * Key(levels)), levels - 1)) << index_bits | u32(index);
    }

    // For a lane whose keys are refused, so that its words still hold each index once.
    INLINE void fill_plainly(int lane) const {
        for (int n : shared_loop(count)) *at(n, lane) = u32(n);
    }

    // `key_of` takes a lane and an index.
    template <class KeyOf> INLINE void sort(KeyOf key_of) const {
        using V = Lanes<u32>;
        team_sync();
        sort_lanes(words, count);
        for (int first : lane_groups<u32>()) {
            V closest = splat<V>(1u);
            for (int place = 1; place < count; ++place)
                closest =
                    smaller<V>(closest, (load<V>(at(place, first)) ^ load<V>(at(place - 1, first))) >> index_bits);
            for (u32 tied = differing_lanes<u32>(closest, splat<V>(1u)); tied; tied &= tied - 1)
                break_ties(first + lowest_bit(tied), key_of);
        }
    }

    template <class KeyOf> INLINE void break_ties(int lane, KeyOf key_of) const {
        for (int start = 0, end = 0; start < count; start = end) {
            for (++end; end < count && (*at(end, lane) ^ *at(start, lane)) >> index_bits == 0;) ++end;
            sort_exactly<SORTING_STRIDE>(at(start, lane), end - start,
                                         [&](u32 word) { return key_of(lane, int(index_of(word))); });
        }
    }
};
