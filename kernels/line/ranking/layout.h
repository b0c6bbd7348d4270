// Written from gpucms/search/line/ranking/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int POINTS_A_PIECE = 16384;

// Puts each point into the first front that does not dominate it.
//
// The points come in the order of their first criterion, then their second. A piece needs the one before it done.
template <class T> struct RankFronts {
    i64 size;
    const i64* heights;  // [size]
    i64* lowest;  // [size]
    i64* front_count;  // [1]
    i64* ranks;  // [size]
    static constexpr int TIME_WIDTHS = 2 | 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(RankFronts)
