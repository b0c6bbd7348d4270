// The machines' state while a register of lanes runs its sequences through them, a lane for each sequence.
// targets/gpu/line.h is its counterpart.
#pragma once

#include "line/shop.h"

// Stores place(n) for the lanes from n on, a register of 32-bit lanes at a time.
template <class T, class Place> INLINE void find_places(u32* places, Place place) {
    UNROLL for (int n = 0; n < LANE_COUNT<T>; n += LANE_COUNT<u32>) store(places + n, place(n));
}
template <class T> constexpr int PLACE_COUNT = LANE_COUNT<T> > LANE_COUNT<u32> ? LANE_COUNT<T> : LANE_COUNT<u32>;

// 16-bit numbers as 32-bit lanes. It reads no more than a register of T has lanes.
template <class T> INLINE Lanes<u32> widened(const u16* ids) {
    if constexpr (sizeof(T) == 8) return Lanes<u32>{ids[0], ids[1]};
    else return load_ids<u32>(ids);
}

// One row of a packed table for each lane, transposed, so that a register holds one word of all rows.
template <class T> struct PackedColumns {
    using V = Lanes<T>;
    const Packed<T> table;
    const int word_count;
    const V field_mask;
    V words[MACHINE_ROOM + PIECE_COUNT<T>];

    INLINE PackedColumns(const Packed<T>& packed, int machines)
        : table(packed),
          word_count(int(pieces_of(machines, 4)) * 4 / packed.fields),
          field_mask(splat<V>(T(T(~T(0)) >> (8 * sizeof(T) - 8 * sizeof(T) / packed.fields)))) {
        for (int word = 0; word < word_count; ++word) words[word] = V{};  // those past a row's end stay so
    }

    // `row_starts` has the place of each lane's row in the table.
    INLINE void load(const u32* row_starts) {
        const int end = smaller(word_count, table.stride);
        for (int first = 0; first < end; first += PIECE_COUNT<T>) {
            V piece[PIECE_COUNT<T>];
            const T* start = table.words + first;
            asm("" : "+r"(start));  // or the compiler would work out each lane's address ahead of the loop
            load_columns<T>(piece, 0, [&](int lane) { return start + fetched(row_starts[lane]); });
            UNROLL for (int n = 0; n < PIECE_COUNT<T>; ++n) words[first + n] = piece[n];
        }
    }

    // The value for machine 4 * group + n.
    template <int FIELDS> INLINE V value(int group, int n) const {
        const V shifted = words[group * (4 / FIELDS) + n / FIELDS] >> int(n % FIELDS * 8 * sizeof(T) / FIELDS);
        return n % FIELDS == FIELDS - 1 ? shifted : shifted & field_mask;
    }

    INLINE void four(int group, V* values) const {
        if (table.fields == 4) {
            UNROLL for (int n = 0; n < 4; ++n) values[n] = value<4>(group, n);
        } else if (table.fields == 2) {
            UNROLL for (int n = 0; n < 4; ++n) values[n] = value<2>(group, n);
        } else {
            UNROLL for (int n = 0; n < 4; ++n) values[n] = value<1>(group, n);
        }
    }
};

