// Written from gpucms/backends/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int TEAM = 32;
constexpr i64 NEVER = 9223372036854775807;
constexpr int CACHE_LINE = 64;
constexpr int MAX_MACHINES = 1000;

// How a machine's setup is found.
//
// ADJACENT: every part needs every machine, so only the preceding part's cell counts.
// LOOK_BACK: each machine remembers the cell that last used it.
enum SetupKind {
    NO_SETUPS = 0,
    ADJACENT = 1,
    LOOK_BACK = 2,
};

// stride:   the machine count, rounded up to whole pieces of 16 bytes
// times:    a row for each part, and a last row of zeros
// setups:   [from][to][stride]; 0 where from is to; from = `cells` is the first setup
// columns:  LOOK_BACK: [machine][to * cells + from], first setups where from is to
//           ADJACENT: [into, out of][other cell, or `cells` for none][machine][cell], wrapping around
// costs:    the move cost of each part in each cell, negative where it is not allowed
// packed_*: rows of the same table with 1, 2 or 4 `fields` a word, the first in its lowest bits
template <class T> struct ShopTables {
    i64 parts;
    i64 machines;
    i64 cells;
    i64 stride;
    i64 setup_kind;
    i64 anticipatory;
    i64 bypass;
    i64 moves_cost;
    const T* times;  // [(parts + 1)][stride]
    const T* setups;  // [from][to][stride]
    i64 column_size;
    const T* columns;  // [column_count][column_size]
    const i64* costs;  // [parts][cells]
    const T* packed_times;  // [(parts + 1)][time_words]
    i64 time_words;
    i64 time_fields;
    const T* packed_setups;  // [cell_pairs][setup_words]
    i64 setup_words;
    i64 setup_fields;
};
