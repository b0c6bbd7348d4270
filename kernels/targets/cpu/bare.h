// What kernels on bare arrays need of a CPU. targets/gpu/bare.h is its counterpart.
#pragma once

#include "bare/shop.h"

#if VECTOR_BYTES > 16
// 1 << n, or 0 from 32 on.
INLINE Lanes<u32> single_bits(Lanes<u32> numbers) {
#if VECTOR_BYTES == 64
    return Lanes<u32>(_mm512_maskz_sllv_epi32(0xffff, _mm512_set1_epi32(1), __m512i(numbers)));
#else
    return Lanes<u32>(_mm256_sllv_epi32(_mm256_set1_epi32(1), __m256i(numbers)));
#endif
}
#endif

// A job shop's indices keep the integer units busy, so its times are better off in a vector register.
template <class T> INLINE T end_of_step(T free, T ready, T time) {
    if constexpr (VECTOR_BYTES > 16 && sizeof(T) == 4 && !IS_FLOAT<T>)
        return (larger(Piece<T>{free}, Piece<T>{ready}) + Piece<T>{time})[0];
    return larger(free, ready) + time;
}

// Copies the lanes' orders to entries[position][lane] if each has every part once, which is the usual case.
// It marks 32 parts in all lanes at a time, so for many parts it is quicker to go lane by lane.
template <class Index>
INLINE bool read_permutations([[maybe_unused]] const Index* const* orders, [[maybe_unused]] int parts,
                              [[maybe_unused]] u32* entries) {
#if VECTOR_BYTES > 16
    using V = Lanes<u32>;
    constexpr int WORDS = sizeof(Index) / 4, MOST_PARTS = 256;
    if (parts < 4 || parts > MOST_PARTS || orders[0][parts - 1] < 0) return false;
    V misfits{};
    for (int next = 0; next < parts * WORDS; next += 4) {
        const int first = smaller(next, parts * WORDS - 4);
        V words[4];
        load_columns<u32>(words, first, [&](int lane) INLINED { return reinterpret_cast<const u32*>(orders[lane]); });
        UNROLL for (int n = 0; n < 4; ++n) {
            if (n % WORDS) misfits |= words[n];
            else store(entries + (first / WORDS + n / WORDS) * ORDER_STRIDE, words[n]);
        }
    }
    for (int first = 0; first < parts; first += 64) {
        V low{}, high{};
        UNROLL_FOUR for (int position = 0; position < parts; ++position) {
            const V part = load<V>(entries + position * ORDER_STRIDE) - first;
            low |= single_bits(part);
            high |= single_bits(part - 32);
        }
        const u64 all = ~0ULL >> (64 - smaller(64, parts - first));
        misfits |= (low ^ u32(all)) | (high ^ u32(all >> 32));
    }
    return !differing_lanes<u32>(misfits, V{});
#else
    return false;
#endif
}

// Gives `take` the columns of COUNT machines in the lanes' rows, which begin at those places behind `start`.
// A caller's rows have no padding. So a last piece overlaps the machines before it, of which there must be enough.
template <int COUNT, class T, class Take> INLINE void take_columns(const T* start, const u32* places, Take take) {
    constexpr int N = PIECE_COUNT<T>;
    u64 own_places[LANE_COUNT<T>];
    UNROLL for (int lane = 0; lane < LANE_COUNT<T>; ++lane) own_places[lane] = fetched(places[lane]);
    UNROLL for (int first = 0; first < COUNT; first += N) {
        const int overlap = larger(0, first + N - COUNT);
        Lanes<T> columns[N];
        load_columns<T>(columns, first - overlap, [&](int lane) INLINED { return start + own_places[lane]; });
        UNROLL for (int n = overlap; n < N; ++n) take(first - overlap + n, columns[n]);
    }
}

// The same for all machines.
template <class T, class Take>
INLINE void each_bare_column(int machines, const T* times, const u32* places, Take take) {
    constexpr int N = PIECE_COUNT<T>;
    int first = 0;
    NO_UNROLL for (; first + N <= machines; first += N)
        take_columns<N>(times + first, places, [&](int n, Lanes<T> column) INLINED { take(first + n, column); });
    if (first == machines) return;
    Lanes<T> rest[N];
    if (first > 0) {
        take_columns<N>(times + machines - N, places, [&](int n, Lanes<T> column) INLINED { rest[n] = column; });
    } else {
        for (int n = N - machines; n < N; ++n)
            for (int lane = 0; lane < LANE_COUNT<T>; ++lane) rest[n][lane] = times[places[lane] + machines - N + n];
    }
    NO_UNROLL for (; first < machines; ++first) take(first, rest[first - machines + N]);
}

template <int NUMBER> struct Constant {
    static constexpr int value = NUMBER;
};

// Calls `use` with a number from 1 to MOST as a constant.
template <int MOST, class Use> INLINE void with_constant(int number, Use use) {
    if (number == MOST) use(Constant<MOST>{});
    else if constexpr (MOST > 1) with_constant<MOST - 1>(number, use);
}

// So many positions on COUNT machines, whose state stays in registers. `readies` come from the machines before these.
template <int COUNT, class T>
ROUTINE void run_machines(const T* times, const u32* places, int length, bool are_first, Lanes<T>* readies,
                          Lanes<T>* state, Prefetcher ahead) {
    using V = Lanes<T>;
    V free[COUNT];
    UNROLL for (int n = 0; n < COUNT; ++n) free[n] = state[n];
    NO_UNROLL for (int position = 0; position < length; ++position, places += ORDER_STRIDE) {
        ahead.fetch(position);
        auto walk = [&](auto visit) INLINED {
            take_columns<COUNT>(times, places, [&](int n, V time) INLINED { visit(n, Visit<V>{free[n], time}); });
        };
        take_part<PlainRules>(are_first ? V{} : readies[position], walk,
                              [&](int n, const Visit<V>& visit) INLINED { free[n] = visit.free; });
        readies[position] = free[COUNT - 1];
    }
    UNROLL for (int n = 0; n < COUNT; ++n) state[n] = free[n];
}

// With buffers, no machine holds up those before it. So a stretch of positions can go through a few at a time.
// It returns how many positions it has run.
template <class T>
INLINE int run_buffered(int machines, const T* times, const u32* places, int length, Lanes<T>* free, Prefetcher ahead) {
    constexpr int STRETCH = 64, MOST_MACHINES = 10;
    if (machines < PIECE_COUNT<T>) return 0;
    for (int position = 0; position < length; position += STRETCH) {
        const int count = smaller(STRETCH, length - position);
        Lanes<T> readies[STRETCH];
        for (int first = 0, width; first < machines; first += width) {
            width = machines - first <= MOST_MACHINES ? machines - first : 8;
            with_constant<MOST_MACHINES>(width, [&](auto constant) INLINED {
                run_machines<constant.value>(times + first, places + position * ORDER_STRIDE, count, first == 0,
                                             readies, free + first, ahead.from(position));
            });
        }
    }
    return length;
}
