// Prints the fastest instruction set of this processor, for the build.
#include <stdio.h>

#include "instruction_sets.h"

int main() {
    for (const InstructionSet& set : FASTEST_FIRST) {
        if (set.is_supported) return printf("%s", set.name) < 0;
    }
}
