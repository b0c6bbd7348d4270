// The machines' LOOK_BACK setup tables, where they are so small that a shuffle or two can stand in for a gather.
// That takes less time than finding out which machines need a look-up at all.
#pragma once

#if VECTOR_BYTES == 64
template <class T> struct SmallTables {
    const T* columns;
    int size;
    bool fit;

    INLINE SmallTables(const T* tables, int count, int column_size)
        : columns(tables), size(column_size), fit(sizeof(T) <= 4 && count && size <= 2 * PAGE<T>) {}

    // Constant sizes leave no loop over pages.
    template <class Mask> INLINE Lanes<T> find(int machine, Lanes<T> index, Mask wanted) const {
        return size == 64 ? look_up<T>(columns + machine * 64, 64, index, wanted)
                          : look_up<T>(columns + machine * 128, 128, index, wanted);
    }
};
#else
template <class T> struct SmallTables {
    static constexpr bool fit = false;

    INLINE SmallTables(const T*, int, int) {}
    template <class Mask> INLINE Lanes<T> find(int, IdLanes<T>, Mask) const { return Lanes<T>{}; }
};
#endif

#if VECTOR_BYTES == 32
// AVX2 shuffles pages of 16 bytes, and gives 0 for a negative index. Each page is held as its XOR with
// the one before, so that the pages up to an index's own combine to its entry.
template <> struct SmallTables<u16> {
    static constexpr int PAGES = 4;
    __m128i pages[MACHINE_ROOM][PAGES];
    bool fit;

    INLINE SmallTables(const u16* columns, int count, int column_size) : fit(count && column_size == 16 * PAGES) {
        __m128i bits{};
        for (int machine = 0; fit && machine < count; ++machine) {
            __m128i before{};
        UNROLL for (int page = 0; page < PAGES; ++page, columns += 16) {
                const __m128i low = __m128i(load<Piece<u16>>(columns)), high = __m128i(load<Piece<u16>>(columns + 8));
                const __m128i bytes = _mm_packus_epi16(low, high);
                pages[machine][page] = bytes ^ before;
                before = bytes;
                bits |= low | high;
            }
            fit = _mm_testz_si128(bits, _mm_set1_epi16(~0xff));
        }
    }

    template <class Mask> INLINE Lanes<u16> find(int machine, Lanes<u16> index, Mask wanted) const {
        __m256i found{};
        UNROLL for (int page = 0; page < PAGES; ++page, index -= 16)
            found ^= _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(pages[machine][page]), __m256i(index));
        return wanted ? Lanes<u16>(found) & 0xff : Lanes<u16>{};
    }
};
#endif
