// A team is 32 lanes: a warp on the GPU, one thread's vector registers on the CPU.
// These are the loops that it shares: all of one on the CPU, every 32nd turn for a thread on the GPU.
#pragma once

INLINE Steps shared_loop(int count, int width = 1) { return {thread_rank() * width, count, TEAM_THREADS * width}; }

// The first lane of each register that this thread works on.
template <class T> INLINE Steps lane_groups(int lanes = TEAM) { return shared_loop(lanes, LANE_COUNT<T>); }

INLINE bool is_leader() { return thread_rank() == 0; }

template <class X> INLINE void team_copy(X* __restrict__ to, const X* __restrict__ from, int count) {
    for (int n : shared_loop(count)) to[n] = from[n];
}

// Of a workspace's array that has `count` entries for each thread of the team, this thread's.
template <class X> INLINE X* own_share(X* array, i64 count) { return array + thread_rank() * count; }

// Between the places of an array [place][lane]. With one more on a GPU, a lane's places lie in different banks too.
constexpr int SORTING_STRIDE = TEAM + (TEAM_THREADS > 1);

// Calls use(n) for each n from `first` to `end` - 1 that is marked, in turn. marks_from(n) has a bit for each of a
// register of T from n on, and may run over the end. The marks are gathered by words, which leaves few branches.
template <class T, class MarksFrom, class Use>
INLINE void each_marked(int first, int end, MarksFrom marks_from, Use use) {
    for (; first < end; first += 64) {
        u64 marks = 0;
        for (int n = 0; n < smaller(64, end - first); n += LANE_COUNT<T>) marks |= u64(marks_from(first + n)) << n;
        if (end - first < 64) marks &= (1ULL << (end - first)) - 1;
        for (; marks; marks &= marks - 1) use(first + lowest_bit(marks));
    }
}
