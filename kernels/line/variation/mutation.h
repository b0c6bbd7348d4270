// Mutations: one move in one lane of a tile, in place.
#pragma once

#include "core/random.h"
#include "line/shop.h"
#include "line/variation/layout.h"

struct Mutant {
    u16 *parts, *cells;  // at its lane
    int count;
    RandomStream stream;

    struct Run {
        int start, end;
        INLINE int length() const { return end - start; }
    };

    INLINE int cell_at(int position) const { return cells[position * TEAM]; }
    INLINE bool has_cell(int position, int cell) const {
        return position >= 0 && position < count && cell_at(position) == cell;
    }
    INLINE bool is_alone(int position) const {
        return !has_cell(position - 1, cell_at(position)) && !has_cell(position + 1, cell_at(position));
    }
    // The positions of the cell that is at this one.
    INLINE Run run_at(int position) const {
        Run run{position, position + 1};
        while (has_cell(run.start - 1, cell_at(position))) --run.start;
        while (has_cell(run.end, cell_at(position))) ++run.end;
        return run;
    }

    INLINE void swap(int first, int second) const {
        exchange(parts[first * TEAM], parts[second * TEAM]);
        exchange(cells[first * TEAM], cells[second * TEAM]);
    }
    INLINE void reverse(int start, int end) const {
        for (--end; start < end; ++start, --end) swap(start, end);
    }
    // Takes a run out, and puts it ahead of what is now at `gap`.
    INLINE void move(Run run, int gap) const {
        const bool back = gap <= run.start;
        const int start = back ? gap : run.start, middle = back ? run.start : run.end, end = back ? run.end : gap;
        reverse(start, middle);
        reverse(middle, end);
        reverse(start, end);
    }

    INLINE void within_cell(bool swaps) const {
        const int from = stream.first_suited(SOURCE_PLACE, count, [&](int at) { return !is_alone(at); });
        const Run run = run_at(from);
        const int drawn = run.start + stream.below(TARGET_PLACE, run.length() - 1), to = drawn + (drawn >= from);
        if (swaps) swap(from, to);
        else move({from, from + 1}, to + (to > from));
    }

    // A cell that was not in use opens right after the part's old one.
    INLINE void to_another_cell(const u16* choices, int cell_count) const {
        auto choices_at = [&](int position) { return choices + parts[position * TEAM] * (cell_count + 1); };
        const int from = stream.first_suited(SOURCE_PLACE, count, [&](int at) { return choices_at(at)[0] > 1; });
        if (from < 0) return;
        const u16* allowed = choices_at(from);  // how many, and then these in rising order
        const int drawn = 1 + stream.below(NEW_CELL, allowed[0] - 1);
        const u16 cell = allowed[drawn + (allowed[drawn] >= cell_at(from))];
        int start = 0;
        while (start < count && cell_at(start) != cell) ++start;
        const int gap =
            start < count ? start + stream.below(TARGET_PLACE, run_at(start).length() + 1) : run_at(from).end;
        cells[from * TEAM] = cell;
        move({from, from + 1}, gap);
    }

    // The cell of a random part passes that of a random other.
    INLINE void whole_cell() const {
        const Run run = run_at(stream.below(SOURCE_PLACE, count));
        if (run.length() == count) return;
        const int drawn = stream.below(TARGET_PLACE, count - run.length());
        move(run, drawn < run.start ? run_at(drawn).start : run_at(drawn + run.length()).end);
    }

    INLINE bool most_are_alone() const {
        int alone = 0;
        for (int position = 0; position < count; ++position) alone += is_alone(position);
        return 2 * alone > count;
    }

    // Where most parts are alone in their cells, moves within cells would change little, so these take theirs along.
    INLINE void one_part(bool swaps) const {
        const int from = stream.below(SOURCE_PLACE, count);
        if (!is_alone(from) || !most_are_alone()) return within_cell(swaps);
        if (!swaps) return whole_cell();
        const int to = stream.first_suited(TARGET_PLACE, count, [&](int at) { return at != from && is_alone(at); });
        if (to >= 0) swap(from, to);
    }
};

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const Mutate<T>& kernel) {
    for (i64 tile = tiles.first; tile < tiles.end; tile += tiles.step) {
        const i64 start = tile * shop.parts * TEAM;
        // On a GPU, each thread copies just its own lane.
        team_copy(kernel.parts + start, kernel.old_parts + start, shop.parts * TEAM);
        team_copy(kernel.cells + start, kernel.old_cells + start, shop.parts * TEAM);
        for (int lane : shared_loop(TEAM)) {
            const RandomStream stream =
                RandomStream{u64(kernel.key)}.branch(smaller(tile * TEAM + lane, kernel.size - 1));
            if (!stream.chance(MUTATES, kernel.odds)) continue;
            const Mutant mutant{kernel.parts + start + lane, kernel.cells + start + lane, shop.parts, stream};
            if (kernel.kind == CELL) mutant.to_another_cell(kernel.choices, shop.cells);
            else if (kernel.kind == CELL_ORDER) mutant.whole_cell();
            else mutant.one_part(kernel.kind == SWAP);
        }
    }
}
