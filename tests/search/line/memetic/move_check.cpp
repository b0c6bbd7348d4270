// Runs one scan or rescoring on a given sequence, so that a test can hold each lane's answer to the timeline.
#include "targets/cpu/launch.h"

#define VECTOR_BYTES 16
#include "targets/cpu/lanes.h"

#include "targets/cpu/line.h"

#include "line/memetic/move_scoring.h"

// lanes: [from, length, to, cell, makespan][lane], in and out.
extern "C" void weigh(const ShopTables<u16>* tables, u8* workspace, u16* sequence, u16* lanes, int scan, int low,
                      int high) {
    const Shop<u16> shop(*tables);
    const ImproveWorkspace<u16> memory(shop, Arena{workspace});
    PartialSchedule<u16> schedule(shop, memory);
    schedule.parts = sequence;
    schedule.cells = sequence + shop.parts;
    schedule.placed = shop.parts;
    schedule.map_cells();
    MoveBatch<u16>& moves = *reinterpret_cast<MoveBatch<u16>*>(lanes);
    const Boundary<u16> around = schedule.around(low, high);
    schedule.know_setups(high);
    if (scan == 0) return rescore(schedule, moves, low, high, around, reinterpret_cast<u16*>(memory.window));
    for (int lane : lane_groups<u16>()) {
        if (scan == 2) scan_cells(schedule, moves, lane, 0, memory.stack, low);
        else
            with_rules(shop, [&](auto rules) {
                scan_parts<decltype(rules)>(schedule, moves, lane, low, high, around, {shop, memory}, low, false);
            });
    }
}
