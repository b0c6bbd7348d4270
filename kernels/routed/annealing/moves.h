// Makes up a random move from the edits of graph.h.
#pragma once

#include "routed/annealing/staffed_graph.h"

constexpr int WORK_A_MOVE = 6;  // beside the steps that it times

template <class T, class AnyGraph, class Kernel> struct Mover {
    const Shop<T>& shop;
    const Kernel& kernel;
    AnyGraph& graph;
    RandomGenerator& random;
    int* const critical;
    u8* const pressures;
    int critical_count = 0;
    i64 next_look = 0;  // for the critical operations, in the graph's work

    INLINE bool chance(Odds odds) const { return random.chance(kernel.odds[odds]); }

    // Follows each part that counts back through whatever it had to wait for.
    INLINE void find_critical(const Member& goal) {
        for (int operation = 0; operation < shop.operations; ++operation) pressures[operation] = 0;
        for (int part = 0; part < shop.parts; ++part) {
            const i64 completion = i64(graph.completion(part));
            const bool is_late = shop.dates[part].late_weight > 0 && completion > shop.dates[part].due;
            const bool is_last =
                completion == graph.terms.makespan && (goal.makespan_weight || !graph.watch.IS_WATCHING);
            pressures[shop.last_operation(part)] =
                is_last || is_late || goal.flow_weight || graph.watch.is_urgent(part);
        }
        critical_count = 0;
        for (int position = shop.operations - 1; position >= 0; --position) {
            const int operation = graph.order[position];
            if (!pressures[operation]) {
                if (graph.watch.is_astray(operation)) critical[critical_count++] = operation;
                continue;
            }
            const Node& node = graph.nodes[operation];
            const T ready = graph.ready_for(operation), free = graph.ends[node.before].free;
            const T setup = shop.setup(graph.ends[node.before].state, shop.home(graph.homes[node.part]));
            const bool is_queued = free + (shop.anticipatory ? setup : 0) >= ready;
            if (is_queued || setup > 0 || shop.choice_count(operation) > 1) critical[critical_count++] = operation;
            if (is_queued) pressures[node.before] = 1;
            else if (!node.is_first) pressures[operation - 1] = 1;
            else
                for (int other : shop.components_of(node.part))
                    pressures[shop.last_operation(other)] |= graph.completion(other) == ready;
        }
        graph.work += shop.operations / 2;
    }

    template <int WAY> INLINE int neighbour(int operation) const {
        return WAY < 0 ? graph.nodes[operation].before : graph.nodes[operation].after;
    }

    // Past one or more of its machine's other operations. With CARRY, its neighbours of the same cell go along.
    // With JOIN, it goes as far as the next of its cell.
    template <int WAY> INLINE void shift(int operation) const {
        constexpr int FARTHEST_JOIN = 12;
        const int cell = graph.cell_of(operation);
        auto is_alike = [&](int other) { return graph.is_operation(other) && graph.cell_of(other) == cell; };
        int company = 0, front = operation;
        if (shop.has_setups && chance(CARRY)) {
            for (; company < MOST_DRAGGED / 4 && is_alike(neighbour<WAY>(front)); ++company)
                front = neighbour<WAY>(front);
            for (; company < MOST_DRAGGED / 4 && is_alike(neighbour<-WAY>(operation)); ++company)
                operation = neighbour<-WAY>(operation);
        }
        int passed = neighbour<WAY>(front);
        if (!graph.is_operation(passed)) return;
        if (shop.has_setups && chance(JOIN)) {
            for (int left = FARTHEST_JOIN; graph.is_operation(neighbour<WAY>(passed)); --left) {
                if (is_alike(neighbour<WAY>(passed))) break;
                if (left == 0) return;
                passed = neighbour<WAY>(passed);
            }
        } else {
            while (graph.is_operation(neighbour<WAY>(passed)) && chance(FURTHER)) passed = neighbour<WAY>(passed);
        }
        graph.template drag<WAY>(operation, company, graph.nodes[passed].position);
    }

    INLINE int other_mode(int operation) const {
        const int mode = shop.first_modes[operation] + random.below(shop.choice_count(operation) - 1);
        return mode + (mode >= graph.nodes[operation].mode);
    }

    // To another machine. With EXCHANGE, a neighbour there comes over in return.
    INLINE void reassign(int operation) const {
        const int machine = graph.nodes[operation].machine;
        graph.reassign(operation, other_mode(operation));
        if (!chance(EXCHANGE)) return;
        const int other = random.below(2) ? neighbour<1>(operation) : neighbour<-1>(operation);
        if (!graph.is_operation(other)) return;
        for (int mode : shop.modes_of(other))
            if (int(shop.modes[mode].machine()) == machine) return graph.reassign(other, mode);
    }

    // To another cell, often that of a neighbour. Some operations follow to machines that cost less there.
    INLINE void rehome(int operation) const {
        const CellChoices choices{kernel.cell_choices, shop.cells};
        const int part = graph.nodes[operation].part,
                  other = random.below(2) ? neighbour<1>(operation) : neighbour<-1>(operation);
        int cell = graph.is_operation(other) ? graph.cell_of(other) : graph.homes[part];
        if (cell == graph.homes[part] || !shop.allowed[part * shop.cells + cell])
            cell = choices.pick(part, random.below(choices.count(part)));
        if (cell == graph.homes[part]) return;
        graph.rehome(part, cell);
        int edits = random.below(2) * MOST_EDITS;
        for (int own : shop.route_of(part)) {
            if (edits == 0 || shop.choice_count(own) == 1) continue;
            const int mode = other_mode(own);
            if (shop.cost(shop.home(cell), shop.modes[mode].machine()) >=
                shop.cost(shop.home(cell), graph.nodes[own].machine))
                continue;
            graph.reassign(own, mode);
            --edits;
        }
    }

    // Moves all its part's steps from it on by the same number of positions: sooner, or to make way.
    template <int WAY> INLINE void hurry(int operation) const {
        const int distance = (1 + random.below(4)) * (1 + random.below(2 * shop.machines));
        const int last = smaller(shop.last_operation(graph.nodes[operation].part), operation + MOST_EDITS - 1);
        for (int step = 0; step <= last - operation; ++step) {
            const int own = WAY < 0 ? operation + step : last - step;
            const int to = larger(0, smaller(shop.operations - 1, graph.nodes[own].position + WAY * distance));
            graph.template drag<WAY>(own, 0, to);
        }
    }

    // By a few positions, which decides who gets a worker or a tool first.
    template <int WAY> INLINE void nudge(int operation) const {
        const int to = graph.nodes[operation].position + WAY * (1 + random.below(1 + random.below(2 * shop.machines)));
        graph.template drag<WAY>(operation, 0, larger(0, smaller(shop.operations - 1, to)));
    }

    INLINE void move() const {
        const bool is_focused = critical_count > 0 && chance(FOCUS);
        int operation = is_focused ? critical[random.below(critical_count)] : random.below(shop.operations);
        const bool is_sooner = random.below(2);
        if (CellChoices{kernel.cell_choices, shop.cells}.count(graph.nodes[operation].part) > 1 && chance(REHOME))
            return rehome(operation);
        if (shop.has_needs && chance(NUDGE)) return is_sooner ? nudge<-1>(operation) : nudge<1>(operation);
        if (shop.choice_count(operation) > 1 && chance(REASSIGN)) {
            reassign(operation);
            if (random.below(2)) return;
        } else if (is_focused && !is_sooner && graph.is_operation(neighbour<-1>(operation))) {
            operation = neighbour<-1>(operation);  // it is this one that is in the way
        }
        if (graph.touches == 0 && chance(HURRY)) is_sooner ? hurry<-1>(operation) : hurry<1>(operation);
        else is_sooner ? shift<-1>(operation) : shift<1>(operation);
    }

    // Makes the next move, which the graph then has to time.
    template <bool NEEDS> INLINE void propose(const Member& goal) {
        if (graph.work >= next_look) {
            find_critical(goal);
            next_look = graph.work + 16 * shop.operations;
        }
        graph.work += WORK_A_MOVE;
        move();
        if constexpr (NEEDS) graph.chooses_workers = chance(RESTAFF);
    }
};
