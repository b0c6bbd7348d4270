// The kernels for AVX2.
#include "cpu_launch.h"

#if defined(__x86_64__)
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,popcnt"))), apply_to = function)
#else
#pragma GCC target("avx2,bmi,bmi2,popcnt")
#endif

#define VECTOR_BYTES 32
namespace {
#include "cpu_kernels.h"
}

#if defined(__clang__)
#pragma clang attribute pop
#endif

bool launch_avx2(const Launch& launch) { return launch_kernel(launch); }
#endif
