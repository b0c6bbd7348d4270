// A node of the branch and bound: parts placed at the front and at the back. layout.py explains its rows.
#pragma once

#include "line/shop.h"
#include "line/exact/layout.h"

template <class T> struct Node {
    const Shop<T>& shop;
    const Branch<T>& kernel;
    u16 *parts, *cells;  // [position]
    T* rows;

    INLINE T* row(PathRow which) const { return rows + which * shop.stride; }

    INLINE T setup(int from, int to, int machine) const {
        return shop.setup_kind == NO_SETUPS ? T(0) : shop.setup_row(from, to)[machine];
    }

    INLINE T release(int part) const { return shop.dated ? shop.date_row(part)[RELEASE] : T(0); }

    // What a part's tardiness and flow time add to the value, less the shop's `overdue`.
    INLINE i64 sums_of(int part, T completion) const {
        const T* dates = shop.date_row(part);
        const i64 tardiness = i64(larger(completion, dates[DUE]) - dates[DUE]), flow = i64(completion - dates[RELEASE]);
        return i64(dates[WEIGHT]) * (kernel.tardiness_weight * tardiness + kernel.flow_weight * flow);
    }

    // Returns the part's completion.
    template <class R> ROUTINE T place_in_front(int part, int cell) const {
        const T* time = shop.time_row(part);
        auto passage = initial_state<Scalar<T>>(release(part));
        NO_UNROLL for (int machine = 0; machine < shop.machines; ++machine) {
            Scalar<T> free = row(FRONT)[machine];
            advance<R, Scalar<T>>(passage, free, time[machine],
                                  time[machine] ? setup(int(row(LAST)[machine]), cell, machine) : 0);
            row(FRONT)[machine] = T(free);
            if (time[machine]) row(LAST)[machine] = T(cell);
        }
        return T(passage.completion);
    }

    // What the back needs of a machine after a part of this cell. A setup that waits for its part can only add to it.
    INLINE T needed_after(int cell, int machine) const {
        const int next = int(row(NEXT)[machine]);
        return larger(row(BACK)[machine], T(row(DIRECT)[machine] + setup(cell, next, machine)));
    }

    template <class R> ROUTINE void place_at_back(int part, int cell) const {
        const T* time = shop.time_row(part);
        auto onward = initial_state<Scalar<T>>();
        NO_UNROLL for (int machine = shop.machines - 1; machine >= 0; --machine) {
            Scalar<T> needed = time[machine] ? needed_after(cell, machine) : row(BACK)[machine];
            advance<R, Scalar<T>>(onward, needed, time[machine]);
            row(BACK)[machine] = T(needed);
            if (time[machine] == 0) continue;
            row(DIRECT)[machine] = T(needed);
            row(NEXT)[machine] = T(cell);
        }
    }
};
