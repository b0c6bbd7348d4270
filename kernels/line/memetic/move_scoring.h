// Three ways to weigh 32 moves at once, a lane for each.
//
// The two scans find the best place for each lane's part or cell from heads and tails, in the time
// of a few scorings. They are exact with no setups, and with anticipatory setups where every part
// needs every machine and none changes cell. Elsewhere a move can hand a setup to another part, so
// their answer is a proposal, and rescore() has the last word.
#pragma once

#include "line/memetic/partial_schedule.h"

// The moves on trial, [lane]. A lane with length 0 has none.
template <class T> struct MoveBatch {
    T from[TEAM], length[TEAM], to[TEAM], cell[TEAM];
    T makespan[TEAM];
    i64 tardiness[TEAM], flow_time[TEAM];  // in a dated shop, of the positions that were rescored

    INLINE Move move(int lane) const { return {int(from[lane]), int(length[lane]), int(to[lane]), int(cell[lane])}; }
    INLINE void set(int lane, Move move) {
        from[lane] = T(move.from);
        length[lane] = T(move.length);
        to[lane] = T(move.to);
        cell[lane] = T(move.cell);
    }
};

// Keeps each lane's best place. Of equal ones it takes the nearest below a pivot, else above it.
template <class T> struct BestPlace {
    using V = Lanes<T>;
    int pivot;
    V makespan = splat<V>(T(~T(0))), place{};

    template <class Mask> INLINE void offer(V candidate, int position, Mask eligible) {
        const V kept = eligible ? candidate : splat<V>(T(~T(0)));
        if (position > pivot) place = kept < makespan ? splat<V>(T(position)) : place;
        else place = kept <= makespan ? splat<V>(T(position)) : place;
        makespan = smaller<V>(makespan, kept);
    }

    // A lane that had no place keeps the one that it came with, and the largest makespan.
    INLINE void publish(MoveBatch<T>& moves, int lane) const {
        store<V>(moves.to + lane, makespan == T(~T(0)) ? load<V>(moves.to + lane) : place);
        store(moves.makespan + lane, makespan);
    }
};

// A stack of machine states, [depth][machine][lane].
template <class T> struct StateStack {
    static constexpr int STEP = TEAM_THREADS * LANE_COUNT<T>;
    T* top;
    int machines;

    INLINE StateStack(T* memory, int machine_count) : top(memory + thread_rank()), machines(machine_count) {}
    INLINE T* push() { return (top += machines * STEP) - machines * STEP; }
    INLINE const T* pop() { return top -= machines * STEP; }
    static INLINE Lanes<T> get(const T* state, int machine) { return load<Lanes<T>>(state + machine * STEP); }
    static INLINE void put(T* state, int machine, Lanes<T> value) { store(state + machine * STEP, value); }
};

// A scan goes back over all positions, and keeps each one's tails until it comes forward again. That is more than a
// GPU's shared memory holds. So there it keeps only a window of them, with a checkpoint in `stack` at the end of each
// window, from which it goes back once more.
template <class T> struct ScanMemory {
    T *window, *stack;
    bool has_windows;
    int room;  // for so many tails, beside one state of heads

    INLINE ScanMemory(const Shop<T>& shop, const ImproveWorkspace<T>& memory) : stack(memory.stack) {
        constexpr int FEWEST = 6;  // or the checkpoints would save little
        room = WINDOW_BYTES / (shop.machines * TEAM * int(sizeof(T))) - 1;
        has_windows = SHARED_ARRAYS & 1 && room >= FEWEST;
        window = has_windows ? reinterpret_cast<T*>(memory.window) : stack;
    }
};

