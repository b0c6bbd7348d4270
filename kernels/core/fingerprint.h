// 128 bits for a set of facts, in whatever order they come. search/fingerprints.py is the same in NumPy.
#pragma once

#include "core/random.h"

struct Fingerprint {
    u64 first = 0, second = 0;

    INLINE void add(u64 fact) {
        const u64 word = RandomStream{0}.bits(fact);
        first += word;
        second += RandomStream{word}.bits(0);
    }
};
