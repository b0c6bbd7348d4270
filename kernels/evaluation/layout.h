// Written from gpucms/evaluation/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

// Works out the terms of each schedule in the tiles.
template <class T> struct Score {
    const u16* parts;  // [tiles][parts][32]
    const u16* cells;  // [tiles][parts][32]
    i64* makespans;  // [tiles * 32]
    i64* move_costs;  // [tiles * 32]
};

#define EACH_KERNEL(DO) DO(Score)
