// A binary heap with its least value on top, in memory that the caller provides.
#pragma once

template <class X> struct Heap {
    X* values;
    int size = 0;

    INLINE void push(X value) {
        int at = size++;
        for (; at > 0 && value < values[(at - 1) / 2]; at = (at - 1) / 2) values[at] = values[(at - 1) / 2];
        values[at] = value;
    }

    INLINE X pop() {
        const X least = values[0], moved = values[--size];
        int at = 0;
        for (int child = 1; child < size; at = child, child = 2 * at + 1) {
            child += child + 1 < size && values[child + 1] < values[child];
            if (!(values[child] < moved)) break;
            values[at] = values[child];
        }
        values[at] = moved;
        return least;
    }
};
