// Moves rows between a population and a team's workspace.
// If each thread of a GPU walked its own row, a request would touch 32 cache lines. So the team moves the rows one
// after another, with neighbouring threads on neighbouring entries, and the threads work on them in shared memory.
// All threads of the team have to call these together; one that has no row asks for no entries.
#pragma once

#include "core/team.h"

// Calls `move` with each thread's number in turn. It gets that thread's values by from_thread().
template <class Move> INLINE void for_each_thread(Move move) {
    team_sync();
    NO_UNROLL for (int thread = 0; thread < TEAM_THREADS; ++thread) move(thread);
    team_sync();
}

template <class X> INLINE void copy_rows(X* to, const X* from, int count) {
    for_each_thread(
        [&](int thread) { team_copy(from_thread(thread, to), from_thread(thread, from), from_thread(thread, count)); });
}

// Where to read a row. The CPU needs no copy.
template <class X> INLINE const X* staged(const X* row, X* own_row, int count) {
    if constexpr (TEAM_THREADS == 1) return row;
    copy_rows(own_row, row, count);
    return own_row;
}

// A row that is written at `entries`, and then published. The CPU writes it in its place.
template <class X> struct Draft {
    X *const row, *const entries;

    INLINE Draft(X* its_row, X* own_row) : row(its_row), entries(TEAM_THREADS == 1 ? its_row : own_row) {}
    INLINE void publish(int count) const {
        if constexpr (TEAM_THREADS > 1) copy_rows(row, entries, count);
    }
};
