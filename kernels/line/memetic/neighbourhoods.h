// Which 32 moves a team tries next, and how they are to be weighed.
#pragma once

#include "line/memetic/individuals.h"
#include "line/memetic/move_scoring.h"

enum Scan { NO_SCAN, SCAN_PARTS, SCAN_CELLS };
enum Change { MOVES_CELLS, TRANSFERS, REORDERS };  // the last keeps each part in its cell, and each cell in its place

struct Neighbourhood {
    int low, high;  // the positions that the moves can change
    Scan scan;
    bool exact;  // the scan needs no rescoring
    int lanes = TEAM;
    int first_cell = 0;
    Change change = MOVES_CELLS;
    int added = 0;  // waiting parts that each move puts back
};

// Insertion looks at no more places than this, which keeps construction near linear.
constexpr int WIDEST_INSERTION = 1024;

template <class T> struct MoveGenerator {
    const Shop<T>& shop;
    const Tuning& tuning;
    const PartialSchedule<T>& schedule;  // with its cells mapped
    MoveBatch<T>& moves;
    RandomGenerator& random;

    // A cell scan runs its longest cell at every border, so it pays only for cells of like size.
    INLINE bool cell_scan_pays(int longest) const {
        return !shop.dated && shop.setup_kind == ADJACENT && longest * schedule.open_count() <= 8 * shop.parts;
    }

    INLINE Neighbourhood within_cells(int cursor) const {
        const int reach = int(tuning.reach), final = smaller(cursor + TEAM, schedule.placed) - 1;
        const int low = larger<int>(schedule.cell_start[schedule.cells[cursor]], cursor - reach);
        const int high = smaller(schedule.cell_end(schedule.cells[final]), final + 1 + reach);
        const bool scan = random.chance(tuning.scan_odds);
        for (int lane : shared_loop(TEAM)) {
            int from = cursor + lane;
            if (from >= high) from = low + (from - low) % (high - low);
            const int cell = schedule.cells[from];
            Move move{from, 1, from, cell};
            if (!scan || !shop.scans_are_exact) {
                RandomGenerator own = random.branch(lane);
                const int start = larger<int>(low, schedule.cell_start[cell]),
                          end = smaller(high, schedule.cell_end(cell));
                if (!scan && own.below(4) == 0) move.length = smaller(2 + own.below(3), end - from);
                const int places = end - start - move.length, place = start + own.below(places);
                move.to = place < from ? place : place + move.length + 1;
                if (places == 0) move = {from, 0, from, cell};
            }
            moves.set(lane, move);
        }
        return {low, high, scan ? SCAN_PARTS : NO_SCAN, scan && shop.scans_are_exact};
    }

    // Insertions and swaps within one short stretch, so that the positions ahead of it need no rescoring.
    INLINE Neighbourhood within_stretch() const {
        const int placed = schedule.placed, width = smaller(placed, smaller(int(tuning.reach), 6 << random.below(5)));
        const int low = larger(0, smaller(random.below(placed) - width / 2, placed - width)), high = low + width;
        for (int lane : shared_loop(TEAM)) {
            // One number serves four choices.
            const u64 bits = random.branch(lane).stream.key;
            auto below = [=](int quarter, int limit) { return int((bits >> 16 * quarter & 0xffff) * limit >> 16); };
            const int from = low + below(0, width), cell = schedule.cells[from], kind = below(1, 8);
            const int start = larger<int>(low, schedule.cell_start[cell]), end = smaller(high, schedule.cell_end(cell));
            const int length = kind == 7 ? smaller(2 + below(2, 2), end - from) : 1;
            const int places = end - start - length, place = start + below(3, places);
            Move move{from, places ? length : 0, place < from ? place : place + length + 1, cell};
            if (places && kind < 3) move = {move.low(), 1, move.high(), SWAP};
            moves.set(lane, move);
        }
        return {low, high, NO_SCAN, false};
    }

    // Each lane takes the cheapest of a few random changes of cell, which may open or empty one.
    INLINE Neighbourhood between_cells() const {
        const int tries = 1 << random.below(5);
        for (int lane : shared_loop(TEAM)) {
            RandomGenerator own = random.branch(lane);
            Move move{0, 0, 0, SAME_CELL};
            i64 cheapest = NEVER;
            for (int turn = 0; turn < tries; ++turn) {
                const int from = own.below(schedule.placed), home = schedule.cells[from],
                          other = own.below(shop.cells - 1);
                const int cell = other + (other >= home);
                const i64 cost = shop.cost(schedule.parts[from], cell),
                          rise = cost - shop.cost(schedule.parts[from], home);
                if (cost >= 0 && rise < cheapest) {
                    cheapest = rise;
                    move = {from, 1, from, cell};
                }
            }
            if (move.length) {
                const int size = schedule.cell_size[move.cell];
                move.to = size ? schedule.cell_start[move.cell] + own.below(size + 1)
                               : schedule.border(own.below(schedule.open_count() + 1));
            }
            moves.set(lane, move);
        }
        return {0, schedule.placed, random.chance(tuning.scan_odds) && !shop.dated ? SCAN_PARTS : NO_SCAN, false};
    }

    INLINE Neighbourhood whole_cells() const {
        const int count = schedule.open_count();
        int longest = 1;
        if (count < schedule.placed) {
            for (int rank = 0; rank < count; ++rank)
                longest = larger<int>(longest, schedule.cell_size[schedule.open_cell(rank)]);
        }
        if (cell_scan_pays(longest) && random.chance(tuning.scan_odds)) {
            const int first_cell = random.below(shop.cells);
            for (int lane : shared_loop(TEAM)) {
                const int cell = (first_cell + lane) % shop.cells, from = schedule.cell_start[cell];
                moves.set(lane, {from, schedule.cell_size[cell], from, SAME_CELL});
            }
            return {0, schedule.placed, SCAN_CELLS, shop.scans_are_exact, smaller(TEAM, shop.cells), first_cell};
        }
        for (int lane : shared_loop(TEAM)) {
            RandomGenerator own = random.branch(lane);
            const int run = 1 + own.below(2) * own.below(smaller(3, count - 1));
            const int rank = own.below(count - run + 1), place = own.below(count - run), from = schedule.border(rank);
            moves.set(lane, {from, schedule.border(rank + run) - from,
                             schedule.border(place < rank ? place : place + run + 1), SAME_CELL});
        }
        return {0, schedule.placed, NO_SCAN, false};
    }

    // A lane for each place. Seeds come in a good order, so while one is built, the cell's last places are the ones.
    INLINE Neighbourhood put_back_by_rescoring(int from, int cell, bool at_the_end) const {
        const int size = schedule.cell_size[cell], width = at_the_end ? smaller(size, TEAM - 1) : size;
        const int low = schedule.cell_end(cell) - width, shift = random.below(width + 1);
        for (int lane : shared_loop(TEAM))
            moves.set(lane, {from, 1,
                             low + (width < TEAM ? smaller(lane, width) : (shift + lane * width / TEAM) % (width + 1)),
                             cell});
        return {low, from, NO_SCAN, false};
    }

    // Places for the next waiting part in its cell; or, if that is closed, for `length` parts to open it.
    INLINE Neighbourhood put_back(int length, bool at_the_end) const {
        const int from = schedule.placed, cell = schedule.cells[from], size = schedule.cell_size[cell];
        if (size == 0) {
            const int borders = schedule.open_count() + 1, first = random.below(borders);
            const bool scan = shop.scans_are_exact && cell_scan_pays(length);
            for (int lane : shared_loop(TEAM)) {
                const int rank = (first + (borders <= TEAM ? lane : lane * borders / TEAM)) % borders;
                moves.set(lane, {from, scan && lane ? 0 : length, schedule.border(rank), SAME_CELL});
            }
            return {0, from, scan ? SCAN_CELLS : NO_SCAN, scan, scan ? 1 : TEAM, cell};
        }
        if (shop.dated) return put_back_by_rescoring(from, cell, at_the_end);
        const int width = smaller(size, WIDEST_INSERTION),
                  low = schedule.cell_start[cell] + random.below(size - width + 1);
        for (int lane : shared_loop(TEAM)) moves.set(lane, {from, 1, low + smaller(lane, width), cell});
        if (shop.scans_are_exact) return {low, low + width, SCAN_PARTS, true, 1};
        return {low, low + width, width < TEAM ? NO_SCAN : SCAN_PARTS, false};
    }
};
