// Anneal. layout.py has its arrays.
#pragma once

#include "routed/annealing/moves.h"

template <bool NEEDS, class T>
ROUTINE void anneal(const Shop<T>& given_shop, Items items, const Anneal<T>& given_kernel) {
    Shop<T> shop = given_shop;
    shop.has_needs = NEEDS;
    const Anneal<T> kernel = given_kernel;
    const AnnealWorkspace<T> memory(shop, items.arena);
    each_round(shop, items, kernel, [&](const Keeper<T>& keeper, RandomGenerator random) {
        const Member goal = keeper.member;
        // What a tick's delay of one part costs.
        const float tick = float(larger<i64>(1, goal.makespan_weight)) +
                           float(goal.tardiness_weight + goal.flow_weight) * float(kernel.usual_weight);
        auto worth = [=](float ticks) { return i64(smaller(ticks * tick, 1e18f)); };
        Either<NEEDS, StaffedGraph<T>, Graph<T>> graph(shop, memory);
        Mover<T, decltype(graph), Anneal<T>> mover{shop, kernel, graph, random, memory.critical, memory.pressures};
        graph.load(keeper.steps, keeper.homes);
        const i64 patience = worth(float(kernel.patience));
        i64 value = value_of(goal, graph.terms), best = goal.value, next_save = 0;
        while (graph.work < kernel.effort && best > kernel.bound) {
            mover.template propose<NEEDS>(goal);
            const i64 limit = value + worth(float(random.exponential(1 << 16)) * float(kernel.temperature) / (1 << 16));
            if (!graph.retime(goal, limit, limit + patience)) {
                graph.undo();
                continue;
            }
            graph.accept();
            value = value_of(goal, graph.terms);
            if (value >= best || graph.work < next_save) continue;  // saving must not take most of the time
            best = value;
            graph.save(keeper.trial());
            copy(keeper.trial_homes(), keeper.homes, shop.parts);
            next_save = graph.work + shop.operations / 4;
        }
        graph.save(keeper.steps);
        keeper.offer_working();
        if (best < keeper.member.value) keeper.offer(keeper.trial(), keeper.trial_homes());
    });
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items items, const Anneal<T>& kernel) {
    shop.has_needs ? anneal<true>(shop, items, kernel) : anneal<false>(shop, items, kernel);
}
