// Written from gpucms/search/line/beam/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int POSITION_BITS = 15;
constexpr int NODE_BITS = 17;
constexpr int FORWARD_CHILDREN = 6;

// A node's state has these rows, each with an entry for every machine.
enum NodeRow {
    FRONT_TIME = 0,
    BACK_TIME = 1,
    FRONT_WORK = 2,
    BACK_WORK = 3,
    WORK_LEFT = 4,
    NODE_ROWS = 5,
};

// What follows a part's times in the forward search's table. A rate is what one tick costs.
enum PartRate {
    RELEASE_DATE = 0,
    DUE_DATE = 1,
    FLOW_RATE = 2,
    LATE_RATE = 3,
    PART_RATES = 4,
};

// One level of the search from both ends. Node n grows from the n-th smallest key of the last level, `chosen`.
//
// orders: the front parts, then the unplaced ones, then the back parts
// states: the rows of NodeRow, then the front count and the side at which the node's children grow
// keys:   guide << 32 | node << POSITION_BITS | the child's position; smaller is better
// window: a node has at most so many children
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

// One level of the search from the front. `chosen` and `keys` are as for Expand, with the part for the position.
//
// table:   each part's times, then the entries of PartRate
// rents:   what a tick of each machine's time costs at this level
// prices:  what each part will cost if it has to wait for a later level
// states:  when each machine is free, then the cost so far
// waiting: a bit for each part that is not placed
// horizon: only parts with a lower number may come next
template <class T> struct ExpandForward {
    const float* table;  // [parts][(machines + 4)]
    const float* rents;  // [machines]
    const float* prices;  // [parts]
    const i64* chosen;  // [nodes]
    const float* old_states;  // [pieces_of(nodes, 32)][(machines + 1)][32]
    const u32* old_waiting;  // [pieces_of(nodes, 32)][pieces_of(parts, 32)][32]
    float* states;  // [pieces_of(nodes, 32)][(machines + 1)][32]
    u32* waiting;  // [pieces_of(nodes, 32)][pieces_of(parts, 32)][32]
    i64* keys;  // [nodes][6]
    i64 depth;
    i64 horizon;
    static constexpr int TIME_WIDTHS = 2 | 4;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Expand) DO(ExpandForward)
