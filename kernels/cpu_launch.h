// What the Python module and the builds for each instruction set share.
#pragma once

#include <cstring>
#include <utility>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

struct Launch {
    const char* kernel;
    int time_bytes;
    long long team, begin, end;
    const unsigned long long* words;  // the kernel's arguments: addresses and integers
    int word_count;
};

// Each returns false if it has no such kernel, or if the kernel takes other arguments.
bool launch_avx512(const Launch& launch);
bool launch_avx2(const Launch& launch);
bool launch_portable(const Launch& launch);