// For each lane's part, the best other place in the lane's cell, from `low` to `high`. Every lane
// walks the same positions and passes over its own part, so no time has to be gathered.
// With `striped`, lane n looks only at every 32nd place.
template <class R, class T>
ROUTINE void scan_parts(const PartialSchedule<T>& schedule, MoveBatch<T>& moves, int lane, int low, int high,
                        Boundary<T> around, ScanMemory<T> memory, int pivot, bool striped) {
    using V = Lanes<T>;
    using Stack = StateStack<T>;
    const int machines = schedule.shop.machines;
    const u16* cells = schedule.cells;
    V state[MACHINE_ROOM], own[MACHINE_ROOM];
    Stack tails(memory.window, machines), checkpoints(memory.stack, machines + 1);  // with the window's end
    const bool has_windows = TEAM_THREADS > 1 && memory.has_windows;

    const V from = load<V>(moves.from + lane), target = load<V>(moves.cell + lane);
    T homes[LANE_COUNT<T>], stripes[LANE_COUNT<T>];
    for (int n = 0; n < LANE_COUNT<T>; ++n) {
        const int position = int(moves.from[lane + n]);
        homes[n] = T(position < schedule.placed ? cells[position] : SAME_CELL);
        stripes[n] = T(striped ? lane + n : 0);
    }
    const V home = load<V>(homes), stripe = load<V>(stripes);
    each_column<T>(
        ALL_OF(machines), [&](int n) { return schedule.shop.time_row(schedule.parts[moves.from[lane + n]]); },
        [&](int machine, V column) { own[machine] = column; });
    auto ends_run = [&](int position) { return position + 1 == high || cells[position + 1] != cells[position]; };

    // Returns the position at which the window is full.
    auto go_back = [&](int end) __attribute__((always_inline)) {
        int position = end - 1;
        for (int left = memory.room; position >= low && (!has_windows || left > ends_run(position));
             --position, --left) {
            if (ends_run(position)) {
                T* saved = tails.push();
                EACH_MACHINE Stack::put(saved, machine, state[machine]);
                --left;
            }
            const T* time = schedule.span_row(position);
            const auto present = from != T(position);
            T* saved = tails.push();
            auto arrive = [&](int machine) INLINED {
                const V passed = splat<V>(time[machine]);
                return Visit<V>{state[machine], present ? passed : V{}};
            };
            take_part<R>(V{}, up_the_line(machines, arrive), [&](int machine, const Visit<V>& visit) INLINED {
                Stack::put(saved, machine, state[machine] = visit.free);
            });
            if (R::anticipatory && schedule.has_lead(position)) {
                const T* setup = schedule.row(schedule.lead, position);
                EACH_MACHINE state[machine] += setup[machine];
            }
        }
        return position + 1;
    };

    BestPlace<T> best{pivot};
    auto go_forward = [&](int position) __attribute__((always_inline)) {
        if (R::anticipatory && schedule.has_lead(position)) {
            const T* setup = schedule.row(schedule.lead, position);
            EACH_MACHINE state[machine] += setup[machine];
        }
        const T *time = schedule.span_row(position), *pending = schedule.row(schedule.pending, position);
        const auto present = from != T(position);
        // Tries the place ahead of this part while passing it, or the place behind it afterwards.
        auto try_place = [&](int place, bool pass) __attribute__((always_inline)) {
            const T* tail = tails.pop();
            Passage<V> passage = initial_state<V>(), own_passage = passage;
            V makespan{};
            EACH_MACHINE {
                V free = state[machine], setup{};
                if constexpr (R::setups == LOOK_BACK && TEAM_THREADS > 1 && sizeof(T) == 8) {
                    // A GPU has too few registers to load such wide setups ahead of need.
                    if (own[machine] != 0) setup = pending[machine];
                } else if constexpr (R::setups == LOOK_BACK) {
                    const V owed = splat<V>(pending[machine]);
                    setup = own[machine] != 0 ? owed : V{};
                }
                advance<R, V>(own_passage, free, own[machine], setup);
                makespan = larger<V>(makespan, free + Stack::get(tail, machine));
                const V passed = splat<V>(time[machine]);
                if (pass) advance<R, V>(passage, state[machine], present ? passed : V{});
            }
            const auto is_move = (home != target) | ((from != T(place)) & (from + 1 != T(place)));
            const V its_stripe = splat<V>(T(striped ? place % TEAM : 0));
            best.offer(makespan, place, is_move & (target == T(cells[position])) & (stripe == its_stripe));
        };
        try_place(position, true);
        if (ends_run(position)) try_place(position + 1, false);
    };

    T *const parked = has_windows ? tails.push() : nullptr, *const bottom = tails.top;  // the heads wait there
    for (int end = high, done = low; done < high;) {
        if (end == high) EACH_MACHINE state[machine] = splat<V>(around.tail[machine]);
        tails.top = bottom;
        const int start = go_back(end);
        if (has_windows && start > done) {
            if (2 * (start - low) > memory.room) {  // or the next window is surely the first, and is not gone back to
                T* saved = checkpoints.push();
                EACH_MACHINE Stack::put(saved, machine, state[machine]);
                Stack::put(saved, machines, splat<V>(T(start)));
            }
            end = start;
            continue;
        }
        EACH_MACHINE state[machine] = done == low ? splat<V>(around.head[machine]) : Stack::get(parked, machine);
        for (; done < end; ++done) go_forward(done);
        if (!has_windows) break;
        EACH_MACHINE Stack::put(parked, machine, state[machine]);
        for (end = done; end == done && checkpoints.top != memory.stack + thread_rank();) {
            const T* saved = checkpoints.pop();
            EACH_MACHINE state[machine] = Stack::get(saved, machine);
            end = saved[machines * Stack::STEP];
        }
        if (end == done) end = high;
    }
    best.publish(moves, lane);
}

