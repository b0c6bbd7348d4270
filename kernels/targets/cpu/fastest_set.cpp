// Prints the fastest instruction set of this processor, for the build.
#include <cstdio>

#include "instruction_sets.h"

int main() {
    for (const InstructionSet& set : FASTEST_FIRST) {
        if (set.supported()) return std::printf("%s", set.name) < 0;
    }
}
