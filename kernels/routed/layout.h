// Written from gpucms/backends/routed/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr i64 GATHERS = 2147483648;

// Of a part. The weights are 0 unless the tables are weighted, and `late_weight` is 0 without a due date.
struct Dates {
    i64 release;
    i64 due;
    i64 late_weight;
    i64 weight;
};

// modes:      the machine, with the part from PART_SHIFT on; the operation, plus GATHERS if it is the first of a
//             part that comes after others; the time; the wait
// first_*:    where each part's, operation's or machine's entries begin in the table of that name
//             but `first_free` and `first_cells` are each machine's state ahead of its first step
// components: the parts that each comes after, and `link_parts` which part each of these entries is of
// assemblies: the parts that come after each; `ranks` puts components first
// setups:     [to][from][machine]; 0 where from is to; from = `cells` is the first setup
// costs:      of an operation on each machine, for a part of each cell
// spans:      each machine's downtime as [from, to], and then a span that never begins
template <class T> struct ShopTables {
    i64 parts;
    i64 machines;
    i64 cells;
    i64 operations;
    i64 mode_count;
    i64 has_setups;
    i64 anticipatory;
    i64 has_downtime;
    i64 has_assemblies;
    i64 moves_cost;
    i64 dated;
    const T* modes;  // [mode_count][4]
    const int* first_modes;  // [(operations + 1)]
    const int* first_operations;  // [(parts + 1)]
    const u16* operation_parts;  // [operations]
    const int* first_components;  // [(parts + 1)]
    const u16* components;  // [links]
    const u16* link_parts;  // [links]
    const int* first_assemblies;  // [(parts + 1)]
    const u16* assemblies;  // [links]
    const u16* ranks;  // [parts]
    const Dates* dates;  // [parts]
    const u8* allowed;  // [parts][cells]
    const T* first_free;  // [machines]
    const u16* first_cells;  // [machines]
    const T* setups;  // [setup_count]
    const i64* costs;  // [cells][machines]
    const int* first_spans;  // [machines]
    const T* spans;  // [span_count][2]
};
