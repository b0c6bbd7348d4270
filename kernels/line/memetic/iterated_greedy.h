// The memetic search's improvement, a team for each individual: destroy, rebuild, search locally,
// accept or go back. It advances in steps of 32 moves, and can stop after any of them.
#pragma once

#include "line/memetic/neighbourhoods.h"

// Emptying or filling a cell takes out no more parts than this, which bounds the work of a step.
constexpr int MOST_REGROUPED = 512;
// In a dated shop, rescoring goes this far beyond a move. It is cut off there if many more positions follow.
constexpr int LOOK_AHEAD = 6, WORTH_A_CUT = 20;

// Each thread works on a copy of the record. In registers, that would crowd out the machine state.
template <class T> struct TeamMemory {
    MoveBatch<T> moves;
    Record records[TEAM_THREADS];
};

template <class T> struct IteratedGreedy {
    const Shop<T>& shop;
    const Tuning& tuning;
    MoveBatch<T>& moves;
    Record& record;
    PartialSchedule<T> schedule;
    const ScanMemory<T> states;
    u16 *const tile, *const own_sequence;
    u16* copies = nullptr;  // the individual's in the population

    INLINE IteratedGreedy(const Shop<T>& its_shop, const Tuning& its_tuning, TeamMemory<T>& shared,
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

    INLINE void note_best() {
        if (value() >= record.best_value) return;
        record.best_value = value();
        record.best_makespan = record.makespan;
        record.best_move_cost = record.move_cost;
        record.best_tardiness = record.tardiness;
        record.best_flow_time = record.flow_time;
        save_as(BEST);
        if (shop.dated && record.tardiness_weight) {  // a delay costs only where parts are late
            schedule.makespan();
            const PrefixSums all = schedule.sums_ahead(schedule.placed);
            const i64 sums = record.tardiness_weight * all.late_weight + record.flow_weight * all.weight;
            record.tick_value = larger<i64>(1, smaller(HIGHEST_TEMPERATURE, record.makespan_weight + sums));
        }
    }

    INLINE void start_descent() {
        set_terms(schedule.terms(schedule.move_cost()));
        record.phase = DESCEND;
        record.idle = 0;
        record.lowest_value = value();
        note_best();
    }

    // Leaves the makespan of each lane's move in the batch, and counts the work.
    INLINE void weigh(const Neighbourhood& neighbourhood, int added, int pivot) {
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
        if (shop.dated) complete_sums(neighbourhood.low, neighbourhood.high);
        const int passes = (neighbourhood.scan == NO_SCAN      ? 0
                            : neighbourhood.scan == SCAN_PARTS ? 1
                                                               : 2) +
                           (neighbourhood.exact ? 0 : 2);
        record.work += STEP_WORK + i64(passes) * (neighbourhood.high - neighbourhood.low) * shop.machines;
    }

    // Adds the parts around the rescored positions to each lane's sums. Where rescoring was cut off, that is an
    // estimate: all later parts shift as much as the longest path through the cut does.
    INLINE void complete_sums(int low, int high) {
        const PrefixSums ahead = schedule.sums_ahead(low);
        PrefixSums behind{};
        T longest = 0;
        if (high < schedule.placed) {
            schedule.makespan();
            const PrefixSums all = schedule.sums_ahead(schedule.placed), cut = schedule.sums_ahead(high);
            behind = {all.tardiness - cut.tardiness, all.flow_time - cut.flow_time, all.late_weight - cut.late_weight,
                      all.weight - cut.weight};
            for (int machine = 0; machine < shop.machines; ++machine)
                longest = larger<T>(longest, T(schedule.head(high)[machine] + schedule.tail(high)[machine]));
        }
        for (int lane : shared_loop(TEAM)) {
            const i64 shift = high < schedule.placed ? i64(moves.makespan[lane]) - i64(longest) : 0;
            moves.tardiness[lane] += ahead.tardiness + larger<i64>(0, behind.tardiness + shift * behind.late_weight);
            moves.flow_time[lane] += ahead.flow_time + behind.flow_time + shift * behind.weight;
            if (high < schedule.placed) moves.makespan[lane] = T(larger<i64>(0, record.makespan + shift));
        }
        team_sync();
    }

    INLINE Terms terms_after(int lane, i64 move_cost) const {
        return {i64(moves.makespan[lane]), move_cost, shop.dated ? moves.tardiness[lane] : 0,
                shop.dated ? moves.flow_time[lane] : 0};
    }

    INLINE void put_back(const Neighbourhood& neighbourhood, RandomGenerator& random) {
        int winner = random.below(neighbourhood.lanes);
        for (int turn = 1, first = winner; turn < neighbourhood.lanes; ++turn) {
            const int lane = (first + turn) % TEAM;
            const bool is_better =
                shop.dated ? value_of(record, terms_after(lane, 0)) < value_of(record, terms_after(winner, 0))
                           : moves.makespan[lane] < moves.makespan[winner];
            if (is_better) winner = lane;
        }
        const Move move = moves.move(winner);
        schedule.apply(move);
        schedule.placed += move.length;
        schedule.forget(move.to);
    }

    INLINE void make(Move move, bool reorders) {
        schedule.apply(move);
        if (reorders) schedule.reordered(move.low(), move.high());
        else schedule.forget(move.low());
    }

    // Makes the move that looks best once each has drawn its own allowance, if that covers its cost.
    INLINE void descend(const Neighbourhood& neighbourhood, bool changes_cells, bool reorders,
                        RandomGenerator& random) {
        i64 lowest = value() + 1, winner_cost = 0, winner_allowance = 0;
        int winner = -1;
        for (int turn = 0, first = random.below(TEAM); turn < TEAM; ++turn) {
            const int lane = (first + turn) % TEAM;
            if (lane >= neighbourhood.lanes || moves.length[lane] == 0 || moves.makespan[lane] == T(~T(0))) continue;
            i64 move_cost = record.move_cost;
            if (changes_cells) {
                const int from = int(moves.from[lane]), part = schedule.parts[from];
                move_cost += shop.cost(part, int(moves.cell[lane])) - shop.cost(part, schedule.cells[from]);
            }
            const i64 allowance =
                tuning.move_temperature ? random.exponential(tuning.move_temperature * record.tick_value) : 0;
            const i64 rating = value_of(record, terms_after(lane, move_cost)) - allowance;
            if (rating < lowest) {
                lowest = rating;
                winner = lane;
                winner_cost = move_cost;
                winner_allowance = allowance;
            }
        }
        ++record.idle;
        if (winner < 0) return;
        const Move move = moves.move(winner);
        const int old_cell = schedule.cells[move.from];
        Terms after = terms_after(winner, winner_cost);
        make(move, reorders);
        if (shop.dated && neighbourhood.high < schedule.placed) {
            after = schedule.terms(winner_cost);
            record.work += (schedule.placed - move.low()) * shop.machines / 2;
            if (value_of(record, after) - winner_allowance > value()) return make(move.reverse(old_cell), reorders);
        }
        set_terms(after);
        if (value() < record.lowest_value) {
            record.lowest_value = value();
            record.idle = 0;
        }
        note_best();
    }

    INLINE void take_out(int from, int length, int cell) {
        schedule.apply({from, length, schedule.placed, cell});
        schedule.placed -= length;
    }

    // Sends each part of an open cell to its cheapest other cell, an open one if there is any.
    INLINE void empty_cell(int cell, RandomGenerator& random) {
        const int start = schedule.cell_start[cell];
        for (int left = smaller<int>(schedule.cell_size[cell], MOST_REGROUPED); left > 0; --left) {
            const int position = start + random.below(left);
            int target = cell;
            i64 cheapest = NEVER;
            for (int turn = 0, first = random.below(shop.cells); turn < shop.cells; ++turn) {
                const int other = (first + turn) % shop.cells;
                const i64 cost = shop.cost(schedule.parts[position], other),
                          rated = cost + (schedule.cell_size[other] ? 0 : NEVER / 2);
                if (other != cell && cost >= 0 && rated < cheapest) {
                    cheapest = rated;
                    target = other;
                }
            }
            take_out(position, 1, target);
        }
    }

    // Draws into a cell every part that loses no more by going there than a random part does, and
    // all that it can take from the `donor` cell.
    INLINE void fill_cell(int cell, int donor, RandomGenerator& random) {
        auto rise = [&](int position) {
            const int part = schedule.parts[position];
            const i64 cost = shop.cost(part, cell);
            return cost < 0 || schedule.cells[position] == cell ? NEVER
                                                                : cost - shop.cost(part, schedule.cells[position]);
        };
        i64 bar = donor == SAME_CELL ? NEVER - 1 : 0;
        for (int tries = 1 << random.below(7); tries > 0; --tries)
            bar = smaller(bar, larger<i64>(0, rise(random.below(schedule.placed))));
        for (int position = schedule.placed - 1; position >= 0 && shop.parts - schedule.placed < MOST_REGROUPED;
             --position) {
            if (rise(position) <= (schedule.cells[position] == donor ? NEVER - 1 : bar)) take_out(position, 1, cell);
        }
    }

    // Ends a descent: keeps its result or goes back, then takes parts or cells out.
    INLINE void destroy(RandomGenerator& random) {
        if (value() - random.exponential(tuning.accept_temperature * record.tick_value) <= record.kept_value) {
            record.kept_value = value();
            save_as(KEPT);
        } else {
            go_back_to(KEPT);
        }
        schedule.forget();
        record.phase = PUT_BACK_PARTS;
        if (random.chance(tuning.regroup_odds)) {
            schedule.map_cells();
            const int kind = random.below(3), some_open_cell = schedule.open_cell(random.below(schedule.open_count()));
            if (kind == 0) empty_cell(some_open_cell, random);
            else fill_cell(random.below(shop.cells), kind == 1 ? some_open_cell : SAME_CELL, random);
        } else if (random.chance(tuning.destroy_cells_odds)) {
            record.phase = PUT_BACK_CELLS;
            for (int left = 2 + random.below(int(tuning.cells_destroyed) - 1); left > 0 && schedule.placed > 0;
                 --left) {
                int start = random.below(schedule.placed), end = start + 1;
                while (!schedule.starts_cell(start)) --start;
                while (end < schedule.placed && !schedule.starts_cell(end)) ++end;
                take_out(start, end - start, SAME_CELL);
            }
        }
        if (schedule.placed == shop.parts) {
            for (int left = smaller(2 + random.below(int(tuning.parts_destroyed) - 1), shop.parts); left > 0; --left) {
                take_out(random.below(schedule.placed), 1, SAME_CELL);
            }
        }
        schedule.forget();
    }

    INLINE void step(RandomGenerator random) {
        if (record.phase == DESCEND && record.idle >= tuning.patience) destroy(random);
        schedule.map_cells();
        team_sync();
        const MoveGenerator<T> propose{shop, tuning, schedule, moves, random};
        int added = 0;
        bool changes_cells = false, reorders = false;
        Neighbourhood neighbourhood;
        if (record.phase != DESCEND) {
            added = 1;
            while (record.phase == PUT_BACK_CELLS && schedule.placed + added < shop.parts &&
                   !schedule.starts_cell(schedule.placed + added))
                ++added;
            neighbourhood = propose.put_back(added, record.phase == BUILD);
        } else if (schedule.open_count() > 1 && random.chance(tuning.cell_step_odds)) {
            neighbourhood = propose.whole_cells();
        } else if ((changes_cells = random.chance(tuning.transfer_step_odds))) {
            neighbourhood = propose.between_cells();
        } else if (shop.dated) {
            reorders = true;
            neighbourhood = propose.within_stretch();
            neighbourhood.high += LOOK_AHEAD;
            if (neighbourhood.high + WORTH_A_CUT > shop.parts) neighbourhood.high = shop.parts;
        } else {
            reorders = true;
            neighbourhood = propose.within_cells(int(record.cursor));
            record.cursor = record.cursor + TEAM < shop.parts ? record.cursor + TEAM : 0;
        }
        weigh(neighbourhood, added, neighbourhood.low + random.below(neighbourhood.high - neighbourhood.low + 1));
        if (added) put_back(neighbourhood, random);
        else descend(neighbourhood, changes_cells, reorders, random);
    }

    INLINE void run(u16* sequences, Record& stored, i64 individual, RandomStream stream, i64 work_limit) {
        record = stored;
        copies = sequence_of(shop, sequences, individual, WORKING);
        schedule.parts = TEAM_THREADS > 1 ? own_sequence : copies;
        if (TEAM_THREADS > 1) go_back_to(WORKING);
        schedule.cells = schedule.parts + shop.parts;
        schedule.placed = record.fresh ? shop.parts : int(record.placed);
        schedule.forget();
        const bool builds = record.fresh && record.phase == BUILD;
        if (record.fresh) {
            record.best_value = record.kept_value = NEVER;
            record.phase = PUT_BACK_PARTS;
            record.fresh = 0;
        }
        for (bool first = true;; first = false) {
            if (record.phase != DESCEND && schedule.placed == shop.parts) start_descent();
            if (first && builds) {
                record.phase = BUILD;
                schedule.placed = 0;
                schedule.forget();
            }
            if (record.work >= work_limit) break;
            step(RandomGenerator{stream.branch(record.steps++)});
        }
        record.placed = schedule.placed;
        if (TEAM_THREADS > 1) save_as(WORKING);
        if (is_leader()) stored = record;
    }
};

// Items are places in `ranking`. Each individual goes on until its work reaches `work_limit`.
template <class T> ROUTINE void run(const Shop<T>& shop, Items places, const Improve<T>& kernel) {
    TEAM_SHARED(TeamMemory<T>, shared);
    IteratedGreedy<T> search(shop, *kernel.tuning, shared, ImproveWorkspace<T>(shop, places.arena));
    for (i64 place = places.first; place < places.end; place += places.step) {
        const i64 individual = kernel.ranking[place];
        const RandomStream stream = RandomStream{u64(kernel.key)}.branch(individual);
        search.run(kernel.sequences, kernel.records[individual], individual, stream, kernel.work_limit);
    }
}
