// What follows a descent: which parts or cells are taken out of the sequence, to be put back one by one.
#pragma once

#include "line/memetic/searcher.h"

// Emptying or filling a cell takes out no more parts than this, which bounds the work of a step.
constexpr int MOST_REGROUPED = 512;

template <class T> struct Destruction {
    Searcher<T>& searcher;
    const Shop<T>& shop = searcher.shop;
    PartialSchedule<T>& schedule = searcher.schedule;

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

    // Keeps the descent's result or goes back, then takes parts or cells out.
    INLINE void end_descent(RandomGenerator& random) {
        Record& record = searcher.record;
        const Tuning& tuning = searcher.tuning;
        const i64 value = searcher.value();
        if (value - random.exponential(tuning.accept_temperature * record.tick_value) <= record.kept_value) {
            record.kept_value = value;
            searcher.save_as(KEPT);
        } else {
            searcher.go_back_to(KEPT);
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
};
