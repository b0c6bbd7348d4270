// What the Python module and the kernels' translation units share.
#pragma once

#include <string.h>  // and nothing of C++'s library, which Zig would first have to build

#if VECTOR_BYTES > 16
#include <immintrin.h>
#endif

// `words` are the shop's tables and then the kernel's arguments: addresses and integers.
struct CompiledKernel {
    void (*run)(long long begin, long long end, unsigned char* workspace, const unsigned long long* words);
    int word_count;
};

// Each unit has one: a folder of kernels for an instruction set. `run` is null if it has no such kernel.
using FindKernel = CompiledKernel(const char* name, int time_type);
