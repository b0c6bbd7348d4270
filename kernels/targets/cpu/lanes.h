// A lane on the CPU is one element of a vector register of VECTOR_BYTES bytes.
// targets/gpu/lanes.h gives the same names their meaning for threads.
#pragma once

#define INLINE inline __attribute__((always_inline))
#define INLINED __attribute__((always_inline))  // for a lambda
#define ROUTINE __attribute__((noinline))
#define TEAM_SHARED(Type, name) Type name
#define UNROLL_MACHINES _Pragma("GCC unroll 4")
#define UNROLL_FOUR _Pragma("GCC unroll 4")
#define UNROLL_PIECES
#define NO_UNROLL _Pragma("GCC unroll 1")
#define UNROLL _Pragma("GCC unroll 16")
#define SHARED_ARRAYS 0

#include "core/basics.h"

constexpr int MACHINE_ROOM = (MAX_MACHINES + 3) / 4 * 4;  // scoring takes four at a time
constexpr int TEAM_THREADS = 1;

template <class T, int BYTES> struct VectorOf {
    typedef T type __attribute__((vector_size(BYTES)));
};
// Lanes run across individuals or moves. A piece runs across the machines of one row.
template <class T> using Lanes = typename VectorOf<T, VECTOR_BYTES>::type;
template <class T> struct Doubled {
    using type = u64;
};
template <> struct Doubled<u16> {
    using type = u32;
};
template <class T> using Piece = typename VectorOf<T, 16>::type;
template <class T> constexpr int LANE_COUNT = VECTOR_BYTES / sizeof(T);
template <class T> constexpr int PIECE_COUNT = 16 / sizeof(T);

INLINE int thread_rank() { return 0; }
INLINE void team_sync() {}
INLINE u32 team_votes(bool own) { return own; }
template <class X> INLINE X from_thread(int, X own) { return own; }
INLINE void set_mark(u32* mark) { *mark = 1; }
INLINE void set_bits(u64* word, u64 bits) { *word |= bits; }
INLINE int count_bits(u64 word) { return __builtin_popcountll(word); }
INLINE int lowest_bit(u64 word) { return __builtin_ctzll(word); }
INLINE int leading_zeros(u32 word) { return __builtin_clz(word); }
INLINE void prefetch(const void* address) {
    __builtin_prefetch(address);
    asm volatile("");  // or GCC would drop the calls of a function that does nothing else
}

// Reads from memory. The compiler would keep a small array in vector registers, whence each element is slow to get.
INLINE u32 fetched(const volatile u32& value) { return value; }

template <class V, class T> INLINE V load(const T* from) {
    typedef T Unaligned __attribute__((vector_size(sizeof(V)), aligned(sizeof(T))));
    return *reinterpret_cast<const Unaligned*>(from);
}

template <class V, class T> INLINE void store(T* to, V value) {
    typedef T Unaligned __attribute__((vector_size(sizeof(V)), aligned(sizeof(T))));
    *reinterpret_cast<Unaligned*>(to) = value;
}

template <class T> INLINE Lanes<T> load_ids(const u16* from) {
#if VECTOR_BYTES == 32  // GCC would take four instructions for it
    if constexpr (sizeof(T) == 4) return Lanes<T>(_mm256_cvtepu16_epi32(__m128i(load<Piece<u16>>(from))));
#endif
    using Ids = typename VectorOf<u16, 2 * LANE_COUNT<T>>::type;
    return __builtin_convertvector(load<Ids>(from), Lanes<T>);
}

// The values must be below 2^16.
INLINE void store_ids(u16* to, Lanes<u32> values) {
#if VECTOR_BYTES == 32
    store(to, Piece<u16>(_mm_packus_epi32(_mm256_castsi256_si128(__m256i(values)),
                                          _mm256_extracti128_si256(__m256i(values), 1))));
#else
    store(to, __builtin_convertvector(values, typename VectorOf<u16, 2 * LANE_COUNT<u32>>::type));
#endif
}

template <class V, class T> INLINE V splat(T value) { return V{} + value; }
template <class V> INLINE auto in_lane(const V& values, int lane) { return values[lane]; }

// The values must be below 2^31.
INLINE Lanes<float> to_floats(Lanes<u32> values) { return __builtin_convertvector(Lanes<int>(values), Lanes<float>); }
INLINE Lanes<u32> to_integers(Lanes<float> values) { return Lanes<u32>(__builtin_convertvector(values, Lanes<int>)); }
INLINE Lanes<u32> float_bits(Lanes<float> values) { return Lanes<u32>(values); }

INLINE u32 sum_lanes(Lanes<u32> values) {
    u32 sum = 0;
    for (int lane = 0; lane < LANE_COUNT<u32>; ++lane) sum += values[lane];
    return sum;
}

template <int... NUMBER> struct Numbers {};
template <int COUNT, int... LATER> constexpr auto numbers_below() {
    if constexpr (COUNT == 0) return Numbers<LATER...>{};
    else return numbers_below<COUNT - 1, COUNT - 1, LATER...>();
}

