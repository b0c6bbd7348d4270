// Written from gpucms/search/line/beam/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int POSITION_BITS = 15;
constexpr int NODE_BITS = 17;

// A node's state has these rows, each with an entry for every machine.
enum NodeRow {
    FRONT_TIME = 0,
    BACK_TIME = 1,
    FRONT_WORK = 2,
    BACK_WORK = 3,
    WORK_LEFT = 4,
    NODE_ROWS = 5,
};

// One level of the search from both ends. Node n grows from the n-th smallest key of the last level, `chosen`.
//
// orders: the front parts, then the unplaced ones, then the back parts
// states: the rows of NodeRow, then the front count and the side at which the node's children grow
// keys:   guide << 32 | node << POSITION_BITS | the child's position; smaller is better
// idle_share: the weight of idleness, in millionths of the upper bound
template <class T> struct Expand {
    const u32* times;  // [parts][pieces_of(machines, 4) * 4]
    const i64* chosen;  // [nodes]
    const u16* old_orders;  // [nodes][parts]
    u32* old_states;  // [nodes][(machines * 5 + 2)]
    u16* orders;  // [nodes][parts]
    u32* states;  // [nodes][(machines * 5 + 2)]
    i64* keys;  // [nodes][children]
    i64 children;
    i64 depth;
    i64 window;
    i64 upper_bound;
    i64 idle_share;
    static constexpr int TIME_WIDTHS = 2 | 4;
};

// One level of the search from the front, for flow time and tardiness. Its arrays are as for Expand, but:
//
// states: when each machine is free, then the bits of three floats: completions, earliness and idleness so far
// rates:  each part's release date, due date, and what a tick of its completion and of its earliness cost
// guide:  what completions, earliness and idleness count at this level, then each machine's share of idleness
template <class T> struct ExpandForward {
    const u32* times;  // [parts][pieces_of(machines, 4) * 4]
    const i64* chosen;  // [nodes]
    const u16* old_orders;  // [nodes][parts]
    u32* old_states;  // [nodes][(machines * 5 + 2)]
    u16* orders;  // [nodes][parts]
    u32* states;  // [nodes][(machines * 5 + 2)]
    i64* keys;  // [nodes][children]
    i64 children;
    i64 depth;
    i64 window;
    const float* rates;  // [parts][4]
    const float* guide;  // [(parts + 1)][(machines + 3)]
    static constexpr int TIME_WIDTHS = 2 | 4;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Expand) DO(ExpandForward)
