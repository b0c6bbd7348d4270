// RankFronts and RankFrontsOfMany. layout.py has their arrays.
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

// If a front dominates a point, so do all before it. Its newest points are the likeliest to.
template <class T> ROUTINE void run(const Shop<T>&, Items pieces, const RankFrontsOfMany<T>& kernel) {
    const i64 further = kernel.further, end = smaller(kernel.size, pieces.end * MANY_POINTS_A_PIECE);
    i64& front_count = *kernel.front_count;
    for (i64 point = pieces.first * MANY_POINTS_A_PIECE; point < end; ++point) {
        auto dominates = [&](i64 front) {
            for (i64 other = kernel.newest[front]; other >= 0; other = kernel.earlier[other]) {
                bool is_no_worse = true;
                for (i64 n = 0; n < further; ++n)
                    is_no_worse &= kernel.heights[other * further + n] <= kernel.heights[point * further + n];
                if (is_no_worse) return true;
            }
            return false;
        };
        i64 rank = 0;
        for (i64 high = front_count; rank < high;) {
            const i64 middle = (rank + high) / 2;
            if (dominates(middle)) rank = middle + 1;
            else high = middle;
        }
        kernel.earlier[point] = rank < front_count ? kernel.newest[rank] : -1;
        kernel.newest[rank] = int(point), kernel.ranks[point] = rank;
        front_count = larger(front_count, rank + 1);
    }
}
