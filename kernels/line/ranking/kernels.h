// RankFronts. layout.py has its arrays.
#pragma once

#include "line/shop.h"
#include "line/ranking/layout.h"

// The fronts' least heights never fall from one to the next, so a binary search finds a point's front.
template <class T> ROUTINE void run(const Shop<T>&, Items pieces, const RankFronts<T>& kernel) {
    if (!is_leader()) return;
    for (i64 piece = pieces.first; piece < pieces.end; piece += pieces.step) {
        i64 front_count = *kernel.front_count;
        for (i64 point = piece * POINTS_A_PIECE; point < smaller(kernel.size, (piece + 1) * POINTS_A_PIECE); ++point) {
            const i64 height = kernel.heights[point];
            if (height < 0) {
                kernel.ranks[point] = kernel.ranks[point - 1];
                continue;
            }
            i64 rank = 0;
            for (i64 choices = front_count + 1; choices > 1; choices -= choices / 2)
                rank += kernel.lowest[rank + choices / 2 - 1] <= height ? choices / 2 : 0;
            kernel.ranks[point] = rank;
            kernel.lowest[rank] = height;
            front_count = larger(front_count, rank + 1);
        }
        *kernel.front_count = front_count;
    }
}
