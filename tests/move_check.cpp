// Runs one scan or rescoring on a given sequence, so that a test can hold each lane's answer to the timeline.
#include "cpu_launch.h"

#define VECTOR_BYTES 16
#include "lanes_cpu.h"

#include "neighbourhood.h"

// moves: [from, length, to, cell, makespan][lane], in and out.
extern "C" void weigh(SHOP_PARAMETERS(u16), char* scratch, u16* sequence, u16* moves, int scan, int low, int high) {
    const Shop<u16> shop(SHOP_ARGUMENTS);
    Carver memory{scratch};
    Draft<u16> draft(shop, memory);
    draft.parts = sequence, draft.cells = sequence + shop.parts, draft.placed = shop.parts;
    draft.map_cells();
    Board<u16>& board = *reinterpret_cast<Board<u16>*>(moves);
    const Surroundings<u16> around = draft.around(low, high);
    draft.know_setups(high);
    u16* rest = memory.take<u16>(0);
    if (scan == 0) return rescore(draft, board, low, high, around, rest);
    for (int lane : lane_groups<u16>()) {
        if (scan == 2) scan_cells(draft, board, lane, 0, rest, low);
        else
            with_rules(shop, [&](auto rules) {
                scan_parts<decltype(rules)>(draft, board, lane, low, high, around, rest, low, false);
            });
    }
}
