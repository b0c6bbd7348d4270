// The kernels for any processor: SSE2 on x86-64, NEON on ARM.
#include "cpu_launch.h"

#define VECTOR_BYTES 16
namespace {
#include "cpu_kernels.h"
}

bool launch_portable(const Launch& launch) { return launch_kernel(launch); }
