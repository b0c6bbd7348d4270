// Finds a kernel among the units that were built. CMakeLists.txt lists them in units.inc.
#pragma once

#include "targets/cpu/launch.h"

#define UNIT(set, folder) FindKernel find_##set##_##folder;
#include "units.inc"
#undef UNIT

inline CompiledKernel find_kernel(const char* instruction_set, const char* name, int time_bytes) {
    CompiledKernel found{};
#define UNIT(set, folder) \
    if (!found.run && std::strcmp(instruction_set, #set) == 0) found = find_##set##_##folder(name, time_bytes);
#include "units.inc"
#undef UNIT
    return found;
}
