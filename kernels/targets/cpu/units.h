// Finds a kernel among the units that were built. CMakeLists.txt lists them in units.inc.
#pragma once

#include "targets/cpu/launch.h"

#define UNIT(set, name) FindKernel find_##name;
#include "units.inc"
#undef UNIT

inline bool is_built(const char* instruction_set) {
#define UNIT(set, name) \
    if (strcmp(instruction_set, #set) == 0) return true;
#include "units.inc"
#undef UNIT
    return false;
}

inline CompiledKernel find_kernel(const char* instruction_set, const char* kernel, int time_type) {
    CompiledKernel found{};
    auto serves = [=](const char* set) { return !strcmp(set, instruction_set) || !strcmp(set, "wide"); };
#define UNIT(set, name) \
    if (!found.run && serves(#set)) found = find_##name(kernel, time_type);
#include "units.inc"
#undef UNIT
    return found;
}
