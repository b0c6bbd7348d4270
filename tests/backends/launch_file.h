// A launch handed over in a file: three header words and the argument count, then for each argument
// its element size (0 for a scalar) and its byte count or value, then an array's bytes.
// Every array gets an allocation of its exact size, for the sanitizers.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <vector>

struct LaunchFile {
    struct Argument {
        unsigned long long element_size, value, offset;
        void* memory;
    };
    std::FILE* file;
    unsigned long long header[3];
    std::vector<Argument> arguments;

    void read(void* to, size_t size) const {
        if (std::fread(to, 1, size, file) != size) std::abort();
    }
    unsigned long long word() const {
        unsigned long long value;
        read(&value, sizeof value);
        return value;
    }

    explicit LaunchFile(const char* path) : file(std::fopen(path, "r+b")) {
        read(header, sizeof header);
        arguments.resize(word());
        for (Argument& argument : arguments) {
            argument.element_size = word();
            argument.value = word();
            argument.offset = std::ftell(file);
            if (!argument.element_size) continue;
            if (posix_memalign(&argument.memory, 64, argument.value)) std::abort();
            read(argument.memory, argument.value);
        }
    }

    // Puts the arrays back where they came from, and returns the exit status.
    int write_back() {
        for (const Argument& argument : arguments) {
            if (!argument.element_size) continue;
            std::fseek(file, long(argument.offset), SEEK_SET);
            std::fwrite(argument.memory, 1, argument.value, file);
        }
        return std::fclose(file);
    }
};
