// The kernels for AVX-512.
#include "cpu_launch.h"

#if defined(__x86_64__)
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,avx512vl,avx512dq,avx2,bmi,bmi2,popcnt"))), \
                             apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw,avx512vl,avx512dq,avx2,bmi,bmi2,popcnt")
#endif

#define VECTOR_BYTES 64
namespace {
#include "cpu_kernels.h"
}

#if defined(__clang__)
#pragma clang attribute pop
#endif

bool launch_avx512(const Launch& launch) { return launch_kernel(launch); }
#endif
