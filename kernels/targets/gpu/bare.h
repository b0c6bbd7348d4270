// What kernels on bare arrays need of a GPU. targets/cpu/bare.h is its counterpart.
#pragma once

#include "targets/gpu/machines.h"

#include "bare/shop.h"

template <class T> INLINE T end_of_step(T free, T ready, T time) { return larger(free, ready) + time; }

template <class T, class Take>
INLINE void each_bare_column(int machines, const T* times, const u32* places, Take take) {
    const T* row = times + *places;
    EACH_MACHINE take(machine, row[machine]);
}

// A thread has no quicker way than the plain one to read its order, or to run it.
template <class Index> INLINE bool read_permutations(const Index* const*, int, u32*) { return false; }
template <class T> INLINE int run_buffered(int, const T*, const u32*, int, Lanes<T>*, Prefetcher) { return 0; }
