// The memetic search's individuals, and how new ones are made. backends/records.py mirrors the layout.
//
// sequences: [individual][Copy][parts, cells][position]
// records:   [individual] Record
#pragma once

#include "random.h"
#include "shop.h"

enum Copy {
    WORKING,  // being improved
    KEPT,     // where the next destruction starts
    BEST,
    COPIES
};

enum Phase { BUILD, PUT_BACK_PARTS, PUT_BACK_CELLS, DESCEND };

// What an individual minimises. The move cost beyond `cap` weighs `excess_weight` more.
struct Goal {
    i64 makespan_weight, move_weight, excess_weight, cap;

    INLINE i64 value(i64 makespan, i64 move_cost) const {
        return makespan_weight * makespan + move_weight * move_cost + excess_weight * larger<i64>(0, move_cost - cap);
    }
};

// All that a search needs to go on, so that launches can be cut anywhere with the same result.
struct Record {
    i64 best_value, best_makespan, best_move_cost;
    Goal goal;
    i64 fresh;  // the sequences are new, and their values still unknown
    i64 work, steps;
    i64 phase, placed, cursor, idle;
    i64 makespan, move_cost;
    i64 lowest_value, kept_value;
};

template <class T> INLINE u16* sequence_of(const Shop<T>& shop, u16* sequences, i64 individual, int copy) {
    return sequences + (individual * COPIES + copy) * 2 * shop.parts;
}

// Gathers the WORKING parts cell by cell into all three copies, keeping their order. A cell stands
// where its first part outside low .. high - 1 does, or else where its first part does.
template <class T> INLINE void gather_cells(const Shop<T>& shop, u16* working, int low, int high, u16* scratch) {
    const int parts = shop.parts;
    const u16* cells = working + parts;
    u16 *gathered = working + 2 * parts, *size = scratch, *anchor = size + shop.cells, *next = anchor + shop.cells;
    for (int cell = 0; cell < shop.cells; ++cell) size[cell] = 0;
    for (int position = parts - 1; position >= 0; --position)
        ++size[cells[position]], anchor[cells[position]] = u16(position);
    for (int position = parts - 1; position >= 0; --position) {
        if (position < low || position >= high) anchor[cells[position]] = u16(position);
    }
    for (int position = 0, filled = 0; position < parts; ++position) {
        const int cell = cells[position];
        if (anchor[cell] == position) next[cell] = u16(filled), filled += size[cell];
    }
    for (int position = 0; position < parts; ++position) {
        const int at = next[cells[position]]++;
        gathered[at] = working[position];
        gathered[parts + at] = cells[position];
    }
    for (int n = 0; n < 2 * parts; ++n) working[n] = working[4 * parts + n] = gathered[n];
}

#define COLONY_PARAMETERS char *scratch, i64 scratch_size, u64 key, u16 *sequences, i64 *records, const i64 *ranking
#define COLONY_ARGUMENTS scratch, scratch_size, key, sequences, records, ranking

// Items are places in `ranking`. Lines the parts up for NEH insertion: by falling total time
// (`priority`), each in its cheapest cell. All but individual 0 get some noise and shun some cells.
template <class T>
ROUTINE void seed_individuals(const Shop<T>& shop, Items places, COLONY_PARAMETERS, const u16* priority) {
    if (!is_leader()) return;
    u16* memory = reinterpret_cast<u16*>(scratch + places.team * scratch_size);
    for (i64 place = places.first; place < places.end; place += places.step) {
        const i64 individual = ranking[place];
        Dice dice{Draws{key}.branch(individual)};
        u16 *parts = sequence_of(shop, sequences, individual, WORKING), *cells = parts + shop.parts, *shunned = memory;
        const int shun_share = individual ? dice.below(60) : 0;
        for (int cell = 0; cell < shop.cells; ++cell) shunned[cell] = dice.below(100) < shun_share;
        for (int position = 0; position < shop.parts; ++position) {
            parts[position] = priority[position];
            if (individual) exchange(parts[position], parts[position - dice.below(smaller(position + 1, 4))]);
        }
        for (int position = 0; position < shop.parts; ++position) {
            i64 cheapest = NEVER;
            for (int turn = 0, offset = dice.below(shop.cells); turn < shop.cells; ++turn) {
                const int cell = (offset + turn) % shop.cells;
                const i64 cost = shop.cost(parts[position], cell), rated = cost + (shunned[cell] ? NEVER / 2 : 0);
                if (cost >= 0 && rated < cheapest) cheapest = rated, cells[position] = u16(cell);
            }
        }
        gather_cells(shop, parts, 0, 0, memory);
        Record& record = reinterpret_cast<Record*>(records)[individual];
        record.fresh = 1, record.best_value = NEVER, record.phase = BUILD;
    }
}

// Items are places in `ranking`, none among the first `survivors`, who are the parents. The child has
// its mother's sequence, but for one stretch, whose parts take their father's order and cells.
template <class T>
ROUTINE void recombine_individuals(const Shop<T>& shop, Items places, COLONY_PARAMETERS, i64 survivors) {
    if (!is_leader()) return;
    const int parts = shop.parts;
    u16* memory = reinterpret_cast<u16*>(scratch + places.team * scratch_size);
    for (i64 place = places.first; place < places.end; place += places.step) {
        const i64 individual = ranking[place];
        Dice dice{Draws{key}.branch(individual)};
        const int count = int(survivors), drawn = dice.below(count), first = smaller(drawn, dice.below(count));
        const u16* mother = sequence_of(shop, sequences, ranking[first], BEST);
        const u16* father = sequence_of(shop, sequences, ranking[(first + 1 + dice.below(count - 1)) % count], BEST);
        u16 *child = sequence_of(shop, sequences, individual, WORKING), *in_stretch = memory;
        const int length = 1 + dice.below((parts + 1) / 2), low = dice.below(parts - length + 1), high = low + length;
        for (int n = 0; n < 2 * parts; ++n) child[n] = mother[n];
        for (int position = 0; position < parts; ++position)
            in_stretch[mother[position]] = position >= low && position < high;
        for (int position = 0, filled = low; filled < high; ++position) {
            if (!in_stretch[father[position]]) continue;
            child[filled] = father[position];
            child[parts + filled++] = father[parts + position];
        }
        gather_cells(shop, child, low, high, memory);
        Record& record = reinterpret_cast<Record*>(records)[individual];
        record.fresh = 1, record.best_value = NEVER, record.phase = DESCEND;
    }
}
