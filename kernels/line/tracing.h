// What scoring can tell of single operations: their starts and ends, and the machines' idle times.
#pragma once

#include "line/shop.h"

// With those that fill up the CPU's last group of four.
template <class T> INLINE int walked_machines(const Shop<T>& shop) {
    return smaller(MACHINE_ROOM, int(pieces_of(shop.machines, 4)) * 4);
}

// For scoring that wants none of that.
struct NoTrace {
    INLINE NoTrace from_lane(i64, int, int) const { return {}; }
};

// Where it goes. Each pointer is null if its array is not wanted.
struct TraceArrays {
    i64 *starts, *ends;  // [lane][part][machine]
    i64* idle;           // [lane][machine]

    INLINE TraceArrays from_lane(i64 lane, int parts, int machines) const {
        const i64 operations = lane * parts * machines;
        return {starts ? starts + operations : nullptr, ends ? ends + operations : nullptr,
                idle ? idle + lane * machines : nullptr};
    }
};

// Follows one register of lanes.
template <class T, class Arrays> struct Tracer {
    INLINE Tracer(const Shop<T>&, NoTrace) {}
    INLINE void see(int, const Visit<Lanes<T>>&) {}
    INLINE void end_part(const Shop<T>&, const u16*) {}
    INLINE void end_lines(const Shop<T>&, Lanes<T>) {}
};

template <class T> struct Tracer<T, TraceArrays> {
    using V = Lanes<T>;
    const TraceArrays arrays;
    const int row_length;
    V worked_until[MACHINE_ROOM];  // the end of the machine's last real operation; 0 if it has had none
    V idle[MACHINE_ROOM];          // on the present line

    INLINE Tracer(const Shop<T>& shop, TraceArrays its_arrays) : arrays(its_arrays), row_length(shop.machines) {
        const int machines = walked_machines(shop);
        EACH_MACHINE worked_until[machine] = idle[machine] = V{};
        for (int n = 0; arrays.idle && n < LANE_COUNT<T> * shop.machines; ++n) arrays.idle[n] = 0;
    }

    INLINE void see(int machine, const Visit<V>& visit) {
        const V before = worked_until[machine];
        const V gap = smaller<V>(visit.time, before) != 0 ? visit.end - visit.time - visit.setup - before : V{};
        if constexpr (sizeof(T) < 8) idle[machine] += gap;
        // A GPU has too few registers for sums of 64 bits too, so those go straight to the array.
        for (int lane = 0; sizeof(T) == 8 && arrays.idle && lane < LANE_COUNT<T>; ++lane)
            if (in_lane(gap, lane)) arrays.idle[lane * row_length + machine] += i64(in_lane(gap, lane));
        worked_until[machine] = visit.time != 0 ? visit.end : before;
    }

    INLINE void end_part(const Shop<T>& shop, const u16* parts) {
        const int machines = shop.machines;
        for (int lane = 0; (arrays.starts || arrays.ends) && lane < LANE_COUNT<T>; ++lane) {
            const T* times = shop.time_row(parts[lane]);
            const i64 row = (i64(lane) * shop.parts + parts[lane]) * machines;
            EACH_MACHINE {
                const i64 end = times[machine] ? i64(in_lane(worked_until[machine], lane)) : 0;
                if (arrays.starts) arrays.starts[row + machine] = end - i64(times[machine]);
                if (arrays.ends) arrays.ends[row + machine] = end;
            }
        }
    }

    // For the lanes in which `is_over` is not 0. The idle times of all lines together may be more than a T holds.
    INLINE void end_lines(const Shop<T>& shop, V is_over) {
        const int machines = shop.machines;
        for (int lane = 0; sizeof(T) < 8 && arrays.idle && lane < LANE_COUNT<T>; ++lane) {
            if (!in_lane(is_over, lane)) continue;
            EACH_MACHINE arrays.idle[lane * machines + machine] += i64(in_lane(idle[machine], lane));
        }
        EACH_MACHINE {
            worked_until[machine] = is_over != 0 ? V{} : worked_until[machine];
            idle[machine] = is_over != 0 ? V{} : idle[machine];
        }
    }
};
