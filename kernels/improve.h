// The memetic search's improvement, a team for each individual: destroy, rebuild, search locally,
// accept or go back. It advances in steps of 32 moves, and can stop after any of them.
#pragma once

#include "proposals.h"

// Emptying or filling a cell takes out no more parts than this, which bounds the work of a step.
constexpr int MOST_REGROUPED = 512;
// The fixed cost of a step, in the unit of work: one position at one machine.
constexpr int STEP_WORK = 300;

// Each thread works on a copy of the record. In registers, that would crowd out the machine state.
template <class T> struct TeamMemory {
    Board<T> board;
    Record records[TEAM_THREADS];
};

template <class T> struct Improver {
    const Shop<T>& shop;
    const Tuning& tuning;
    Board<T>& board;
    Record& record;
    Draft<T> draft;
    T* states;
    u16* tile;

    INLINE Improver(const Shop<T>& its_shop, const Tuning& its_tuning, TeamMemory<T>& shared, Carver memory)
        : shop(its_shop),
          tuning(its_tuning),
          board(shared.board),
          record(shared.records[thread_rank()]),
          draft(its_shop, memory) {
        tile = memory.take<u16>(2 * shop.parts * TEAM);
        states = memory.take<T>(i64(shop.parts + shop.cells + 1) * shop.machines * StateStack<T>::STEP);
    }

    INLINE i64 value() const { return record.goal.value(record.makespan, record.move_cost); }

    INLINE void copy_sequence(Copy to, Copy from) const {
        team_sync();
        team_copy(sequence_of(shop, draft.parts, 0, to), sequence_of(shop, draft.parts, 0, from), 2 * shop.parts);
        team_sync();
    }

    INLINE void note_best() {
        if (value() >= record.best_value) return;
        record.best_value = value(), record.best_makespan = record.makespan, record.best_move_cost = record.move_cost;
        copy_sequence(BEST, WORKING);
    }

    INLINE void start_descent() {
        record.makespan = draft.makespan(), record.move_cost = draft.move_cost();
        record.phase = DESCEND, record.idle = 0, record.lowest_value = value();
        note_best();
    }

    // Leaves the makespan of each lane's move on the board, and counts the work.
    INLINE void weigh(const Trial& trial, int added, int pivot) {
        const Surroundings<T> around = draft.around(trial.low, trial.high);
        if (trial.scan == SCAN_PARTS) draft.know_setups(trial.high);
        team_sync();
        for (int lane : lane_groups<T>(trial.lanes)) {
            if (trial.scan == SCAN_PARTS) {
                with_rules(shop, [&](auto rules) {
                    scan_parts<decltype(rules)>(draft, board, lane, trial.low, trial.high, around, states, pivot,
                                                added && !trial.exact);
                });
            } else if (trial.scan == SCAN_CELLS && shop.setup_kind == ADJACENT) {
                scan_cells(draft, board, lane, trial.first_cell, states, pivot);
            }
        }
        if (!trial.exact) rescore(draft, board, trial.low, trial.high + added, around, tile);
        team_sync();
        const int passes = (trial.scan == NO_SCAN ? 0 : trial.scan == SCAN_PARTS ? 1 : 2) + (trial.exact ? 0 : 2);
        record.work += STEP_WORK + i64(passes) * (trial.high - trial.low) * shop.machines;
    }

    INLINE void put_back(const Trial& trial, Dice& dice) {
        int winner = dice.below(trial.lanes);
        for (int turn = 1, first = winner; turn < trial.lanes; ++turn) {
            const int lane = (first + turn) % TEAM;
            if (board.makespan[lane] < board.makespan[winner]) winner = lane;
        }
        const Move move = board.move(winner);
        draft.apply(move);
        draft.placed += move.length;
        draft.forget(move.to);
    }

    // Makes the move that looks best once each has drawn its own allowance, if that covers its cost.
    INLINE void descend(const Trial& trial, bool changes_cells, bool reorders, Dice& dice) {
        i64 lowest = value() + 1, winner_cost = 0;
        int winner = -1;
        for (int turn = 0, first = dice.below(TEAM); turn < TEAM; ++turn) {
            const int lane = (first + turn) % TEAM;
            if (lane >= trial.lanes || board.length[lane] == 0 || board.makespan[lane] == T(~T(0))) continue;
            i64 move_cost = record.move_cost;
            if (changes_cells) {
                const int from = int(board.from[lane]), part = draft.parts[from];
                move_cost += shop.cost(part, int(board.cell[lane])) - shop.cost(part, draft.cells[from]);
            }
            i64 rating = record.goal.value(i64(board.makespan[lane]), move_cost);
            if (tuning.move_heat) rating -= dice.exponential(tuning.move_heat * record.goal.makespan_weight);
            if (rating < lowest) lowest = rating, winner = lane, winner_cost = move_cost;
        }
        ++record.idle;
        if (winner < 0) return;
        const Move move = board.move(winner);
        record.makespan = i64(board.makespan[winner]), record.move_cost = winner_cost;
        draft.apply(move);
        if (reorders) draft.reordered(move.low(), move.high());
        else draft.forget(move.low());
        if (value() < record.lowest_value) record.lowest_value = value(), record.idle = 0;
        note_best();
    }

    INLINE void take_out(int from, int length, int cell) {
        draft.apply({from, length, draft.placed, cell});
        draft.placed -= length;
    }

    // Sends each part of an open cell to its cheapest other cell, an open one if there is any.
    INLINE void empty_cell(int cell, Dice& dice) {
        const int start = draft.cell_start[cell];
        for (int left = smaller<int>(draft.cell_size[cell], MOST_REGROUPED); left > 0; --left) {
            const int position = start + dice.below(left);
            int target = cell;
            i64 cheapest = NEVER;
            for (int turn = 0, first = dice.below(shop.cells); turn < shop.cells; ++turn) {
                const int other = (first + turn) % shop.cells;
                const i64 cost = shop.cost(draft.parts[position], other),
                          rated = cost + (draft.cell_size[other] ? 0 : NEVER / 2);
                if (other != cell && cost >= 0 && rated < cheapest) cheapest = rated, target = other;
            }
            take_out(position, 1, target);
        }
    }

    // Draws into a cell every part that loses no more by going there than a random part does, and
    // all that it can take from the `donor` cell.
    INLINE void fill_cell(int cell, int donor, Dice& dice) {
        auto rise = [&](int position) {
            const int part = draft.parts[position];
            const i64 cost = shop.cost(part, cell);
            return cost < 0 || draft.cells[position] == cell ? NEVER : cost - shop.cost(part, draft.cells[position]);
        };
        i64 bar = donor == SAME_CELL ? NEVER - 1 : 0;
        for (int tries = 1 << dice.below(7); tries > 0; --tries)
            bar = smaller(bar, larger<i64>(0, rise(dice.below(draft.placed))));
        for (int position = draft.placed - 1; position >= 0 && shop.parts - draft.placed < MOST_REGROUPED; --position) {
            if (rise(position) <= (draft.cells[position] == donor ? NEVER - 1 : bar)) take_out(position, 1, cell);
        }
    }

    // Ends a descent: keeps its result or goes back, then takes parts or cells out.
    INLINE void destroy(Dice& dice) {
        if (value() - dice.exponential(tuning.accept_heat * record.goal.makespan_weight) <= record.kept_value) {
            record.kept_value = value();
            copy_sequence(KEPT, WORKING);
        } else {
            copy_sequence(WORKING, KEPT);
        }
        draft.forget();
        record.phase = PUT_BACK_PARTS;
        if (dice.chance(tuning.regroup_odds)) {
            draft.map_cells();
            const int kind = dice.below(3), some_open_cell = draft.open_cell(dice.below(draft.open_count()));
            if (kind == 0) empty_cell(some_open_cell, dice);
            else fill_cell(dice.below(shop.cells), kind == 1 ? some_open_cell : SAME_CELL, dice);
        } else if (dice.chance(tuning.destroy_cells_odds)) {
            record.phase = PUT_BACK_CELLS;
            for (int left = 2 + dice.below(int(tuning.cells_destroyed) - 1); left > 0 && draft.placed > 0; --left) {
                int start = dice.below(draft.placed), end = start + 1;
                while (!draft.starts_cell(start)) --start;
                while (end < draft.placed && !draft.starts_cell(end)) ++end;
                take_out(start, end - start, SAME_CELL);
            }
        }
        if (draft.placed == shop.parts) {
            for (int left = smaller(2 + dice.below(int(tuning.parts_destroyed) - 1), shop.parts); left > 0; --left) {
                take_out(dice.below(draft.placed), 1, SAME_CELL);
            }
        }
        draft.forget();
    }

    INLINE void step(Dice dice) {
        if (record.phase == DESCEND && record.idle >= tuning.patience) destroy(dice);
        draft.map_cells();
        team_sync();
        const Proposer<T> propose{shop, tuning, draft, board, dice};
        int added = 0;
        bool changes_cells = false, reorders = false;
        Trial trial;
        if (record.phase != DESCEND) {
            added = 1;
            while (record.phase == PUT_BACK_CELLS && draft.placed + added < shop.parts &&
                   !draft.starts_cell(draft.placed + added))
                ++added;
            trial = propose.put_back(added);
        } else if (draft.open_count() > 1 && dice.chance(tuning.cell_step_odds)) {
            trial = propose.whole_cells();
        } else if ((changes_cells = dice.chance(tuning.transfer_step_odds))) {
            trial = propose.between_cells();
        } else {
            reorders = true;
            trial = propose.within_cells(int(record.cursor));
            record.cursor = record.cursor + TEAM < shop.parts ? record.cursor + TEAM : 0;
        }
        weigh(trial, added, trial.low + dice.below(trial.high - trial.low + 1));
        if (added) put_back(trial, dice);
        else descend(trial, changes_cells, reorders, dice);
    }

    INLINE void run(u16* sequences, Record& stored, i64 individual, Draws draws, i64 work_limit) {
        record = stored;
        draft.parts = sequence_of(shop, sequences, individual, WORKING);
        draft.cells = draft.parts + shop.parts;
        draft.placed = record.fresh ? shop.parts : int(record.placed);
        draft.forget();
        const bool builds = record.fresh && record.phase == BUILD;
        if (record.fresh)
            record.best_value = record.kept_value = NEVER, record.phase = PUT_BACK_PARTS, record.fresh = 0;
        for (bool first = true;; first = false) {
            if (record.phase != DESCEND && draft.placed == shop.parts) start_descent();
            if (first && builds) record.phase = BUILD, draft.placed = 0, draft.forget();
            if (record.work >= work_limit) break;
            step(Dice{draws.branch(record.steps++)});
        }
        record.placed = draft.placed;
        team_sync();
        if (is_leader()) stored = record;
    }
};

// Items are places in `ranking`. Each individual goes on until its work reaches `work_limit`.
template <class T>
ROUTINE void improve_individuals(const Shop<T>& shop, Items places, COLONY_PARAMETERS, const i64* tuning,
                                 i64 work_limit) {
    TEAM_SHARED(TeamMemory<T>, shared);
    Improver<T> improver(shop, *reinterpret_cast<const Tuning*>(tuning), shared,
                         Carver{scratch + places.team * scratch_size});
    for (i64 place = places.first; place < places.end; place += places.step) {
        const i64 individual = ranking[place];
        improver.run(sequences, reinterpret_cast<Record*>(records)[individual], individual,
                     Draws{key}.branch(individual), work_limit);
    }
}
