// Sorts the random keys of a tile, a lane for each individual, by a network that has no branches.
// words: [place][lane], the leading bits of a key and then its index. Keys that these cannot tell apart are sorted
// again.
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
                    u32 *first = words + low * TEAM + n + thread_rank(), *second = first + distance * TEAM;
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

// Shell sort by (key, index). It takes one pass for each gap where the order is right already.
template <class Index, class KeyOf> INLINE void sort_exactly(Index* indices, int count, KeyOf key_of) {
    for (int gap = count; gap > 1;) {
        gap = gap < 5 ? 1 : gap * 5 / 11;
        for (int next = gap; next < count; ++next) {
            const Index index = indices[next];
            const auto key = key_of(index);
            int at = next;
            for (; at >= gap; at -= gap) {
                const auto other = key_of(indices[at - gap]);
                if (other < key || (other == key && indices[at - gap] < index)) break;
                indices[at] = indices[at - gap];
            }
            indices[at] = index;
        }
    }
}

struct KeySorter {
    u32* words;
    int count;

    INLINE u32 index_mask() const { return ~0u >> leading_zeros(u32(count)); }

    // The key must be from 0 to 1. Its word never falls as it rises.
    INLINE u32 word(double key, int index) const {
        return (u32(int(key * 2147483647.0)) * 2 & ~index_mask()) | u32(index);
    }

    // After sort_lanes: one lane's indices, from the lowest key on.
    template <class Index, class KeyOf> INLINE void read(int lane, Index* __restrict__ indices, KeyOf key_of) const {
        const u32 mask = index_mask();
        const u32* own = words + lane;
        for (int place = 0; place < count; ++place) {
            indices[place] = Index(own[place * TEAM] & mask);
            if (place == 0 || (own[place * TEAM] ^ own[(place - 1) * TEAM]) > mask) continue;
            const int start = place - 1;
            while (place + 1 < count && (own[(place + 1) * TEAM] ^ own[start * TEAM]) <= mask) {
                ++place;
                indices[place] = Index(own[place * TEAM] & mask);
            }
            sort_exactly(indices + start, place + 1 - start, key_of);
        }
    }
};
