// Counter-based random numbers (SplitMix64), so no result depends on threads or launch shape.
// backends/reference/draws.py gives the same numbers in NumPy.
#pragma once

struct Draws {
    u64 key;

    INLINE u64 bits(u64 counter) const {
        u64 word = key + (counter + 1) * 0x9e3779b97f4a7c15ULL;
        word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9ULL;
        word = (word ^ word >> 27) * 0x94d049bb133111ebULL;
        return word ^ word >> 31;
    }
    INLINE Draws branch(u64 counter) const { return {bits(counter)}; }
    INLINE int below(u64 counter, int limit) const { return int((bits(counter) >> 32) * u64(limit) >> 32); }
    // `odds` is a probability times 2^32.
    INLINE bool chance(u64 counter, i64 odds) const { return i64(bits(counter) >> 32) < odds; }
};

// Draws taken one after another.
struct Dice {
    Draws draws;
    u64 used = 0;

    INLINE int below(int limit) { return draws.below(used++, limit); }
    INLINE bool chance(i64 odds) { return draws.chance(used++, odds); }
    INLINE Dice branch(int index) const { return {draws.branch(~u64(index))}; }
    // About scale * -log2(uniform) / 256, in integers so that all processors agree.
    INLINE i64 exponential(i64 scale) {
        const u32 uniform = u32(draws.bits(used++)) | 1;
        const int whole = leading_zeros(uniform);
        const i64 in_256ths = 256 * (whole + 2) - i64(uniform << whole >> 23);
        return scale * in_256ths >> 16;
    }
};