// For each lane's cell, the best other border between cells. Lane n has cell `first_cell` + n, so
// that its setups are consecutive in shop.columns. Needs ADJACENT setups; takes them as anticipatory.
template <class T>
ROUTINE void scan_cells(const PartialSchedule<T>& schedule, MoveBatch<T>& moves, int lane, int first_cell, T* memory,
                        int pivot) {
    using V = Lanes<T>;
    using Stack = StateStack<T>;
    using R = Rules<ADJACENT, true, false>;
    const Shop<T>& shop = schedule.shop;
    const int machines = shop.machines, count = schedule.open_count(), none = shop.cells,
              column_size = shop.column_size;
    V state[MACHINE_ROOM], trial[MACHINE_ROOM];
    Stack stack(memory, machines);

    // Shorter cells are filled up with parts that take no time.
    T ids[LANE_COUNT<T>];
    int longest = 1;
    for (int n = 0; n < LANE_COUNT<T>; ++n) {
        ids[n] = T((first_cell + lane + n) % none);
        longest = larger(longest, int(moves.length[lane + n]));
    }
    const V own_cell = load<V>(ids);
    const T* own = stack.top;
    for (int depth = 0; depth < longest; ++depth) {
        T* saved = stack.push();
        auto row_of = [&](int n) {
            return depth < int(moves.length[lane + n]) ? shop.time_row(schedule.parts[moves.from[lane + n] + depth])
                                                       : shop.zero_row();
        };
        each_column<T>(machines, row_of, [&](int machine, V column) { Stack::put(saved, machine, column); });
    }

    auto cell_at = [&](int rank) { return rank >= 0 && rank < count ? schedule.open_cell(rank) : none; };
    // The lane that took the preceding cell away sets up from the one before that.
    auto setup_of = [&](int rank) {
        const T *usual = shop.setup_row(cell_at(rank - 1), cell_at(rank)),
                *over = shop.setup_row(cell_at(rank - 2), cell_at(rank));
        const auto present = own_cell != T(cell_at(rank)), bridged = own_cell == T(cell_at(rank - 1));
        return [=](int machine) {
            return bridged ? splat<V>(over[machine]) : present ? splat<V>(usual[machine]) : V{};
        };
    };

    T* saved = stack.push();
    EACH_MACHINE Stack::put(saved, machine, state[machine] = V{});
    for (int rank = count - 1; rank >= 0; --rank) {
        const int cell = cell_at(rank), start = schedule.cell_start[cell];
        const auto present = own_cell != T(cell);
        const auto setup = setup_of(rank);
        saved = stack.push();
        auto pass = [&](int position, bool first) __attribute__((always_inline)) {
            const T* time = shop.time_row(schedule.parts[position]);
            auto arrive = [&](int machine)
                              INLINED { return Visit<V>{state[machine], present ? splat<V>(time[machine]) : V{}}; };
            take_part<R>(V{}, up_the_line(machines, arrive), [&](int machine, const Visit<V>& visit) INLINED {
                if (first) Stack::put(saved, machine, visit.free);
                state[machine] = first ? visit.free + setup(machine) : visit.free;
            });
        };
        for (int position = schedule.cell_end(cell) - 1; position > start; --position) pass(position, false);
        pass(start, true);
    }

    BestPlace<T> best{pivot};
    EACH_MACHINE state[machine] = V{};
    for (int rank = 0;; ++rank) {
        const int before = cell_at(rank - 1), cell = cell_at(rank), start = schedule.border(rank);
        const T* into = shop.columns + i64(before) * machines * column_size + first_cell + lane;
        const T* out_of = shop.columns + i64(none + 1 + cell) * machines * column_size + first_cell + lane;
        const T* tail = stack.pop();
        V makespan{};
        auto run_own = [&](int depth, bool first, bool final) __attribute__((always_inline)) {
            const T* time = own + depth * machines * Stack::STEP;
            auto arrive = [&](int machine) INLINED {
                const V free = first ? state[machine] + load<V>(into + machine * column_size) : trial[machine];
                return Visit<V>{free, Stack::get(time, machine)};
            };
            take_part<R>(V{}, down_the_line(machines, arrive), [&](int machine, const Visit<V>& visit) INLINED {
                if (!final) {
                    trial[machine] = visit.free;
                    return;
                }
                const V set_up = visit.free + load<V>(out_of + machine * column_size);
                makespan = larger<V>(makespan, set_up + Stack::get(tail, machine));
            });
        };
        // Filler parts would pass a late end on to the next machine's setup, which is harmless
        // only because a real part already ends later on each machine than on the one before.
        if (longest == 1) {
            run_own(0, true, true);
        } else {
            run_own(0, true, false);
            for (int depth = 1; depth < longest - 1; ++depth) run_own(depth, false, false);
            run_own(longest - 1, false, true);
        }
        const auto present = own_cell != T(cell);
        best.offer(makespan, start, present & (own_cell != T(before)));
        if (rank == count) break;

        const auto setup = setup_of(rank);
        auto pass = [&](int position, bool first) __attribute__((always_inline)) {
            const T* time = shop.time_row(schedule.parts[position]);
            auto arrive = [&](int machine) INLINED {
                return Visit<V>{state[machine], present ? splat<V>(time[machine]) : V{}, first ? setup(machine) : V{}};
            };
            take_part<R>(V{}, down_the_line(machines, arrive),
                         [&](int machine, const Visit<V>& visit) INLINED { state[machine] = visit.free; });
        };
        pass(start, true);
        for (int position = start + 1; position < schedule.cell_end(cell); ++position) pass(position, false);
    }
    best.publish(moves, lane);
}

