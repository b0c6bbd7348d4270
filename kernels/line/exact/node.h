// A node of the branch and bound: parts placed at the front and at the back. layout.py explains its rows.
#pragma once

#include "line/shop.h"
#include "line/exact/layout.h"

template <class T> struct Node {
    using S = Scalar<T>;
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
        auto arrive = [&](int machine) INLINED {
            const T own_setup = time[machine] ? setup(int(row(LAST)[machine]), cell, machine) : T(0);
            return Visit<S>{row(FRONT)[machine], time[machine], own_setup};
        };
        auto leave = [&](int machine, const Visit<S>& visit) INLINED {
            row(FRONT)[machine] = T(visit.free);
            if (visit.time) row(LAST)[machine] = T(cell);
        };
        return T(take_part<R, S>(release(part), down_the_line(shop.machines, arrive), leave));
    }

    // What the back needs of a machine after a part of this cell. A setup that waits for its part can only add to it.
    INLINE T needed_after(int cell, int machine) const {
        const int next = int(row(NEXT)[machine]);
        return larger(row(BACK)[machine], T(row(DIRECT)[machine] + setup(cell, next, machine)));
    }

    template <class R> ROUTINE void place_at_back(int part, int cell) const {
        const T* time = shop.time_row(part);
        auto arrive = [&](int machine) INLINED {
            return Visit<S>{time[machine] ? needed_after(cell, machine) : row(BACK)[machine], time[machine]};
        };
        take_part<R, S>(0, up_the_line(shop.machines, arrive), [&](int machine, const Visit<S>& visit) INLINED {
            row(BACK)[machine] = T(visit.free);
            if (visit.time == 0) return;
            row(DIRECT)[machine] = T(visit.free);
            row(NEXT)[machine] = T(cell);
        });
    }
};
