// FitProfiles: a beam search that looks for parts whose times fit those of the parts ahead of them.
// A lane is a node, so a part's times are the same in all lanes.
#pragma once

#include "core/random.h"
#include "line/shop.h"
#include "line/variants/layout.h"

// Moves the `wanted` smallest keys to the front, with the largest of them last (Hoare's selection). No two are equal.
INLINE void select_smallest(u64* keys, int count, int wanted) {
    for (int low = 0, high = count - 1; low < high;) {
        exchange(keys[low + (high - low) / 2], keys[high]);
        const u64 pivot = keys[high];
        int split = low;
        for (int at = low; at < high; ++at) {
            const u64 key = keys[at];
            keys[at] = keys[split], keys[split] = key;
            split += key < pivot;
        }
        exchange(keys[split], keys[high]);
        if (split == wanted - 1) return;
        if (split < wanted) low = split + 1;
        else high = split - 1;
    }
}

struct Beam {
    // One level's nodes.
    struct Nodes {
        u32 *states, *waiting;
        u64* sets;
    };
    int parts, machines, words, width;
    const u32 *times, *prices;
    u32* descent;
    u64* keys;
    int* slots;

    static INLINE int parent_of(u64 key) { return int(u32(key) >> PART_BITS); }
    static INLINE int part_of(u64 key) { return int(key & ((1 << PART_BITS) - 1)); }
    static INLINE u64 digest_of(int part) { return RandomStream{0}.bits(part); }
    // A node's entries lie TEAM apart.
    INLINE u32* state_of(Nodes nodes, int node) const {
        return nodes.states + i64(node / TEAM) * (machines + 1) * TEAM + node % TEAM;
    }
    INLINE u32* waiting_of(Nodes nodes, int node) const {
        return nodes.waiting + i64(node / TEAM) * words * TEAM + node % TEAM;
    }

    INLINE void fill_up_the_tile(Nodes nodes, int count) const {
        for (int node = count; node % TEAM; ++node)
            for (int word = 0; word < words; ++word) waiting_of(nodes, node)[word * TEAM] = 0;
    }

    INLINE void make_root(Nodes nodes) const {
        u32 all_prices = 0;
        for (int word = 0; word < words; ++word) nodes.waiting[word * TEAM] = 0;
        for (int part = 0; part < parts; ++part)
            nodes.waiting[part / 32 * TEAM] |= 1u << part % 32, all_prices += prices[part];
        for (int machine = 0; machine < machines; ++machine) nodes.states[machine * TEAM] = 0;
        nodes.states[machines * TEAM] = all_prices, nodes.sets[0] = 0;
        fill_up_the_tile(nodes, 1);
    }

    // The guides of a tile's children by one part. It leaves a machine as it gets the next.
    INLINE void guide(const u32* states, int part, Lanes<u32>* guides) const {
        using V = Lanes<u32>;
        constexpr int LANES = LANE_COUNT<u32>, GROUPS = TEAM / LANES;
        const u32* own_times = times + i64(part) * machines;
        Passage<V> passages[GROUPS];
        UNROLL for (int n = 0; n < GROUPS; ++n) {
            passages[n] = initial_state<V>(load<V>(states + n * LANES) + own_times[0]);
            guides[n] = load<V>(states + machines * TEAM + n * LANES) - prices[part];
        }
        for (int machine = 1; machine < machines; ++machine) {
            UNROLL for (int n = 0; n < GROUPS; ++n) {
                V free = load<V>(states + machine * TEAM + n * LANES);
                guides[n] += advance<PlainRules, V>(passages[n], free, splat<V>(own_times[machine]));
            }
        }
        UNROLL for (int n = 0; n < GROUPS; ++n) guides[n] += passages[n].ready;
    }

    // Leaves the best children in `keys`, and returns how many.
    INLINE int expand(Nodes nodes, int count, int horizon) const {
        using V = Lanes<u32>;
        constexpr int LANES = LANE_COUNT<u32>, GROUPS = TEAM / LANES;
        int found = 0;
        u32 worst = ~0u;
        for (int first = 0; first < count; first += TEAM) {
            for (int word = 0; word * 32 < horizon; ++word) {
                const u32* waiting = waiting_of(nodes, first) + word * TEAM;
                u32 anywhere = 0;
                for (int lane = 0; lane < TEAM; ++lane) anywhere |= waiting[lane];
                for (; anywhere; anywhere &= anywhere - 1) {
                    const int bit = lowest_bit(anywhere), part = word * 32 + bit;
                    V guides[GROUPS];
                    guide(state_of(nodes, first), part, guides);
                    u32 values[TEAM], kept = 0;
                    UNROLL for (int n = 0; n < GROUPS; ++n) {
                        const V is_waiting = load<V>(waiting + n * LANES) & 1u << bit;
                        kept |= differing_lanes<u32>(guides[n] < worst ? is_waiting : V{}, V{}) << n * LANES;
                        store(values + n * LANES, guides[n]);
                    }
                    for (; kept; kept &= kept - 1) {
                        const int lane = lowest_bit(kept);
                        keys[found++] = u64(values[lane]) << 32 | u32(first + lane) << PART_BITS | u32(part);
                    }
                    if (found < 2 * width) continue;
                    select_smallest(keys, found, width);
                    found = width, worst = u32(keys[width - 1] >> 32);
                }
            }
        }
        if (found > width) select_smallest(keys, found, width);
        return smaller(found, width);
    }

