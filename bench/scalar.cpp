// The baseline for scoring: one individual at a time, with a bit mask of the machines that are already
// set up for the current cell. Attached setups, pass-through, at most 64 machines.
#include <algorithm>
#include <cstdint>

extern "C" void score(int size, int parts, int machines, int cells, const int32_t* times, const uint64_t* needs,
                      const int32_t* setups, const int32_t* costs, const uint16_t* orders, const uint16_t* order_cells,
                      int64_t* objectives) {
    for (int individual = 0; individual < size; ++individual, orders += parts, order_cells += parts) {
        int32_t free[64] = {}, last[64];
        std::fill(last, last + machines, -1);
        int64_t move_cost = 0;
        uint64_t set_up = 0;
        for (int position = 0, current = -1; position < parts; ++position) {
            const int part = orders[position], cell = order_cells[position];
            const int32_t* time = times + part * machines;
            if (cell != current) current = cell, set_up = 0;
            move_cost += costs[part * cells + cell];

            int32_t spans[64];
            if (uint64_t due = needs[part] & ~set_up) {
                set_up |= due;
                std::copy(time, time + machines, spans);
                for (; due; due &= due - 1) {
                    const int machine = __builtin_ctzll(due), before = last[machine] < 0 ? cell : last[machine];
                    spans[machine] += setups[(before * cells + cell) * machines + machine];
                    last[machine] = cell;
                }
                time = spans;
            }
            int32_t ready = 0;
#pragma GCC unroll 4
            for (int machine = 0; machine < machines; ++machine)
                free[machine] = ready = std::max(free[machine], ready) + time[machine];
        }
        objectives[individual] = free[machines - 1] + move_cost;
    }
}
