// The paper's operators, on one individual's genes: for each part, its place in matrix A as row << 16 | column.
#pragma once

#include "core/random.h"
#include "line/shop.h"
#include "line/paper_ga/layout.h"

INLINE int row_of(u32 gene) { return int(gene >> 16); }
INLINE int column_of(u32 gene) { return int(gene & 0xffff); }

// A lane's working memory, with the tile that its team decodes into.
struct Offspring {
    int words;    // in a row of `taken`
    u64* taken;   // [row][word], a bit for each filled place of A
    u16* ahead;   // [row][word], how many parts run before that word's
    u16* listed;  // parts that wait for a place, or marks on cells
    u16 *parts, *cells;

    template <class T> INLINE Offspring(const Shop<T>& shop, Arena arena) : words((shop.parts + 63) / 64) {
        const OffspringWorkspace<T> memory(shop, arena);
        parts = memory.parts;
        cells = memory.cells;
        taken = memory.taken + i64(shop.cells) * words * thread_rank();
        ahead = memory.ahead + i64(shop.cells) * words * thread_rank();
        listed = memory.listed + (larger(shop.parts, shop.cells) + 1) * thread_rank();
    }

    INLINE int word_of(u32 gene) const { return row_of(gene) * words + column_of(gene) / 64; }
    INLINE void clear(int rows) const {
        for (int word = 0; word < rows * words; ++word) taken[word] = 0;
    }
    INLINE void fill(u32 gene, u64 bit = 1) const { taken[word_of(gene)] |= bit << gene % 64; }
    INLINE void refill(const u32* genes, int part_count, int rows) const {
        clear(rows);
        for (int part = 0; part < part_count; ++part) fill(genes[part]);
    }

    // The first vacant column of a row at or after `column`, going round at the end.
    INLINE int vacancy(int row, int column, int columns) const {
        for (;;) {
            const u64 vacant = ~taken[row * words + column / 64] >> column % 64;
            column = vacant ? column + lowest_bit(vacant) : (column | 63) + 1;
            if (column >= columns) column = 0;
            else if (vacant) return column;
        }
    }

    // Reads the rows in B's order, each from left to right, into one lane of the tile.
    INLINE void decode(const u32* genes, int part_count, const u16* order, int rows, int lane) const {
        int count = 0;
        for (int rank = 0; rank < rows; ++rank) {
            for (int word = order[rank] * words, end = word + words; word < end; ++word) {
                ahead[word] = u16(count);
                count += count_bits(taken[word]);
            }
        }
        for (int part = 0; part < part_count; ++part) {
            const u32 gene = genes[part];
            const int word = word_of(gene);
            const int at = (ahead[word] + count_bits(taken[word] << (63 - gene % 64)) - 1) * TEAM + lane;
            parts[at] = u16(part);
            cells[at] = u16(row_of(gene));
        }
    }
};

// Roulette: `wheel` holds the running sum of the fitness. With no fitness at all, it is uniform.
INLINE i64 spin(const i64* wheel, i64 size, u64 bits) {
    if (wheel[size - 1] == 0) return i64(bits % u64(size));
    const i64 ball = i64(bits % u64(wheel[size - 1]));
    i64 low = 0;
    for (; size > 1; size -= size / 2) low += wheel[low + size / 2 - 1] <= ball ? size / 2 : 0;
    return low;
}

// The child takes `left` up to the cut and `right` from there on. A part in both keeps its right
// place. A part in neither is the sibling's spare one, which brings its row from `right`.
INLINE void cross_matrices(const Offspring& offspring, const u32* __restrict__ left, const u32* __restrict__ right,
                           u32* __restrict__ child, int parts, int rows, int cut, RandomStream stream) {
    constexpr u32 LACKING = 0x8000;
    for (int part = 0; part < parts; ++part) {
        const u32 from_left = left[part], from_right = right[part];
        const u32 otherwise = column_of(from_left) < cut ? from_left : from_right | LACKING;
        child[part] = column_of(from_right) >= cut ? from_right : otherwise;
    }
    offspring.clear(rows);
    int lacking = 0;
    for (int part = 0; part < parts; ++part) {
        const u32 lacks = child[part] / LACKING % 2;
        offspring.fill(child[part] & ~LACKING, 1 - lacks);
        offspring.listed[lacking] = u16(part);
        lacking += int(lacks);
    }
    for (int n = 0; n < lacking; ++n) {
        const int part = offspring.listed[n], row = row_of(child[part]);
        child[part] = u32(row << 16 | offspring.vacancy(row, stream.below(DRAW_COUNT + part, parts), parts));
        offspring.fill(child[part]);
    }
}

// Order crossover: `left` up to the cut, then the other cells as they come in `right`.
INLINE void cross_orders(u16* marks, const u16* left, const u16* right, u16* child, int cells, int cut) {
    for (int rank = 0; rank < cells; ++rank) marks[left[rank]] = rank < cut;
    for (int rank = 0; rank < cut; ++rank) child[rank] = left[rank];
    for (int rank = 0, filled = cut; filled < cells; ++rank) {
        child[filled] = right[rank];
        filled += !marks[right[rank]];
    }
}

INLINE void swap_columns(const Offspring& offspring, u32* genes, int parts, int rows, int first, int second) {
    for (int part = 0; part < parts; ++part) {
        const int column = column_of(genes[part]);
        genes[part] ^= column == first || column == second ? u32(first ^ second) : 0;
    }
    for (int row = 0; row < rows; ++row) {
        u64* taken = offspring.taken + row * offspring.words;
        const u64 differ = (taken[first / 64] >> first % 64 ^ taken[second / 64] >> second % 64) & 1;
        taken[first / 64] ^= differ << first % 64;
        taken[second / 64] ^= differ << second % 64;
    }
}

// A place other than `first`, where there is one.
INLINE int another(RandomStream stream, int draw, int first, int count) {
    return (first + 1 + stream.below(draw, count - 1)) % count;
}
