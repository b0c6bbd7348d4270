// Finds a kernel among the units that were built. CMakeLists.txt lists them in units.inc.
#pragma once

#include "targets/cpu/launch.h"

#define UNIT(set, name) FindKernel find_##name;
#include "units.inc"
#undef UNIT

inline bool is_built(const char* instruction_set) {
#define UNIT(set, name) \
    if (std::strcmp(instruction_set, #set) == 0) return true;
#include "units.inc"
#undef UNIT
    return false;
}

inline CompiledKernel find_kernel(const char* instruction_set, const char* kernel, int time_bytes) {
    CompiledKernel found{};
#define UNIT(set, name) \
    if (!found.run && std::strcmp(instruction_set, #set) == 0) found = find_##name(kernel, time_bytes);
#include "units.inc"
#undef UNIT
    return found;
}