// Machines go in groups of four. Those that fill up the last group take no time.
template <class R, class T> struct Machines {
    using V = Lanes<T>;
    static constexpr int LANES = LANE_COUNT<T>;
    static constexpr bool LOOKS_BACK = R::setups == LOOK_BACK;
    const Shop<T>& shop;
    const int groups;
    V cell_before;
    u32 time_rows[PLACE_COUNT<T>];  // of the parts that come next
    u32 starting_lanes = 0;         // a bit for each whose next part starts a cell
    PackedColumns<T> times, setups;
    V free[MACHINE_ROOM];
    V owed[LOOKS_BACK ? MACHINE_ROOM : 1];  // the setup that the lane's cell has not yet paid on the machine
    V last[LOOKS_BACK ? MACHINE_ROOM : 1];  // the cell that last used it, times the stride

    INLINE Machines(const Shop<T>& its_shop, const Boundary<T>& around)
        : shop(its_shop),
          groups(int(pieces_of(shop.machines, 4))),
          times(shop.packed_times, shop.machines),
          setups(shop.packed_setups, R::setups == ADJACENT ? shop.machines : 0) {
        cell_before = splat<V>(T(!LOOKS_BACK && around.last ? around.last[0] : shop.cells));
        for (int machine = 0; machine < 4 * groups; ++machine) {
            const bool is_real = machine < shop.machines;
            free[machine] = splat<V>(T(is_real ? around.head[machine] : 0));
            if constexpr (LOOKS_BACK) {
                owed[machine] = V{};
                last[machine] = splat<V>(T((is_real && around.last ? around.last[machine] : shop.cells) * shop.stride));
            }
        }
    }

    INLINE V& free_at(int machine) { return free[machine]; }

    // A lane starts few cells, so it looks up all their setups then, one by one, and no gather is ever needed.
    INLINE void start_cell(int lane, int cell) {
        typedef T __attribute__((may_alias)) Element;
        const T* rows = shop.setup_row(0, cell);
        const Element* from = reinterpret_cast<const Element*>(last) + lane;
        Element* to = reinterpret_cast<Element*>(owed) + lane;
        for (int left = groups; left > 0; --left) {
            T found[4];
            UNROLL for (int n = 0; n < 4; ++n) found[n] = (rows + n)[from[n * LANES]];
            UNROLL for (int n = 0; n < 4; ++n) to[n * LANES] = found[n];
            rows += 4;
            from += 4 * LANES;
            to += 4 * LANES;
        }
    }

    // Names the parts that pass next. It comes ahead of the loop over machines before theirs, or else their loads and
    // branches would wait for the vector units to get through that loop.
    INLINE void expect(const u16* parts, const u16* cells) {
        find_places<T>(time_rows, [&](int n) { return widened<T>(parts + n) * times.table.stride; });
        if constexpr (LOOKS_BACK) starting_lanes = differing_lanes<T>(load_ids<T>(cells), cell_before);
    }

    // Runs each lane's expected part through all machines, and returns its completion.
    // Then it expects the parts that lie `onward` entries further. `trace` sees each visit.
    template <class Trace> INLINE V pass(const u16* parts, const u16* cells, int onward, V release, Trace& trace) {
        V cell{};
        if constexpr (R::setups != NO_SETUPS) cell = load_ids<T>(cells);
        times.load(time_rows);
        if constexpr (LOOKS_BACK) {
            for (u32 lanes = starting_lanes; lanes; lanes &= lanes - 1)
                start_cell(lowest_bit(lanes), cells[lowest_bit(lanes)]);
        }
        if constexpr (R::setups == ADJACENT) {
            u32 row_starts[PLACE_COUNT<T>];
            u16 before[LANES];
            store(before, __builtin_convertvector(cell_before, typename VectorOf<u16, 2 * LANES>::type));
            find_places<T>(row_starts, [&](int n) {
                return (widened<T>(cells + n) * (shop.cells + 1) + widened<T>(before + n)) * setups.table.stride;
            });
            setups.load(row_starts);
        }
        cell_before = cell;
        expect(parts + onward, cells + onward);

        const V own = cell * T(shop.stride);
        auto walk = [&](auto visit) INLINED {
            for (int group = 0; group < groups; ++group) {
                V time[4], setup[4] = {};
                times.four(group, time);
                if constexpr (R::setups == ADJACENT) setups.four(group, setup);
                UNROLL for (int n = 0; n < 4; ++n) {
                    const int machine = 4 * group + n;
                    if constexpr (LOOKS_BACK) setup[n] = owed[machine] & ~V(time[n] == 0);
                    visit(machine, Visit<V>{free[machine], time[n], setup[n]});
                }
            }
        };
        return take_part<R>(release, walk, [&](int machine, const Visit<V>& visit) INLINED {
            free[machine] = visit.free;
            trace.see(machine, visit);
            if constexpr (LOOKS_BACK) {
                owed[machine] &= V(visit.time == 0);
                last[machine] = visit.time == 0 ? last[machine] : own;
            }
        });
    }
};

// A sum of products for each lane, with twice the bits of T, up to 64. Even and odd lanes have a register each.
template <class T> struct WeightedSum {
    using Wide = Lanes<typename Doubled<T>::type>;
    static constexpr int SHIFT = sizeof(T) < 8 ? 8 * sizeof(T) : 0;
    Wide even{}, odd{};

    INLINE void add(Lanes<T> weight, Lanes<T> value) {
        even += (Wide(weight) & T(~T(0))) * (Wide(value) & T(~T(0)));
        if constexpr (SHIFT > 0) odd += (Wide(weight) >> SHIFT) * (Wide(value) >> SHIFT);
    }
    INLINE i64 operator[](int lane) const {
        const Wide half = SHIFT && lane % 2 ? odd : even;
        return i64(half[SHIFT ? lane / 2 : lane]);
    }
};

// The lanes' move costs. Loading them one by one is as fast as a gather.
template <class T>
INLINE void sum_move_costs(const Shop<T>& shop, const u16* parts, const u16* cells, int length, i64* sums) {
    constexpr int STRETCH = 32, WIDTH = LANE_COUNT<T> < 8 ? LANE_COUNT<T> : 8;  // lanes whose sums fit in registers
    const i64* costs = shop.costs;
    for (int lane = 0; lane < LANE_COUNT<T>; ++lane) sums[lane] = 0;
    for (int first = 0; first < length; first += STRETCH) {
        const int count = smaller(STRETCH, length - first);
        u32 places[STRETCH * PLACE_COUNT<T>];
        for (int n = 0, at = first * TEAM; n < count; ++n, at += TEAM)
            find_places<T>(places + n * PLACE_COUNT<T>, [&](int lane) {
                return widened<T>(parts + at + lane) * shop.cells + widened<T>(cells + at + lane);
            });
        for (int lane = 0; lane < LANE_COUNT<T>; lane += WIDTH) {
            i64 own[WIDTH] = {};
            const u32* place = places + lane;
            for (int left = count; left > 0; --left, place += PLACE_COUNT<T>) {
                UNROLL for (int k = 0; k < WIDTH; ++k) {
                    own[k] += costs[fetched(place[k])];
                    asm("" : "+r"(own[k]));  // or the compiler would move each cost into a vector register
                }
            }
            UNROLL for (int k = 0; k < WIDTH; ++k) sums[lane + k] += own[k];
        }
    }
}