    // Of children that have the same parts and the same last one, only the best stays. Returns how many do.
    INLINE int drop_repeats(Nodes parents, int count) const {
        auto digest = [&](u64 key) { return parents.sets[parent_of(key)] + 2 * digest_of(part_of(key)); };
        const int room = 2 * count;
        int kept = 0;
        for (int slot = 0; slot < room; ++slot) slots[slot] = -1;
        for (int n = 0; n < count; ++n) {
            const u64 key = keys[n], own = digest(key);
            int slot = RandomStream::scaled(own, room);
            while (slots[slot] >= 0 && digest(keys[slots[slot]]) != own) slot = slot + 1 < room ? slot + 1 : 0;
            if (slots[slot] < 0) slots[slot] = kept, keys[kept++] = key;
            else keys[slots[slot]] = smaller(keys[slots[slot]], key);
        }
        return kept;
    }

    INLINE void make_children(Nodes parents, Nodes children, int count, int level) const {
        for (int node = 0; node < count; ++node) {
            const int parent = parent_of(keys[node]), part = part_of(keys[node]);
            const u32 *before = state_of(parents, parent), *waited = waiting_of(parents, parent);
            const u32* own_times = times + i64(part) * machines;
            u32 *state = state_of(children, node), *waiting = waiting_of(children, node);
            auto arrive = [=](int machine) INLINED { return Visit<u32>{before[machine * TEAM], own_times[machine]}; };
            take_part<BlockingRules>(0u, down_the_line(machines, arrive), [=](int machine, Visit<u32> visit) INLINED {
                state[machine * TEAM] = visit.free;
            });
            state[machines * TEAM] = before[machines * TEAM] - prices[part];
            for (int word = 0; word < words; ++word) waiting[word * TEAM] = waited[word * TEAM];
            waiting[part / 32 * TEAM] ^= 1u << part % 32;
            children.sets[node] = parents.sets[parent] + digest_of(part);
            descent[i64(level) * width + node] = u32(keys[node]);
        }
        fill_up_the_tile(children, count);
    }

    INLINE void write_the_best(Nodes leaves, int count, u16* order) const {
        auto makespan = [&](int node) { return state_of(leaves, node)[(machines - 1) * TEAM]; };
        int best = 0;
        for (int node = 1; node < count; ++node) best = makespan(node) < makespan(best) ? node : best;
        for (int level = parts - 1; level >= 0; --level) {
            const u32 link = descent[i64(level) * width + best];
            order[level] = u16(part_of(link)), best = parent_of(link);
        }
    }
};

template <class T> ROUTINE void run(const Shop<T>& shop, Items beams, const FitProfiles<T>& kernel) {
    const int parts = shop.parts, machines = shop.machines, words = int(pieces_of(parts, 32));
    const int width = int(kernel.node_tiles) * TEAM;
    for (i64 own = beams.first; own < beams.end; own += beams.step) {
        const Beam beam{parts,
                        machines,
                        words,
                        width,
                        kernel.times + own * parts * machines,
                        kernel.prices + own * parts,
                        kernel.descent + own * parts * width,
                        kernel.keys + own * (2 * width + TEAM),
                        kernel.slots + own * 2 * width};
        auto nodes_at = [&](int level) {
            const i64 first = (2 * own + level % 2) * width;
            return Beam::Nodes{kernel.states + first * (machines + 1), kernel.waiting + first * words,
                               kernel.sets + first};
        };
        int& count = kernel.counts[own];
        if (kernel.first_level == 0) beam.make_root(nodes_at(0)), count = 1;
        for (int level = int(kernel.first_level); level < kernel.end_level; ++level) {
            const Beam::Nodes parents = nodes_at(level);
            const int children = beam.expand(parents, count, smaller(parts, level + int(kernel.reach)));
            count = beam.drop_repeats(parents, children);
            beam.make_children(parents, nodes_at(level + 1), count, level);
        }
        if (kernel.end_level == parts) beam.write_the_best(nodes_at(parts), count, kernel.orders + own * parts);
    }
}
