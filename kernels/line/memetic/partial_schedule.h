// The sequence that a team works on, with what is derived from it: where the cells lie, the setups,
// and the heads and tails. Derived values are worked out on demand and kept until an edit spoils them.
//
// All threads of a team call every method, and keep the same counters. A method that writes memory
// syncs before it returns.
#pragma once

#include "line/scoring.h"
#include "line/memetic/layout.h"

constexpr int SAME_CELL = 0xffff, SWAP = 0xfffe;

// Takes `length` parts at `from` and puts them ahead of the part now at `to`, in `cell`.
// With SWAP for the cell, it exchanges the part at `from` with the later one at `to` - 1, in the same cell.
struct Move {
    int from, length, to, cell;

    INLINE int low() const { return smaller(from, to); }
    INLINE int high() const { return larger(from + length, to); }
    INLINE int landing() const { return to > from ? to - length : to; }

    INLINE Move reverse(int old_cell) const {
        if (cell == SWAP) return *this;
        return {landing(), length, to > from ? from : from + length, cell == SAME_CELL ? SAME_CELL : old_cell};
    }
};

template <class T> struct PartialSchedule {
    const Shop<T>& shop;
    // [position]. The first `placed` parts are scheduled; the rest wait to be put back.
    u16 *parts = nullptr, *cells = nullptr;
    int placed = 0;

    u16* spare;
    u16* open;                    // how many cells have parts, then these cells in order
    u16 *cell_start, *cell_size;  // [cell]

    // [position][stride], each for the moment ahead of that position.
    T* last;     // the cell that last used the machine
    T* lead;     // the anticipatory setup of this part
    T* span;     // its time, with an attached setup
    T* pending;  // the setup that its cell has not yet paid on a machine that this part skips
    T *heads, *tails;
    PrefixSums* sums;  // [position], as far as the heads are known; only in a dated shop

    bool mapped = false;
    int setups_known = 0, heads_known = 0, tails_known = 0;  // the last counts from the end

    INLINE PartialSchedule(const Shop<T>& its_shop, const ImproveWorkspace<T>& memory) : shop(its_shop) {
        spare = memory.spare;
        open = memory.open;
        cell_start = memory.cell_start;
        cell_size = memory.cell_size;
        last = memory.last;
        lead = span = memory.with_setups;  // the rules need only one of them
        pending = memory.pending;
        heads = memory.heads;
        tails = memory.tails;
        sums = memory.sums;
        for (int machine : shared_loop(shop.stride)) heads[machine] = 0;
    }

    INLINE T* row(T* plane, int position) const { return plane + position * shop.stride; }
    INLINE const T* span_row(int position) const {
        return shop.setup_kind == NO_SETUPS || shop.anticipatory ? shop.time_row(parts[position]) : row(span, position);
    }
    INLINE bool starts_cell(int position) const { return position == 0 || cells[position - 1] != cells[position]; }
    INLINE bool has_lead(int position) const {
        return shop.anticipatory && (shop.setup_kind == LOOK_BACK || starts_cell(position));
    }

    // These need map_cells().
    INLINE int open_count() const { return open[0]; }
    INLINE int open_cell(int rank) const { return open[1 + rank]; }
    INLINE int cell_end(int cell) const { return cell_start[cell] + cell_size[cell]; }
    INLINE int border(int rank) const { return rank < open_count() ? cell_start[open_cell(rank)] : placed; }

    INLINE void forget(int from_position = 0) {
        mapped = false;
        setups_known = smaller(setups_known, from_position);
        heads_known = smaller(heads_known, from_position);
        tails_known = 0;
    }

    ROUTINE void map_cells() {
        if (mapped) return;
        team_sync();
        if (is_leader()) {
            for (int cell = 0; cell < shop.cells; ++cell) cell_start[cell] = cell_size[cell] = 0;
            int count = 0;
            for (int start = 0, end = 0; start < placed; start = end) {
                const u16 cell = cells[start];
                if (shop.cells == 1) end = placed;
                while (end < placed && cells[end] == cell) ++end;
                open[++count] = cell;
                cell_start[cell] = u16(start);
                cell_size[cell] = u16(end - start);
            }
            open[0] = u16(count);
        }
        mapped = true;
        team_sync();
    }

    // Leaves the derived values alone: follow it with forget() or reordered().
    ROUTINE void apply(Move move) {
        if (move.cell == SWAP) {
            team_sync();
            if (is_leader()) exchange(parts[move.from], parts[move.to - 1]);
            team_sync();
            return;
        }
        const int landing = move.landing(), shifted = move.high() - move.low() - move.length;
        const int shifted_from = move.to > move.from ? move.from + move.length : move.to;
        const int shifted_to = move.to > move.from ? move.from : move.to + move.length;
        for (int pass = 0; pass < 2; ++pass) {
            u16* values = pass ? cells : parts;
            team_sync();
            team_copy(spare + landing, values + move.from, move.length);
            team_copy(spare + shifted_to, values + shifted_from, shifted);
            team_sync();
            team_copy(values + move.low(), spare + move.low(), move.high() - move.low());
        }
        team_sync();
        if (move.cell != SAME_CELL && is_leader()) {
            for (int n = 0; n < move.length; ++n) cells[landing + n] = u16(move.cell);
        }
        team_sync();
    }

    // After a move within one cell. The machines are left as they were, so later setups still hold.
    INLINE void reordered(int low, int high) {
        heads_known = smaller(heads_known, low);
        tails_known = smaller(tails_known, placed - high);
        if (setups_known < high) setups_known = smaller(setups_known, low);
        else if (shop.setup_kind != NO_SETUPS) find_setups(low, high);
    }

    ROUTINE void find_setups(int low, int high) {
        using V = Piece<T>;
        const int stride = shop.stride;
        for (int machine : shared_loop(stride, PIECE_COUNT<T>)) {
            V user = low ? load<V>(row(last, low) + machine) : splat<V>(T(shop.cells));
            V owed = low ? load<V>(row(pending, low - 1) + machine) : V{};
            store(row(last, low) + machine, user);
            for (int position = low, at = low * stride + machine; position < high; ++position, at += stride) {
                const int cell = cells[position];
                if (starts_cell(position)) {
                    T setups[PIECE_COUNT<T>];
                    for (int n = 0; n < PIECE_COUNT<T>; ++n)
                        setups[n] = shop.setup_row(int(last[at + n]), cell)[machine + n];
                    owed = load<V>(setups);
                }
                const V time = load<V>(shop.time_row(parts[position]) + machine), paid = time != 0 ? owed : V{};
                owed = owed - paid;
                user = time != 0 ? splat<V>(T(cell)) : user;
                if (shop.anticipatory) store(lead + at, paid);
                else store<V>(span + at, time + paid);
                store(pending + at, owed);
                store(last + at + stride, user);
            }
        }
        team_sync();
    }

    INLINE void know_setups(int high) {
        if (setups_known >= high || shop.setup_kind == NO_SETUPS) return;
        find_setups(setups_known, high);
        setups_known = high;
    }

    INLINE const T* head(int position) const { return row(heads, position); }
    INLINE const T* tail(int position) const { return position < placed ? row(tails, position) : head(0); }

    INLINE PrefixSums sums_ahead(int position) const {
        return position ? sums[position] : PrefixSums{shop.overdue, 0, 0, 0};
    }

    INLINE void add_to_sums(int position, const T* ends) const {
        const T *time = shop.time_row(parts[position]), *dates = shop.date_row(parts[position]);
        int machine = shop.machines - 1;
        while (machine >= 0 && time[machine] == 0) --machine;
        const T completion = machine < 0 ? dates[RELEASE] : ends[machine];
        const i64 weight = i64(dates[WEIGHT]), late = completion > dates[DUE];
        const PrefixSums before = sums_ahead(position);
        sums[position + 1] = {before.tardiness + weight * i64(late ? completion - dates[DUE] : 0),
                              before.flow_time + weight * i64(completion - dates[RELEASE]),
                              before.late_weight + weight * late, before.weight + weight};
    }

    template <class R> ROUTINE void extend(int low, int high) const {
        using S = Scalar<T>;
        const int machines = shop.machines;
        for (int position = heads_known; position < low; ++position) {
            const T *before = head(position), *time = span_row(position), *setup = row(lead, position);
            T* after = row(heads, position + 1);
            auto arrive = [&](int machine) INLINED {
                return Visit<S>{before[machine], time[machine], R::anticipatory ? setup[machine] : S{}};
            };
            take_part<R, S>(shop.dated ? shop.date_row(parts[position])[RELEASE] : 0, down_the_line(machines, arrive),
                            [&](int machine, const Visit<S>& visit) INLINED { after[machine] = T(visit.free); });
            if (shop.dated) add_to_sums(position, after);
        }
        for (int position = placed - tails_known - 1; position >= high; --position) {
            const T *after = tail(position + 1), *time = span_row(position), *setup = row(lead, position);
            T* before = row(tails, position);
            auto arrive = [&](int machine) INLINED { return Visit<S>{after[machine], time[machine]}; };
            take_part<R, S>(0, up_the_line(machines, arrive), [&](int machine, const Visit<S>& visit) INLINED {
                before[machine] = T(visit.free + (R::anticipatory ? setup[machine] : 0));
            });
        }
    }

    // What lies around the positions low .. high - 1.
    INLINE Boundary<T> around(int low, int high) {
        if (heads_known < low || tails_known < placed - high) {
            know_setups(high < placed ? placed : low);
            if (is_leader()) with_rules(shop, [&](auto rules) { extend<decltype(rules)>(low, high); });
            heads_known = larger(heads_known, low);
            tails_known = larger(tails_known, placed - high);
            team_sync();
        }
        know_setups(low);
        return {head(low), low && shop.setup_kind != NO_SETUPS ? row(last, low) : nullptr, tail(high)};
    }

    INLINE i64 makespan() {
        const T* free = around(placed, placed).head;
        T latest = 0;
        for (int machine = 0; machine < shop.machines; ++machine) latest = larger(latest, free[machine]);
        return i64(latest);
    }

    INLINE Terms terms(i64 move_cost) {
        const i64 end = makespan();
        const PrefixSums all = shop.dated ? sums_ahead(placed) : PrefixSums{};
        return {end, move_cost, all.tardiness, all.flow_time};
    }

    INLINE i64 move_cost() const {
        i64 sum = 0;
        for (int position = 0; position < placed; ++position) sum += shop.cost(parts[position], cells[position]);
        return sum;
    }
};
