// SteadyAnneal. layout.py has its arrays.
#pragma once

#include "routed/annealing/moves.h"
#include "routed/steady/layout.h"

// A row of model/stays.py.
struct Stay {
    i64 machine, start, begin, end;
};

// Watches a graph, and sums how far its steps are from the old plan.
template <class T> struct Distance {
    static constexpr bool IS_WATCHING = true;
    const SteadyAnneal<T>& kernel;
    int *const distances, *const old_distances;
    struct Sums {
        i64 distance = 0, changes = 0, completion = 0, late_parts = 0;
    } sums{}, old_sums{};
    int notes = 0;

    INLINE void clear(int operations) {
        for (int operation = 0; operation < operations; ++operation) distances[operation] = 0;
        sums = {};
    }

    INLINE void note_start(int operation, int machine, i64 start) {
        const Stay& stay = reinterpret_cast<const Stay*>(kernel.stays)[operation];
        if (stay.machine < 0) return;
        int distance = WHOLE_CHANGE;
        if (machine == stay.machine && start >= stay.begin && start < stay.end) {
            const float drift = float(larger(start - stay.start, stay.start - start)) / float(stay.end - stay.begin);
            distance = (start != stay.start) + int(smaller(drift, 1.0f) * float(kernel.most_drift));
        }
        const int old = distances[operation];
        if (distance == old) return;
        old_distances[notes++] = operation;
        old_distances[notes++] = old;
        distances[operation] = distance;
        sums.distance += distance - old;
        sums.changes += (distance == WHOLE_CHANGE) - (old == WHOLE_CHANGE);
    }

    INLINE void note_completion(int part, i64 completion) {
        if (part == kernel.promised) sums.completion = completion;
    }

    INLINE void count_late(int more) { sums.late_parts += more; }
    INLINE i64 of_parts() const { return sums.completion * kernel.promise_value + sums.late_parts * kernel.late_value; }

    // Whether moves should start from there.
    INLINE bool is_urgent(int part) const { return part == kernel.promised; }
    INLINE bool is_astray(int operation) const { return distances[operation] == WHOLE_CHANGE; }

    // What it adds to the working value.
    INLINE i64 extra(const Terms& terms) const {
        return sums.distance * kernel.change_guide / WHOLE_CHANGE + of_parts() +
               terms.tardiness * kernel.lateness_guide;
    }

    INLINE i64 value(const Member& goal, const Terms& terms) const {
        if (kernel.keeps_dates && terms.tardiness > 0) return OUT_OF_BOUNDS;
        return value_of(goal, terms) + sums.changes * kernel.change_value + of_parts();
    }

    INLINE void accept() {
        old_sums = sums;
        notes = 0;
    }

    INLINE void undo() {
        for (; notes > 0; notes -= 2) distances[old_distances[notes - 2]] = old_distances[notes - 1];
        sums = old_sums;
    }
};

template <bool NEEDS, class T>
ROUTINE void anneal_steadily(const Shop<T>& given_shop, Items items, const SteadyAnneal<T>& given_kernel) {
    Shop<T> shop = given_shop;
    shop.has_needs = NEEDS;
    const SteadyAnneal<T> kernel = given_kernel;
    const AnnealWorkspace<T> memory(shop, items.arena);
    const SteadyWorkspace<T> own(shop, items.arena);
    auto play = [&](const Keeper<T>& keeper, RandomGenerator random) {
        Member& member = keeper.member;
        const Member goal = member;
        Either<NEEDS, StaffedGraph<T, Distance<T>>, Graph<T, Distance<T>>> graph(
            shop, memory, {kernel, own.distances, own.old_distances});
        Mover<T, decltype(graph), SteadyAnneal<T>> mover{shop,   kernel,          graph,
                                                         random, memory.critical, memory.pressures};
        if (!NEEDS) keeper.settle(keeper.steps, keeper.homes);
        graph.watch.clear(shop.operations);
        graph.load(keeper.steps, keeper.homes);
        auto keep_if_best = [&] {
            const i64 value = graph.watch.value(goal, graph.terms), guide = graph.value(goal, graph.terms);
            member.working_value = guide;
            if (value > member.value || (value == member.value && guide >= member.rule_value)) return;
            graph.save(keeper.steps + BEST * shop.operations);
            copy(keeper.homes + BEST * shop.parts, keeper.homes, shop.parts);
            graph.work += shop.operations / 8;
            member.value = value;
            member.rule_value = guide;
        };
        keep_if_best();
        while (graph.work < kernel.effort && member.value > kernel.bound) {
            mover.template propose<NEEDS>(goal);
            const float heat = float(random.exponential(1 << 16)) * float(kernel.temperature) / (1 << 16);
            const i64 limit = member.working_value + i64(heat);
            if (!graph.retime(goal, limit, limit + kernel.patience)) {
                graph.undo();
                continue;
            }
            graph.accept();
            keep_if_best();
        }
        graph.save(keeper.steps);
    };
    if (kernel.effort > 0) each_round(shop, items, kernel, play);
    else each_individual(shop, items, kernel, [&](const Keeper<T>& one) { play(one, one.random_for_round(kernel)); });
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items items, const SteadyAnneal<T>& kernel) {
    shop.has_needs ? anneal_steadily<true>(shop, items, kernel) : anneal_steadily<false>(shop, items, kernel);
}
