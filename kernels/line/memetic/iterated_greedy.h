// A step of the search in a shop without dates. Scans sweep the sequence, and each move's makespan is exact.
#pragma once

#include "line/memetic/searcher.h"

template <class T> struct IteratedGreedy {
    Searcher<T>& searcher;

    INLINE void on_new_best() {}

    INLINE Neighbourhood propose(RandomGenerator& random) {
        return searcher.propose(random, [&](const MoveGenerator<T>& generator) {
            const int cursor = int(searcher.record.cursor);
            searcher.record.cursor = cursor + TEAM < searcher.shop.parts ? cursor + TEAM : 0;
            return generator.within_cells(cursor);
        });
    }

    INLINE void take_best(const Neighbourhood& neighbourhood, RandomGenerator& random) {
        const MoveBatch<T>& moves = searcher.moves;
        if (neighbourhood.added)
            return searcher.put_back(neighbourhood, random, [&](int lane) { return moves.makespan[lane]; });
        auto terms_after = [&](int lane, i64 move_cost) { return Terms{i64(moves.makespan[lane]), move_cost, 0, 0}; };
        const Choice choice = searcher.choose(neighbourhood, random, terms_after);
        if (choice.lane < 0) return;
        const Terms after = terms_after(choice.lane, choice.move_cost);
        searcher.make(moves.move(choice.lane), neighbourhood);
        searcher.note_move(after);
    }
};
