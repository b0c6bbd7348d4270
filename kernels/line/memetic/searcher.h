// An individual while a team works on it: its sequence, its record, and what both searches do to them.
#pragma once

#include "line/memetic/neighbourhoods.h"

// Each thread works on a copy of the record. In registers, that would crowd out the machine state.
template <class T> struct TeamMemory {
    MoveBatch<T> moves;
    Record records[TEAM_THREADS];
};

// A move that a descent has chosen.
struct Choice {
    int lane = -1;  // none if it is negative
    i64 move_cost = 0, allowance = 0;
};

template <class T> struct Searcher {
    const Shop<T>& shop;
    const Tuning& tuning;
    MoveBatch<T>& moves;
    Record& record;
    PartialSchedule<T> schedule;
    const ScanMemory<T> states;
    u16 *const tile, *const own_sequence;
    u16* copies = nullptr;  // the individual's in the population

    INLINE Searcher(const Shop<T>& its_shop, const Tuning& its_tuning, TeamMemory<T>& shared,
                    const ImproveWorkspace<T>& memory)
        : shop(its_shop),
          tuning(its_tuning),
          moves(shared.moves),
          record(shared.records[thread_rank()]),
          schedule(its_shop, memory),
          states(its_shop, memory),
          tile(reinterpret_cast<u16*>(memory.window)),
          own_sequence(memory.sequence) {}

    INLINE Terms terms() const { return {record.makespan, record.move_cost, record.tardiness, record.flow_time}; }
    INLINE i64 value() const { return value_of(record, terms()); }

    INLINE void set_terms(Terms now) {
        record.makespan = now.makespan;
        record.move_cost = now.move_cost;
        record.tardiness = now.tardiness;
        record.flow_time = now.flow_time;
    }

    INLINE void save_as(Copy copy) const {
        team_sync();
        team_copy(sequence_of(shop, copies, 0, copy), schedule.parts, 2 * shop.parts);
        team_sync();
    }

    INLINE void go_back_to(Copy copy) const {
        team_sync();
        team_copy(schedule.parts, sequence_of(shop, copies, 0, copy), 2 * shop.parts);
        team_sync();
    }

    // Whether it is better than ever.
    INLINE bool note_best() {
        if (value() >= record.best_value) return false;
        record.best_value = value();
        record.best_makespan = record.makespan;
        record.best_move_cost = record.move_cost;
        record.best_tardiness = record.tardiness;
        record.best_flow_time = record.flow_time;
        save_as(BEST);
        return true;
    }

    INLINE bool start_descent() {
        set_terms(schedule.terms(schedule.move_cost()));
        record.phase = DESCEND;
        record.idle = 0;
        record.lowest_value = value();
        return note_best();
    }

    INLINE bool note_move(Terms after) {
        set_terms(after);
        if (value() < record.lowest_value) {
            record.lowest_value = value();
            record.idle = 0;
        }
        return note_best();
    }

    // Leaves the makespan of each lane's move in the batch, and counts the work.
    INLINE void weigh(const Neighbourhood& neighbourhood, RandomGenerator& random) {
        const int added = neighbourhood.added;
        const int pivot = neighbourhood.low + random.below(neighbourhood.high - neighbourhood.low + 1);
        const Boundary<T> around = schedule.around(neighbourhood.low, neighbourhood.high);
        if (neighbourhood.scan == SCAN_PARTS) schedule.know_setups(neighbourhood.high);
        team_sync();
        for (int lane : lane_groups<T>(neighbourhood.lanes)) {
            if (neighbourhood.scan == SCAN_PARTS) {
                with_rules(shop, [&](auto rules) {
                    scan_parts<decltype(rules)>(schedule, moves, lane, neighbourhood.low, neighbourhood.high, around,
                                                states, pivot, added && !neighbourhood.exact);
                });
            } else if (neighbourhood.scan == SCAN_CELLS && shop.setup_kind == ADJACENT) {
                scan_cells(schedule, moves, lane, neighbourhood.first_cell, states.stack, pivot);
            }
        }
        team_sync();  // the tile takes the place of the scan's window
        if (!neighbourhood.exact) rescore(schedule, moves, neighbourhood.low, neighbourhood.high + added, around, tile);
        team_sync();
        const int passes = (neighbourhood.scan == NO_SCAN      ? 0
                            : neighbourhood.scan == SCAN_PARTS ? 1
                                                               : 2) +
                           (neighbourhood.exact ? 0 : 2);
        record.work += STEP_WORK + i64(passes) * (neighbourhood.high - neighbourhood.low) * shop.machines;
    }

    // Puts the waiting parts in where `rating_of(lane)` is lowest.
    template <class RatingOf>
    INLINE void put_back(const Neighbourhood& neighbourhood, RandomGenerator& random, RatingOf rating_of) {
        int winner = random.below(neighbourhood.lanes);
        for (int turn = 1, first = winner; turn < neighbourhood.lanes; ++turn) {
            const int lane = (first + turn) % TEAM;
            if (rating_of(lane) < rating_of(winner)) winner = lane;
        }
        const Move move = moves.move(winner);
        schedule.apply(move);
        schedule.placed += move.length;
        schedule.forget(move.to);
    }

    INLINE void make(Move move, const Neighbourhood& neighbourhood) {
        schedule.apply(move);
        if (neighbourhood.change == REORDERS) schedule.reordered(move.low(), move.high());
        else schedule.forget(move.low());
    }

    // The move that looks best once each has drawn its own allowance, if that covers its cost.
    template <class TermsAfter>
    INLINE Choice choose(const Neighbourhood& neighbourhood, RandomGenerator& random, TermsAfter terms_after) {
        i64 lowest = value() + 1;
        Choice choice;
        for (int turn = 0, first = random.below(TEAM); turn < TEAM; ++turn) {
            const int lane = (first + turn) % TEAM;
            if (lane >= neighbourhood.lanes || moves.length[lane] == 0 || moves.makespan[lane] == T(~T(0))) continue;
            i64 move_cost = record.move_cost;
            if (neighbourhood.change == TRANSFERS) {
                const int from = int(moves.from[lane]), part = schedule.parts[from];
                move_cost += shop.cost(part, int(moves.cell[lane])) - shop.cost(part, schedule.cells[from]);
            }
            const i64 allowance =
                tuning.move_temperature ? random.exponential(tuning.move_temperature * record.tick_value) : 0;
            const i64 rating = value_of(record, terms_after(lane, move_cost)) - allowance;
            if (rating < lowest) {
                lowest = rating;
                choice = {lane, move_cost, allowance};
            }
        }
        ++record.idle;
        return choice;
    }

    // Waiting parts come first. Then whole cells and transfers get their turns, and `reorderings` the rest.
    template <class Reorderings> INLINE Neighbourhood propose(RandomGenerator& random, Reorderings reorderings) {
        schedule.map_cells();
        team_sync();
        const MoveGenerator<T> generator{shop, tuning, schedule, moves, random};
        Neighbourhood neighbourhood;
        if (record.phase != DESCEND) {
            int added = 1;
            while (record.phase == PUT_BACK_CELLS && schedule.placed + added < shop.parts &&
                   !schedule.starts_cell(schedule.placed + added))
                ++added;
            neighbourhood = generator.put_back(added, record.phase == BUILD);
            neighbourhood.added = added;
        } else if (schedule.open_count() > 1 && random.chance(tuning.cell_step_odds)) {
            neighbourhood = generator.whole_cells();
        } else if (random.chance(tuning.transfer_step_odds)) {
            neighbourhood = generator.between_cells();
            neighbourhood.change = TRANSFERS;
        } else {
            neighbourhood = reorderings(generator);
            neighbourhood.change = REORDERS;
        }
        return neighbourhood;
    }
};
