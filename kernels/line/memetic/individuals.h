// The memetic search's individuals, and how new ones are made.
// sequences: [individual][Copy][parts, cells][position]. records: a Record for each individual; see layout.py.
#pragma once

#include "core/random.h"
#include "line/scoring.h"
#include "line/memetic/layout.h"

constexpr int COPIES = BEST + 1;

// What the individual minimises.
INLINE i64 value_of(const Record& goal, Terms terms) {
    const i64 timed = goal.capped_term == 2 ? terms.tardiness : terms.flow_time;
    const i64 capped = goal.capped_term == 0 ? terms.makespan : goal.capped_term == 1 ? terms.move_cost : timed;
    return goal.makespan_weight * terms.makespan + goal.move_weight * terms.move_cost +
           goal.tardiness_weight * terms.tardiness + goal.flow_weight * terms.flow_time +
           goal.excess_weight * larger<i64>(0, capped - goal.cap);
}

template <class T> INLINE u16* sequence_of(const Shop<T>& shop, u16* sequences, i64 individual, int copy) {
    return sequences + (individual * COPIES + copy) * 2 * shop.parts;
}

// Gathers the WORKING parts cell by cell into all three copies, keeping their order. A cell stands
// where its first part outside low .. high - 1 does, or else where its first part does.
template <class T>
INLINE void gather_cells(const Shop<T>& shop, u16* working, int low, int high, const GroupingWorkspace<T>& memory) {
    const int parts = shop.parts;
    const u16* cells = working + parts;
    u16 *gathered = working + 2 * parts, *size = memory.size, *anchor = memory.anchor, *next = memory.next;
    for (int cell = 0; cell < shop.cells; ++cell) size[cell] = 0;
    for (int position = parts - 1; position >= 0; --position) {
        ++size[cells[position]];
        anchor[cells[position]] = u16(position);
    }
    for (int position = parts - 1; position >= 0; --position) {
        if (position < low || position >= high) anchor[cells[position]] = u16(position);
    }
    for (int position = 0, filled = 0; position < parts; ++position) {
        const int cell = cells[position];
        if (anchor[cell] == position) {
            next[cell] = u16(filled);
            filled += size[cell];
        }
    }
    for (int position = 0; position < parts; ++position) {
        const int at = next[cells[position]]++;
        gathered[at] = working[position];
        gathered[parts + at] = cells[position];
    }
    for (int n = 0; n < 2 * parts; ++n) working[n] = working[4 * parts + n] = gathered[n];
}

// Items are places in `ranking`. Lines the parts up for NEH insertion: in the order of
// `priority`, each in its cheapest cell. All but individual 0 get some noise and shun some cells.
template <class T> ROUTINE void run(const Shop<T>& shop, Items places, const Seed<T>& kernel) {
    if (!is_leader()) return;
    const GroupingWorkspace<T> memory(shop, places.arena);
    for (i64 place = places.first; place < places.end; place += places.step) {
        const i64 individual = kernel.ranking[place];
        RandomGenerator random{RandomStream{u64(kernel.key)}.branch(individual)};
        u16 *parts = sequence_of(shop, kernel.sequences, individual, WORKING), *cells = parts + shop.parts,
            *shunned = memory.marks;
        const int shun_share = individual ? random.below(60) : 0;
        for (int cell = 0; cell < shop.cells; ++cell) shunned[cell] = random.below(100) < shun_share;
        for (int position = 0; position < shop.parts; ++position) {
            parts[position] = kernel.priority[position];
            if (individual) exchange(parts[position], parts[position - random.below(smaller(position + 1, 4))]);
        }
        for (int position = 0; position < shop.parts; ++position) {
            i64 cheapest = NEVER;
            for (int turn = 0, offset = random.below(shop.cells); turn < shop.cells; ++turn) {
                const int cell = (offset + turn) % shop.cells;
                const i64 cost = shop.cost(parts[position], cell), rated = cost + (shunned[cell] ? NEVER / 2 : 0);
                if (cost >= 0 && rated < cheapest) {
                    cheapest = rated;
                    cells[position] = u16(cell);
                }
            }
        }
        gather_cells(shop, parts, 0, 0, memory);
        Record& record = kernel.records[individual];
        record.fresh = 1;
        record.best_value = NEVER;
        record.phase = BUILD;
    }
}

// Items are places in `ranking`, none among the first `survivors`, who are the parents. The child has
// its mother's sequence, but for one stretch, whose parts take their father's order and cells.
template <class T> ROUTINE void run(const Shop<T>& shop, Items places, const Recombine<T>& kernel) {
    if (!is_leader()) return;
    const int parts = shop.parts;
    const GroupingWorkspace<T> memory(shop, places.arena);
    for (i64 place = places.first; place < places.end; place += places.step) {
        const i64 individual = kernel.ranking[place];
        RandomGenerator random{RandomStream{u64(kernel.key)}.branch(individual)};
        const int count = int(kernel.survivors), drawn = random.below(count),
                  first = smaller(drawn, random.below(count));
        const u16* mother = sequence_of(shop, kernel.sequences, kernel.ranking[first], BEST);
        const u16* father =
            sequence_of(shop, kernel.sequences, kernel.ranking[(first + 1 + random.below(count - 1)) % count], BEST);
        u16 *child = sequence_of(shop, kernel.sequences, individual, WORKING), *in_stretch = memory.marks;
        const int length = 1 + random.below((parts + 1) / 2), low = random.below(parts - length + 1),
                  high = low + length;
        for (int n = 0; n < 2 * parts; ++n) child[n] = mother[n];
        for (int position = 0; position < parts; ++position)
            in_stretch[mother[position]] = position >= low && position < high;
        for (int position = 0, filled = low; filled < high; ++position) {
            if (!in_stretch[father[position]]) continue;
            child[filled] = father[position];
            child[parts + filled++] = father[parts + position];
        }
        gather_cells(shop, child, low, high, memory);
        Record& record = kernel.records[individual];
        record.fresh = 1;
        record.best_value = NEVER;
        record.phase = DESCEND;
    }
}
