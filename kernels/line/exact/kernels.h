// Depth-first branch and bound, a team for each worker. After Gmys, Mezmaz, Melab and Tuyttens (2020), it bounds the
// children at both ends of a node, and branches at the end that leaves fewer. Tardiness and flow time are known only
// from the front, so with those it branches there. layout.py has the arrays.
#pragma once

#include "line/exact/bounding.h"

// The fixed cost of a node, in the unit of work: one child at one machine.
constexpr int NODE_WORK = 200;

INLINE bool comes_before(Child a, Child b) { return a.bound < b.bound || (a.bound == b.bound && a.id < b.id); }

template <class T> struct TreeSearch {
    const Shop<T>& shop;
    const Branch<T>& kernel;
    const BoundingWorkspace<T>& memory;
    const i64 worker;

    INLINE Level& level(int depth) const { return kernel.levels[worker * (shop.parts + 1) + depth]; }
    INLINE Child* children(int depth) const {
        return kernel.children + (worker * (shop.parts + 1) + depth) * KEPT_CHILDREN;
    }
    INLINE Node<T> node(int depth) const {
        u16* path = kernel.paths + worker * 2 * shop.parts;
        return {shop, kernel, path, path + shop.parts,
                kernel.rows + (worker * (shop.parts + 1) + depth) * PATH_ROWS * shop.stride};
    }

    // Fewer children below the cutoff, or else less room below it.
    INLINE int tighter_side(const Bounding<T>& bounding, i64 cutoff) const {
        i64 count = 0;
        float room = 0;
        for (int side = 0; side < 2; ++side) {
            for (int rank = 0; rank < bounding.open_count(); ++rank) {
                const i64* values = bounding.values(side, rank);
                for (int offset = 0; offset < bounding.end - bounding.first; ++offset) {
                    if (values[offset] >= cutoff) continue;
                    count += side ? -1 : 1;
                    room += float(side ? values[offset] - cutoff : cutoff - values[offset]);
                }
            }
        }
        return count ? count > 0 : room > 0;
    }

    // Keeps the best children that come after those taken so far.
    INLINE void keep_children(const Bounding<T>& bounding, int depth, i64 cutoff) const {
        Level& own = level(depth);
        Child* kept = children(depth);
        const Child taken = own.count ? kept[own.count - 1] : Child{-1, 0};
        if (own.side < 0) own.side = bounding.has_sums() ? 0 : tighter_side(bounding, cutoff);
        int count = 0, found = 0;
        for (int rank = 0; rank < bounding.open_count(); ++rank) {
            const i64* values = bounding.values(int(own.side), rank);
            for (int offset = 0; offset < bounding.end - bounding.first; ++offset) {
                const Child child{values[offset],
                                  bounding.node.parts[bounding.first + offset] * i64(shop.cells) + memory.open[rank]};
                if (child.bound >= cutoff || !comes_before(taken, child)) continue;
                ++found;
                if (count == KEPT_CHILDREN && !comes_before(child, kept[count - 1])) continue;
                int at = count < KEPT_CHILDREN ? count++ : count - 1;
                for (; at > 0 && comes_before(child, kept[at - 1]); --at) kept[at] = kept[at - 1];
                kept[at] = child;
            }
        }
        own.count = count;
        own.cursor = 0;
        own.has_more = found > count;
        own.bound = bounding.own_bound;
        own.open_bound = count ? larger(own.bound, kept[0].bound) : NEVER;
    }

    // Returns the work done.
    INLINE i64 expand(int depth, const Level& now, i64 cutoff) const {
        const int first = int(now.front_count), unplaced = shop.parts - depth;
        Bounding<T> bounding{shop, kernel, memory, node(depth), now, first, first + unplaced};
        bounding.bound_node();
        const i64 work = NODE_WORK + i64(unplaced) * shop.machines * (1 + bounding.open_count());
        if (bounding.own_bound < cutoff) {
            const int last_side = now.side < 0 ? !bounding.has_sums() : int(now.side);
            with_proof_rules(shop, [&](auto rules) {
                bounding.template bound_children<decltype(rules)>(now.side < 0 ? 0 : last_side, last_side, cutoff);
            });
            if (is_leader()) keep_children(bounding, depth, cutoff);
        } else if (is_leader()) {
            level(depth).open_bound = NEVER;
        }
        return work;
    }

    // Makes the next child the node below.
    INLINE void descend(int depth) const {
        Level& parent = level(depth);
        const Child child = children(depth)[parent.cursor++];
        const i64 bound = larger(parent.bound, child.bound);
        if (parent.cursor < parent.count)
            parent.open_bound = larger(parent.bound, children(depth)[parent.cursor].bound);
        else if (!parent.has_more) parent.open_bound = NEVER;

        const Node<T> below = node(depth + 1);
        const int part = int(child.id / shop.cells), cell = int(child.id % shop.cells), first = int(parent.front_count);
        const int position = parent.side ? first + shop.parts - depth - 1 : first;
        int from = first;
        while (below.parts[from] != part) ++from;
        exchange(below.parts[from], below.parts[position]);
        below.cells[position] = u16(cell);
        const T* above = node(depth).rows;
        for (int n = 0; n < PATH_ROWS * shop.stride; ++n) below.rows[n] = above[n];
        for (int machine = 0; machine < shop.machines; ++machine)
            below.row(LEFT)[machine] -= shop.time_row(part)[machine];
        i64 sums = parent.sums;
        with_proof_rules(shop, [&](auto rules) {
            if (parent.side) below.template place_at_back<decltype(rules)>(part, cell);
            else sums += below.sums_of(part, below.template place_in_front<decltype(rules)>(part, cell));
        });
        level(depth + 1) = {bound, bound, first + !parent.side, parent.move_cost + shop.cost(part, cell), sums, -1, 0,
                            0,     1};
    }

    // The back's length is only a bound, so a whole schedule is scored from the front.
    INLINE void score_leaf(Worker& state) const {
        const Node<T> leaf = node(shop.parts);
        const Level& last = level(shop.parts);
        with_proof_rules(shop, [&](auto rules) {
            for (int position = int(last.front_count); position < shop.parts; ++position)
                leaf.template place_in_front<decltype(rules)>(leaf.parts[position], leaf.cells[position]);
        });
        T makespan = 0;
        NO_UNROLL for (int machine = 0; machine < shop.machines; ++machine) makespan =
            larger(makespan, leaf.row(FRONT)[machine]);
        const i64 value = kernel.makespan_weight * i64(makespan) + kernel.move_weight * last.move_cost + last.sums;
        if (value >= state.best_value) return;
        state.best_value = value;
        for (int n = 0; n < 2 * shop.parts; ++n) kernel.best[worker * 2 * shop.parts + n] = leaf.parts[n];
    }

    INLINE void run() const {
        Worker& state = kernel.workers[worker];
        int depth = int(state.depth);
        i64 work = 0;
        while (depth >= 0 && work < kernel.work) {
            // All threads read what they go by before the leader changes it.
            const Level now = level(depth);
            const i64 cutoff = smaller(kernel.cutoff, state.best_value);
            team_sync();
            if (now.open_bound >= cutoff) {
                --depth;
            } else if (now.cursor == now.count) {
                work += expand(depth, now, cutoff);
            } else {
                if (is_leader()) descend(depth);
                if (depth + 1 < shop.parts) ++depth;
                else if (is_leader()) score_leaf(state);
            }
            team_sync();
        }
        team_sync();
        if (is_leader()) {
            state.depth = depth;
            state.work += work;
        }
    }
};

template <class T> ROUTINE void run(const Shop<T>& shop, Items workers, const Branch<T>& kernel) {
    const BoundingWorkspace<T> memory(shop, workers.arena);
    for (i64 worker = workers.first; worker < workers.end; worker += workers.step)
        TreeSearch<T>{shop, kernel, memory, worker}.run();
}
