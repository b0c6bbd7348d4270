// A step of the search in a shop with dates, where no scan is exact. It anneals over short stretches of the sequence,
// estimates what a move does to the parts far behind, and works out only the move that it takes.
#pragma once

#include "line/memetic/searcher.h"

// Rescoring goes this far beyond a move. It is cut off there if many more positions follow.
constexpr int LOOK_AHEAD = 6, WORTH_A_CUT = 20;

template <class T> struct DatedAnnealing {
    Searcher<T>& searcher;
    const Shop<T>& shop = searcher.shop;
    PartialSchedule<T>& schedule = searcher.schedule;
    MoveBatch<T>& moves = searcher.moves;
    Record& record = searcher.record;

    // A delay costs only where parts are late, so the temperature follows the best schedule's late parts.
    INLINE void on_new_best() {
        if (!record.tardiness_weight) return;
        schedule.makespan();
        const PrefixSums all = schedule.sums_ahead(schedule.placed);
        const i64 sums = record.tardiness_weight * all.late_weight + record.flow_weight * all.weight;
        record.tick_value = larger<i64>(1, smaller(HIGHEST_TEMPERATURE, record.makespan_weight + sums));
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
        return {i64(moves.makespan[lane]), move_cost, moves.tardiness[lane], moves.flow_time[lane]};
    }

    INLINE Neighbourhood propose(RandomGenerator& random) {
        return searcher.propose(random, [&](const MoveGenerator<T>& generator) {
            Neighbourhood stretch = generator.within_stretch();
            stretch.high += LOOK_AHEAD;
            if (stretch.high + WORTH_A_CUT > shop.parts) stretch.high = shop.parts;
            return stretch;
        });
    }

    // A move that was only estimated is taken back if its allowance does not cover its true cost.
    INLINE void take_best(const Neighbourhood& neighbourhood, RandomGenerator& random) {
        complete_sums(neighbourhood.low, neighbourhood.high);
        if (neighbourhood.added)
            return searcher.put_back(neighbourhood, random,
                                     [&](int lane) { return value_of(record, terms_after(lane, 0)); });
        const Choice choice = searcher.choose(neighbourhood, random,
                                              [&](int lane, i64 move_cost) { return terms_after(lane, move_cost); });
        if (choice.lane < 0) return;
        const Move move = moves.move(choice.lane);
        const int old_cell = schedule.cells[move.from];
        Terms after = terms_after(choice.lane, choice.move_cost);
        searcher.make(move, neighbourhood);
        if (neighbourhood.high < schedule.placed) {
            after = schedule.terms(choice.move_cost);
            record.work += (schedule.placed - move.low()) * shop.machines / 2;
            if (value_of(record, after) - choice.allowance > searcher.value())
                return searcher.make(move.reverse(old_cell), neighbourhood);
        }
        if (searcher.note_move(after)) on_new_best();
    }
};
