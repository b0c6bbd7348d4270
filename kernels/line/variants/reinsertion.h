// Reinsert: simulated annealing on one line or several. A step weighs 32 moves, each to its best place.
#pragma once

#include "core/random.h"
#include "line/variants/scans.h"

template <class R, class T> struct Reinserter {
    const Shop<T>& shop;
    const Reinsert<T>& kernel;
    const ReinsertionWorkspace<T> memory;
    const i64 chain, temperature;
    const int lines;
    u16* const order;
    RandomGenerator random;
    i64 best, work = 0;

    INLINE Reinserter(const Shop<T>& its_shop, const Reinsert<T>& its_kernel, Arena arena, i64 its_chain)
        : shop(its_shop),
          kernel(its_kernel),
          memory(shop, arena),
          chain(its_chain),
          temperature(kernel.temperatures[chain]),
          lines(smaller(shop.cells, shop.parts)),
          order(kernel.order + chain * shop.parts),
          random{RandomStream{u64(kernel.key)}.branch(chain)},
          best(kernel.bests[chain]) {}

    INLINE int length_of(int line) const { return memory.firsts[line + 1] - memory.firsts[line]; }
    INLINE u16* parts_in(const Window<T>& window) const { return order + memory.firsts[window.line] + window.low; }

    // The machines' state behind the positions from `first` up to `end`, or in reverse down to it.
    template <bool IS_REVERSED> INLINE void pass(int first, int end, T* state) const {
        const int machines = shop.machines;
        EACH_MACHINE state[machine] = 0;
        for (int position = first; position != end; position += IS_REVERSED ? -1 : 1) {
            const T* times = shop.time_row(order[position]);
            auto arrive = [=](int machine) INLINED { return Visit<u32>{state[machine], times[machine]}; };
            auto leave = [=](int machine, Visit<u32> visit) INLINED { state[machine] = T(visit.free); };
            if constexpr (IS_REVERSED) take_part<R>(0u, up_the_line(machines, arrive), leave);
            else take_part<R>(0u, down_the_line(machines, arrive), leave);
        }
    }

    // The cells are alike, so each run of one is the next line. A run is cut to fill a spare line, which never harms.
    INLINE void find_lines() {
        const u16* cells = kernel.cells + chain * shop.parts;
        int spare = lines - 1, line = 0;
        for (int position = 1; position < shop.parts; ++position) spare -= cells[position] != cells[position - 1];
        memory.firsts[0] = 0, memory.firsts[lines] = shop.parts;
        for (int position = 1; position < shop.parts; ++position)
            if (cells[position] != cells[position - 1] || spare-- > 0) memory.firsts[++line] = position;
        for (line = 0; line < lines; ++line) {
            pass<false>(memory.firsts[line], memory.firsts[line + 1], memory.edges);
            memory.makespans[line] = memory.edges[shop.machines - 1];
        }
    }

    INLINE void write(int copy) const {
        const i64 row = (copy * kernel.chains + chain) * shop.parts;
        if (copy) team_copy(kernel.order + row, order, shop.parts);
        for (int line = 0; line < lines; ++line)
            for (int at = memory.firsts[line]; at < memory.firsts[line + 1]; ++at) kernel.cells[row + at] = u16(line);
    }

    INLINE int longest_line() const {
        int longest = 0;
        for (int line = 1; line < lines; ++line)
            longest = memory.makespans[line] > memory.makespans[longest] ? line : longest;
        return longest;
    }

    INLINE void note_a_best() {
        const i64 makespan = memory.makespans[longest_line()];
        if (makespan < best) best = makespan, write(1);
    }

    INLINE Window<T> random_window(int line, T* edges) {
        const int whole = length_of(line), length = smaller(whole, int(kernel.window)), first = memory.firsts[line];
        const int low = smaller(whole - length, larger(0, random.below(whole - length / 2 + 1) - length / 4));
        pass<false>(first, first + low, edges);
        pass<true>(first + whole - 1, first + low + length - 1, edges + shop.machines);
        return {line, low, length, edges, edges + shop.machines};
    }

    // What the search lowers is the lines' sum, where all that keeps one from a new best counts twice.
    INLINE i64 rise(int line, i64 makespan) const {
        auto cost = [&](i64 own) { return own + kernel.excess_weight * larger<i64>(own - best + kernel.margin, 0); };
        return cost(makespan) - cost(memory.makespans[line]);
    }

    // The lane whose move is taken, or -1.
    template <class RiseOf> INLINE int winner(RiseOf rise_of) {
        int found = -1;
        i64 least = 1;
        for (int lane = 0; lane < TEAM; ++lane) {
            const i64 eased = 256 * rise_of(lane) - random.exponential(256 * temperature);
            if (eased < least) least = eased, found = lane;
        }
        return found;
    }

    INLINE void draw(const Window<T>& window, int taken, Scan<T>& scan) {
        scan.taken = taken;
        for (int lane = 0; lane < TEAM; ++lane) scan.from[lane] = u16(random.below(window.length - taken + 1));
    }

    INLINE void offer(const Window<T>& source, const Scan<T>& leaving, const Window<T>& target, Scan<T>& scan) {
        scan.given = leaving.taken;
        for (int lane = 0; lane < TEAM; ++lane) scan.block[lane] = parts_in(source) + leaving.from[lane];
        scan_places<R>(shop, memory, parts_in(target), target, &source == &target, random.below(target.length + 1),
                       scan);
        work += (target.length + 4) * (shop.machines + 4) * (2 + scan.given);
    }

    // `to` counts without the parts that move.
    static INLINE void move(u16* parts, int from, int count, int to) {
        u16 held[LONGEST_BLOCK];
        for (int n = 0; n < count; ++n) held[n] = parts[from + n];
        for (int at = from; at < to; ++at) parts[at] = parts[at + count];
        for (int at = from - 1; at >= to; --at) parts[at + count] = parts[at];
        for (int n = 0; n < count; ++n) parts[to + n] = held[n];
    }

    INLINE void move_within(const Window<T>& window) {
        if (window.length < 2) return;
        Scan<T> scan;
        draw(window, 1 + random.below(smaller(int(kernel.longest_block), window.length - 1)), scan);
        offer(window, scan, window, scan);
        const int lane = winner([&](int n) { return rise(window.line, scan.makespans[n]); });
        if (lane < 0) return;
        move(parts_in(window), scan.from[lane], scan.taken, scan.places[lane]);
        memory.makespans[window.line] = scan.makespans[lane];
        note_a_best();
    }

    // A part goes from the first window to the second, and with `is_exchange` another one comes back.
    INLINE void move_between(Window<T>& first, Window<T>& second, bool is_exchange) {
        const bool has_room = length_of(first.line) > 1 && second.length < LONGEST_WINDOW;
        if (first.length < 1 || (is_exchange ? second.length < 1 : !has_room)) return;
        Scan<T> own, other;
        draw(first, 1, own), draw(second, is_exchange, other);
        offer(second, other, first, own), offer(first, own, second, other);
        const int lane =
            winner([&](int n) { return rise(first.line, own.makespans[n]) + rise(second.line, other.makespans[n]); });
        if (lane < 0) return;
        if (is_exchange) {
            exchange(parts_in(first)[own.from[lane]], parts_in(second)[other.from[lane]]);
            move(parts_in(first), own.from[lane], 1, own.places[lane]);
            move(parts_in(second), other.from[lane], 1, other.places[lane]);
        } else {
            const int from = int(parts_in(first) - order) + own.from[lane];
            for (int line = first.line + 1; line <= lines; ++line) --memory.firsts[line];
            for (int line = second.line + 1; line <= lines; ++line) ++memory.firsts[line];
            move(order, from, 1, int(parts_in(second) - order) + other.places[lane]);
            --first.length, ++second.length;
        }
        memory.makespans[first.line] = own.makespans[lane], memory.makespans[second.line] = other.makespans[lane];
        note_a_best();
    }

    // Windows stay for enough steps to pay for their heads and tails.
    INLINE void anneal() {
        find_lines();
        write(1);
        while (work < kernel.work) {
            const int line = random.below(2) ? longest_line() : random.below(lines);
            Window<T> first = random_window(line, memory.edges), second = first;
            if (lines > 1)
                second = random_window((line + 1 + random.below(lines - 1)) % lines, memory.edges + 2 * shop.machines);
            const int outside = length_of(first.line) + length_of(second.line) - first.length - second.length;
            for (int steps = 1 + 2 * outside / int(kernel.window); steps > 0 && work < kernel.work;
                 --steps, work += TEAM) {
                const int kind = lines > 1 ? random.below(8) : 0;
                if (kind < 4) move_within(first);
                else move_between(first, second, kind > 4);
            }
        }
        write(0);
    }
};

template <class T> ROUTINE void run(const Shop<T>& shop, Items chains, const Reinsert<T>& kernel) {
    for (i64 chain = chains.first; chain < chains.end; chain += chains.step) {
        if (shop.transfer == BLOCKING) Reinserter<BlockingRules, T>(shop, kernel, chains.arena, chain).anneal();
        else if (shop.transfer == NO_WAIT) Reinserter<NoWaitRules, T>(shop, kernel, chains.arena, chain).anneal();
        else Reinserter<PlainRules, T>(shop, kernel, chains.arena, chain).anneal();
    }
}
