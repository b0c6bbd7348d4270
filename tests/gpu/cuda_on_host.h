// Runs a CUDA entry point on the host: a thread for each CUDA thread, all blocks at once, real barriers.
// Every array and each block's shared memory is an allocation of its exact size, for the sanitizers.
//
// Usage: runner FILE. The file has grid, block, shared bytes and the argument count, then for each
// argument its element size (0 for a scalar) and its byte count or value, then an array's bytes.
// The arrays are written back in place.
#include <pthread.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define TEAM_SHARED(Type, name) Type& name = *static_cast<Type*>(host::block->fixed_shared(sizeof(Type)))
#define DYNAMIC_SHARED(name) void* name = host::block->dynamic_shared

struct Index {
    unsigned x;
};
inline thread_local Index threadIdx, blockIdx;
inline Index blockDim, gridDim;

namespace host {

inline void* unwritten(size_t size) { return std::memset(std::malloc(size), 0xa5, size); }

struct Block {
    pthread_barrier_t barrier;
    void *dynamic_shared, *fixed = nullptr;
    std::once_flag allocated;

    void* fixed_shared(size_t size) {
        std::call_once(allocated, [&] { fixed = unwritten(size); });
        return fixed;
    }
};
inline thread_local Block* block;

struct Argument {
    unsigned long long element_size, value, offset;
    void* memory;
};

[[noreturn]] inline void refuse(const char* cause, size_t position) {
    std::fprintf(stderr, "argument %zu: %s\n", position, cause);
    std::_Exit(3);
}

template <class Parameter> Parameter convert(const Argument& argument, size_t position) {
    if constexpr (std::is_pointer_v<Parameter>) {
        if (argument.element_size != sizeof(*Parameter{})) refuse("the array has another element type", position);
        return static_cast<Parameter>(argument.memory);
    } else {
        return Parameter(argument.value);
    }
}

template <class... Parameter, size_t... N>
void call(void (*kernel)(Parameter...), const std::vector<Argument>& arguments, std::index_sequence<N...>) {
    kernel(convert<Parameter>(arguments[N], N)...);
}

template <class... Parameter> int run(void (*kernel)(Parameter...), const char* path) {
    std::FILE* file = std::fopen(path, "r+b");
    auto word = [&] {
        unsigned long long value;
        if (std::fread(&value, sizeof value, 1, file) != 1) refuse("the file is cut short", 0);
        return value;
    };
    gridDim.x = unsigned(word());
    blockDim.x = unsigned(word());
    const size_t shared_bytes = word();
    std::vector<Argument> arguments(word());
    for (Argument& argument : arguments) {
        argument.element_size = word();
        argument.value = word();
        argument.offset = std::ftell(file);
        argument.memory = argument.element_size ? std::malloc(argument.value) : nullptr;
        if (argument.memory && std::fread(argument.memory, 1, argument.value, file) != argument.value) refuse("cut short", 0);
    }

    std::vector<Block> blocks(gridDim.x);
    std::vector<std::thread> threads;
    for (unsigned b = 0; b < gridDim.x; ++b) {
        pthread_barrier_init(&blocks[b].barrier, nullptr, blockDim.x);
        blocks[b].dynamic_shared = unwritten(shared_bytes);
        for (unsigned t = 0; t < blockDim.x; ++t) {
            threads.emplace_back([&, b, t] {
                blockIdx.x = b, threadIdx.x = t, block = &blocks[b];
                call(kernel, arguments, std::index_sequence_for<Parameter...>{});
            });
        }
    }
    for (std::thread& thread : threads) thread.join();

    for (Argument& argument : arguments) {
        if (!argument.memory) continue;
        std::fseek(file, long(argument.offset), SEEK_SET);
        std::fwrite(argument.memory, 1, argument.value, file);
    }
    return std::fclose(file);
}

}  // namespace host

inline void __syncthreads() { pthread_barrier_wait(&host::block->barrier); }
inline int __popcll(unsigned long long word) { return __builtin_popcountll(word); }
inline int __ffsll(long long word) { return __builtin_ffsll(word); }
inline int __clz(int word) { return word ? __builtin_clz(unsigned(word)) : 32; }
inline unsigned __float_as_uint(float value) {
    unsigned bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}
