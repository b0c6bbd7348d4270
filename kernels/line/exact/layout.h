// Written from gpucms/search/line/exact/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int KEPT_CHILDREN = 24;

// For each machine at a node, which has placed parts at the front and at the back of the sequence.
//
// FRONT: when it is free. LAST: the cell that last used it, or `cells` for none. LEFT: the unplaced parts' work.
// BACK: the time still needed once it is free for the back. NEXT: the first cell there that uses it.
// DIRECT: the time still needed once that cell's first operation on it starts.
enum PathRow {
    FRONT = 0,
    LAST = 1,
    LEFT = 2,
    BACK = 3,
    NEXT = 4,
    DIRECT = 5,
    PATH_ROWS = 6,
};

// A node on a worker's path. Its children are taken in the order of (bound, id), from `cursor` on.
//
// open_bound: no child that is still to be taken has a lower one. side: 0 for the front, 1 for the back, -1 unknown.
// sums: the value of the front's tardiness and flow time.
struct Level {
    i64 open_bound;
    i64 bound;
    i64 front_count;
    i64 move_cost;
    i64 sums;
    i64 side;
    i64 count;
    i64 cursor;
    i64 has_more;
};

// Its id is part * cells + cell.
struct Child {
    i64 bound;
    i64 id;
};

// Its depth is -1 while it has nothing to do.
struct Worker {
    i64 depth;
    i64 best_value;
    i64 work;
};

// bounding.h explains these.
template <class T> struct BoundingWorkspace {
    u16* open;  // [cells]
    u8* is_closed;  // [cells]
    u16* home;  // [parts]
    i64* cheapest;  // [parts]
    i64* regret;  // [parts]
    T* regret_time;  // [parts]
    i64* alone;  // [parts]
    T* least_head;  // [stride]
    T* least_tail;  // [stride]
    T* owed;  // [stride]
    T* behind;  // [stride]
    T* share;  // [(cells + 1)][stride]
    i64* sum_bounds;  // [2][machines]
    i64* values;  // [2][cells][(parts + 32)]
    i64* totals;  // [8]

    INLINE BoundingWorkspace(const Shop<T>& shop, Arena arena) {
        open = arena.take<u16, 0>(1LL * shop.cells);
        is_closed = arena.take<u8, 1>(1LL * shop.cells);
        home = arena.take<u16, 2>(1LL * shop.parts);
        cheapest = arena.take<i64, 3>(1LL * shop.parts);
        regret = arena.take<i64, 4>(1LL * shop.parts);
        regret_time = arena.take<T, 5>(1LL * shop.parts);
        alone = arena.take<i64, 6>(1LL * shop.parts);
        least_head = arena.take<T, 7>(1LL * shop.stride);
        least_tail = arena.take<T, 8>(1LL * shop.stride);
        owed = arena.take<T, 9>(1LL * shop.stride);
        behind = arena.take<T, 10>(1LL * shop.stride);
        share = arena.take<T, 11>(1LL * (shop.cells + 1) * shop.stride);
        sum_bounds = arena.take<i64, 12>(1LL * 2 * shop.machines);
        values = arena.take<i64, 13>(1LL * 2 * shop.cells * (shop.parts + 32));
        totals = arena.take<i64, 14>(1LL * 8);
    }
};

// Each worker looks for schedules with a value below `cutoff`, until it has done `work` more work.
//
// heads, tails: a part's time before and after each machine; the largest value where it does not need it
// entries: the least setup into each cell on each machine, if that has been used and if not
// smith_orders: for each machine, the parts by rising time over weight; None if they are not needed
// paths, best: the parts and their cells by position; on a path, the unplaced parts stand between front and back
template <class T> struct Branch {
    i64 cutoff;
    i64 work;
    i64 makespan_weight;
    i64 move_weight;
    i64 tardiness_weight;
    i64 flow_weight;
    i64 largest_setup;
    const T* heads;  // [parts][stride]
    const T* tails;  // [parts][stride]
    const T* entries;  // [2][(cells + 1)][stride]
    const u16* smith_orders;  // [machines][parts]
    Worker* workers;  // [workers]
    Level* levels;  // [workers][(parts + 1)]
    Child* children;  // [workers][(parts + 1)][24]
    T* rows;  // [workers][(parts + 1)][6][stride]
    u16* paths;  // [workers][2][parts]
    u16* best;  // [workers][2][parts]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Branch)
