// Written from gpucms/search/routed/annealing/layout.py by `python -m gpucms.backends.headers`. Change that file.
#pragma once

constexpr int MOST_DRAGGED = 24;
constexpr int MOST_EDITS = 12;
constexpr int LINKS_A_MOVE = 2304;

// The chances by which a move is made up. kernels/routed/annealing/moves.h says what each does.
enum Odds {
    FOCUS = 0,
    REHOME = 1,
    REASSIGN = 2,
    EXCHANGE = 3,
    JOIN = 4,
    CARRY = 5,
    HURRY = 6,
    FURTHER = 7,
    ODDS = 8,
};

// A node is an operation; or the start of a machine; or, last, the end of all machines.
//
// ends:     each node's machine after it
// pending:  a bit for each position whose step has to be timed again
// critical: the operations that hold up a part which counts, and `pressures` says by how much
// The rest undoes a move.
template <class T> struct AnnealWorkspace {
    T* stations;  // this thread's row of [TEAM_THREADS][odd_row(machines * 4, 4)]
    T* lots;  // this thread's row of [TEAM_THREADS][odd_row(parts * 4, 4)]
    u32* trial;  // [TEAM_THREADS][operations]
    u16* trial_homes;  // [TEAM_THREADS][parts]
    T* middles;  // [TEAM_THREADS][operations]
    u32* by_time;  // [TEAM_THREADS][operations]
    int* nodes;  // [TEAM_THREADS][((operations + machines) + 1)][8]
    T* ends;  // [TEAM_THREADS][((operations + machines) + 1)][4]
    int* order;  // [TEAM_THREADS][operations]
    u64* pending;  // [TEAM_THREADS][pieces_of((operations + 1), 64)]
    int* critical;  // [TEAM_THREADS][operations]
    u8* pressures;  // [TEAM_THREADS][((operations + machines) + 1)]
    int* dragged;  // [TEAM_THREADS][24]
    int* touched;  // [TEAM_THREADS][(operations * 2 + 2304)]
    int* old_links;  // [TEAM_THREADS][2304][2]
    int* old_order;  // [TEAM_THREADS][operations]
    T* old_ends;  // [TEAM_THREADS][operations][4]
    int* retimed;  // [TEAM_THREADS][operations]

    INLINE AnnealWorkspace(const Shop<T>& shop, Arena arena) {
        stations = arena.take<T, 0>(1LL * TEAM_THREADS * odd_row(shop.machines * 4, 4)) + thread_rank() * odd_row(shop.machines * 4, 4);
        lots = arena.take<T, 1>(1LL * TEAM_THREADS * odd_row(shop.parts * 4, 4)) + thread_rank() * odd_row(shop.parts * 4, 4);
        trial = arena.take<u32, 2>(1LL * TEAM_THREADS * shop.operations);
        trial_homes = arena.take<u16, 3>(1LL * TEAM_THREADS * shop.parts);
        middles = arena.take<T, 4>(1LL * TEAM_THREADS * shop.operations);
        by_time = arena.take<u32, 5>(1LL * TEAM_THREADS * shop.operations);
        nodes = arena.take<int, 6>(1LL * TEAM_THREADS * ((shop.operations + shop.machines) + 1) * 8);
        ends = arena.take<T, 7>(1LL * TEAM_THREADS * ((shop.operations + shop.machines) + 1) * 4);
        order = arena.take<int, 8>(1LL * TEAM_THREADS * shop.operations);
        pending = arena.take<u64, 9>(1LL * TEAM_THREADS * pieces_of((shop.operations + 1), 64));
        critical = arena.take<int, 10>(1LL * TEAM_THREADS * shop.operations);
        pressures = arena.take<u8, 11>(1LL * TEAM_THREADS * ((shop.operations + shop.machines) + 1));
        dragged = arena.take<int, 12>(1LL * TEAM_THREADS * 24);
        touched = arena.take<int, 13>(1LL * TEAM_THREADS * (shop.operations * 2 + 2304));
        old_links = arena.take<int, 14>(1LL * TEAM_THREADS * 2304 * 2);
        old_order = arena.take<int, 15>(1LL * TEAM_THREADS * shop.operations);
        old_ends = arena.take<T, 16>(1LL * TEAM_THREADS * shop.operations * 4);
        retimed = arena.take<int, 17>(1LL * TEAM_THREADS * shop.operations);
    }
};

// Moves steps of the working schedules until it has timed `effort` of them a round.
template <class T> struct Anneal {
    i64 key;
    i64 rounds;
    i64 effort;
    i64 bound;
    i64 lanes;
    const i64* picks;  // [groups][lanes]
    u32* steps;  // [individuals][2][operations]
    u16* homes;  // [individuals][2][parts]
    Member* records;  // [individuals]
    i64 temperature;
    i64 usual_weight;
    i64 patience;
    const i64* odds;  // [8]
    const u16* cell_choices;  // [parts][(cells + 1)]
    static constexpr int TIME_WIDTHS = 4 | 8;
};

#undef EACH_KERNEL
#define EACH_KERNEL(DO) DO(Anneal)