// Writes positions low .. high - 1 as each lane's move would leave them into a tile, and scores it.
template <class T>
ROUTINE void rescore(const PartialSchedule<T>& schedule, MoveBatch<T>& moves, int low, int high, Boundary<T> around,
                     u16* tile) {
    u16 *parts = tile, *cells = tile + (high - low) * TEAM;
    for (int position = low; position < high; ++position) {
        const u16 part = schedule.parts[position], cell = schedule.cells[position];
        for (int lane : shared_loop(TEAM)) parts[(position - low) * TEAM + lane] = part;
        for (int lane : shared_loop(TEAM)) cells[(position - low) * TEAM + lane] = cell;
    }
    for (int lane : shared_loop(TEAM)) {
        const Move move = moves.move(lane);
        if (move.length == 0) continue;
        if (move.cell == SWAP) {
            exchange(parts[(move.from - low) * TEAM + lane], parts[(move.to - 1 - low) * TEAM + lane]);
            continue;
        }
        auto copy = [&](int to, int from, int count, int cell) {
            for (int at = (to - low) * TEAM + lane, end = from + smaller(count, high - to); from < end;
                 ++from, at += TEAM) {
                parts[at] = schedule.parts[from];
                cells[at] = cell == SAME_CELL ? schedule.cells[from] : u16(cell);
            }
        };
        copy(move.landing(), move.from, move.length, move.cell);
        if (move.to > move.from) copy(move.from, move.from + move.length, move.landing() - move.from, SAME_CELL);
        else copy(move.to + move.length, move.to, move.from - move.to, SAME_CELL);
    }
    for (int lane : lane_groups<T>())
        run_sequences(schedule.shop, {parts + lane, cells + lane, high - low, around, moves.makespan + lane,
                                      moves.tardiness + lane, moves.flow_time + lane, nullptr});
}