// Alternates the low (HALF 0) or high elements of a and b, within each 16 bytes.
template <class T, int HALF, int... LANE> INLINE Lanes<T> interleave(Lanes<T> a, Lanes<T> b, Numbers<LANE...>) {
    constexpr int N = PIECE_COUNT<T>;
#define SOURCE (LANE / N * N + HALF * N / 2 + LANE % N / 2 + LANE % 2 * LANE_COUNT<T>)
#if defined(__clang__)
    return __builtin_shufflevector(a, b, SOURCE...);
#else
    return __builtin_shuffle(a, b, Lanes<Bits<T>>{Bits<T>(SOURCE)...});
#endif
#undef SOURCE
}

// Fills a register with one piece each from the rows of lanes `lane`, `lane` + PIECE_COUNT ...
template <class T, class RowOf> INLINE Lanes<T> load_pieces(int lane, int machine, RowOf row_of) {
#define PIECE(n) load<Piece<T>>(row_of(lane + (n) * PIECE_COUNT<T>) + machine)
#if VECTOR_BYTES == 64
    __m512i pieces = _mm512_inserti32x4(_mm512_castsi128_si512(__m128i(PIECE(0))), __m128i(PIECE(1)), 1);
    pieces = _mm512_inserti32x4(pieces, __m128i(PIECE(2)), 2);
    return Lanes<T>(_mm512_inserti32x4(pieces, __m128i(PIECE(3)), 3));
#elif VECTOR_BYTES == 32
    return Lanes<T>(_mm256_set_m128i(__m128i(PIECE(1)), __m128i(PIECE(0))));
#else
    return PIECE(0);
#endif
#undef PIECE
}

// columns[n] gets row_of(lane)[machine + n] in each lane, for the PIECE_COUNT machines of a piece.
// Loading pieces whole and transposing them is several times faster than gathering.
template <class T, class RowOf> INLINE void load_columns(Lanes<T>* columns, int machine, RowOf row_of) {
    constexpr int N = PIECE_COUNT<T>;
    constexpr auto lanes = numbers_below<LANE_COUNT<T>>();
    UNROLL for (int n = 0; n < N; ++n) columns[n] = load_pieces<T>(n, machine, row_of);
    UNROLL for (int round = 1; round < N; round *= 2) {
        Lanes<T> mixed[N];
        UNROLL for (int n = 0; n < N / 2; ++n) {
            mixed[2 * n] = interleave<T, 0>(columns[n], columns[n + N / 2], lanes);
            mixed[2 * n + 1] = interleave<T, 1>(columns[n], columns[n + N / 2], lanes);
        }
        UNROLL for (int n = 0; n < N; ++n) columns[n] = mixed[n];
    }
}

// A bit for each lane in which a and b differ.
template <class T> INLINE u32 differing_lanes(Lanes<T> a, Lanes<T> b) {
#if VECTOR_BYTES == 64
    if constexpr (sizeof(T) == 2) return _mm512_cmpneq_epi16_mask(__m512i(a), __m512i(b));
    else return _mm512_cmpneq_epi32_mask(__m512i(a), __m512i(b));
#elif VECTOR_BYTES == 32
    const __m256i differ = __m256i(a != b);
    if constexpr (sizeof(T) == 4) return _mm256_movemask_ps(__m256(differ));
    else return _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(differ), _mm256_extracti128_si256(differ, 1)));
#else
    Lanes<T> bits{};
    UNROLL for (int lane = 0; lane < LANE_COUNT<T>; ++lane) bits[lane] = T(1 << lane);
    const Lanes<u64> halves = Lanes<u64>(a != b ? bits : Lanes<T>{});
    u64 folded = halves[0] | halves[1];
    folded |= folded >> 32;
    return u32(folded | folded >> 16) & 0xff;
#endif
}

INLINE Lanes<u32> gathered(const u32* table, Lanes<u32> indices) {
#if VECTOR_BYTES == 64
    return Lanes<u32>(_mm512_mask_i32gather_epi32(_mm512_setzero_si512(), 0xffff, __m512i(indices), table, 4));
#elif VECTOR_BYTES == 32
    return Lanes<u32>(_mm256_i32gather_epi32(reinterpret_cast<const int*>(table), __m256i(indices), 4));
#else
    return Lanes<u32>{table[indices[0]], table[indices[1]], table[indices[2]], table[indices[3]]};
#endif
}

// The same for a table of known length, padded to whole LOOK_UP_PIECEs. Shuffles beat a gather if it is short.
INLINE Lanes<u32> looked_up(const u32* table, [[maybe_unused]] int length, Lanes<u32> indices) {
#if VECTOR_BYTES == 64
    constexpr int LONGEST = 384;
    auto piece = [=](int first) {
        return _mm512_permutex2var_epi32(_mm512_loadu_si512(table + first), __m512i(indices),
                                         _mm512_loadu_si512(table + first + 16));
    };
    if (length <= LONGEST) {
        Lanes<u32> values = Lanes<u32>(piece(0)), limit = splat<Lanes<u32>>(u32(LOOK_UP_PIECE));
        for (int first = LOOK_UP_PIECE; first < length; first += LOOK_UP_PIECE, limit += LOOK_UP_PIECE)
            values = indices >= limit ? Lanes<u32>(piece(first)) : values;
        return values;
    }
#endif
    return gathered(table, indices);
}
