// What both beam searches do with a node's children: load their times, a lane for each, and keep the best keys.
#pragma once

#include "line/shop.h"
#include "line/beam/layout.h"

INLINE const u32* times_of(const u32* table, int part, int machines) { return table + part * ((machines + 3) / 4 * 4); }
INLINE i64 parent_in(i64 key) { return key >> POSITION_BITS & ((1 << NODE_BITS) - 1); }
INLINE int position_in(i64 key) { return int(key & ((1 << POSITION_BITS) - 1)); }

// The first of the `window` unplaced positions that are tried at this depth. It moves on, so that all get their turn.
INLINE int window_start(int first, int unplaced, i64 window, i64 depth) {
    return unplaced <= window ? first : first + int(depth * window % (unplaced - window + 1));
}

// For the parts at positions `start` .. `end` - 1 of the order. Spare lanes repeat the last.
INLINE void load_times(Lanes<u32>* time, const u32* table, int machines, const u16* order, int start, int end) {
    const u32* rows[LANE_COUNT<u32>];
    for (int lane = 0; lane < LANE_COUNT<u32>; ++lane)
        rows[lane] = times_of(table, order[smaller(start + lane, end - 1)], machines);
    each_column<u32>(
        ALL_OF(machines), [&](int lane) { return rows[lane]; },
        [&](int machine, Lanes<u32> column) { time[machine] = column; });
}

// `best` holds `count` keys in rising order. A rating is the bits of a float that is not negative, which sort alike.
INLINE void keep_best(i64* best, int count, Lanes<u32> lane_ratings, i64 node, int start, int end) {
    u32 ratings[LANE_COUNT<u32>];
    store(ratings, lane_ratings);
    for (int lane = 0; lane < smaller(LANE_COUNT<u32>, end - start); ++lane) {
        if (ratings[lane] >= u32(best[count - 1] >> 32)) continue;
        const i64 key = i64(ratings[lane]) << 32 | node << POSITION_BITS | (start + lane);
        int at = count - 1;
        for (; at > 0 && best[at - 1] > key; --at) best[at] = best[at - 1];
        best[at] = key;
    }
}
