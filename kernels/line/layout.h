// Written from gpucms/backends/line/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int DATE_STRIDE = 8;

// How a machine's setup is found.
//
// ADJACENT: every part needs every machine, so only the preceding part's cell counts.
// LOOK_BACK: each machine remembers the cell that last used it.
enum SetupKind {
    NO_SETUPS = 0,
    ADJACENT = 1,
    LOOK_BACK = 2,
};

// A negative due date stands as 0, and none as the largest value.
enum DateColumn {
    RELEASE = 0,
    DUE = 1,
    WEIGHT = 2,
    DATE_COLUMNS = 3,
};

// stride:   the machine count, rounded up to whole pieces of 16 bytes and groups of four
// times:    a row for each part, and a last row of zeros
// setups:   [to][from][stride]; 0 where from is to; from = `cells` is the first setup, and to = `cells` all zeros
// columns:  for ADJACENT setups: [into, out of][other cell, or `cells` for none][machine][cell], wrapping around
// costs:    the move cost of each part in each cell, negative where it is not allowed
// dates:    a row of DateColumn for each part; `dated` says whether kernels have to read them
// scans_are_exact: heads and tails give a move's true makespan, as no move can hand a setup to another part
// overdue:  the tardiness that lies before time 0, where due dates are negative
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
    i64 dated;
    i64 scans_are_exact;
    i64 overdue;
    const T* dates;  // [parts][8]
    const T* times;  // [(parts + 1)][stride]
    const T* setups;  // [cells_and_none][cells_and_none][stride]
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
