// The memetic search's improvement, a team for each individual: destroy, rebuild, search locally,
// accept or go back. It advances in steps of 32 moves, and can stop after any of them.
#pragma once

#include "line/memetic/dated_annealing.h"
#include "line/memetic/destruction.h"
#include "line/memetic/iterated_greedy.h"

template <class T, class Method>
INLINE void take_steps(Method method, u16* sequences, Record& stored, i64 individual, RandomStream stream,
                       i64 work_limit) {
    Searcher<T>& searcher = method.searcher;
    const Shop<T>& shop = searcher.shop;
    PartialSchedule<T>& schedule = searcher.schedule;
    Record& record = searcher.record;
    record = stored;
    searcher.copies = sequence_of(shop, sequences, individual, WORKING);
    schedule.parts = TEAM_THREADS > 1 ? searcher.own_sequence : searcher.copies;
    if (TEAM_THREADS > 1) searcher.go_back_to(WORKING);
    schedule.cells = schedule.parts + shop.parts;
    schedule.placed = record.fresh ? shop.parts : int(record.placed);
    schedule.forget();
    const bool builds = record.fresh && record.phase == BUILD;
    if (record.fresh) {
        record.best_value = record.kept_value = NEVER;
        record.phase = PUT_BACK_PARTS;
        record.fresh = 0;
    }
    for (bool first = true;; first = false) {
        if (record.phase != DESCEND && schedule.placed == shop.parts && searcher.start_descent()) method.on_new_best();
        if (first && builds) {
            record.phase = BUILD;
            schedule.placed = 0;
            schedule.forget();
        }
        if (record.work >= work_limit) break;
        RandomGenerator random{stream.branch(record.steps++)};
        if (record.phase == DESCEND && record.idle >= searcher.tuning.patience)
            Destruction<T>{searcher}.end_descent(random);
        const Neighbourhood neighbourhood = method.propose(random);
        searcher.weigh(neighbourhood, random);
        method.take_best(neighbourhood, random);
    }
    record.placed = schedule.placed;
    if (TEAM_THREADS > 1) searcher.save_as(WORKING);
    if (is_leader()) stored = record;
}

// Items are places in `ranking`. Each individual goes on until its work reaches `work_limit`.
template <class T> ROUTINE void run(const Shop<T>& shop, Items places, const Improve<T>& kernel) {
    TEAM_SHARED(TeamMemory<T>, shared);
    Searcher<T> searcher(shop, *kernel.tuning, shared, ImproveWorkspace<T>(shop, places.arena));
    for (i64 place = places.first; place < places.end; place += places.step) {
        const i64 individual = kernel.ranking[place];
        const RandomStream stream = RandomStream{u64(kernel.key)}.branch(individual);
        Record& record = kernel.records[individual];
        if (shop.dated)
            take_steps<T>(DatedAnnealing<T>{searcher}, kernel.sequences, record, individual, stream, kernel.work_limit);
        else
            take_steps<T>(IteratedGreedy<T>{searcher}, kernel.sequences, record, individual, stream, kernel.work_limit);
    }
}
