// The instruction sets that the kernels can be built for, and whether this processor has each.
#pragma once

struct InstructionSet {
    const char* name;
    bool is_supported;
};

#if defined(__x86_64__)
#include <cpuid.h>

// The system also has to save those registers. __builtin_cpu_supports says no to everything in Zig's build for Windows.
inline bool has_features(unsigned features, unsigned registers) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return false;
    asm volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & registers) == registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & features) == features;
}
// Asked once, as it is slow in a virtual machine.
const bool HAS_AVX2 = has_features(bit_AVX2 | bit_BMI | bit_BMI2, 0x06);
const bool HAS_AVX512 = HAS_AVX2 && has_features(bit_AVX512F | bit_AVX512BW | bit_AVX512VL | bit_AVX512DQ, 0xe0);
#endif

const InstructionSet FASTEST_FIRST[] = {
#if defined(__x86_64__)
    {"avx512", HAS_AVX512},
    {"avx2", HAS_AVX2},
#endif
    {"portable", true},
};
