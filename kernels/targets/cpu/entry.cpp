// One folder's kernels for one instruction set. CMakeLists.txt compiles this file once for each such unit, with
// KERNELS naming the folder's kernels.h, TARGET the CPU's header for its kind of shop, NAMESPACE one for that kind and
// the instruction set, FIND the function, VECTOR_BYTES, and WIDE_TIMES for the unit that has an instance's 64-bit
// times.
#include "targets/cpu/launch.h"

#ifdef WIDE_TIMES
#define EACH_WIDTH(DO) DO(u64)
#else
#define EACH_WIDTH(DO) DO(u16) DO(u32)
#endif

#ifdef WITH_SHARED_ROUTINES
#define SHARED_ROUTINE template
#else
#define SHARED_ROUTINE extern template
#endif

namespace NAMESPACE {

#include "targets/cpu/lanes.h"

#include "targets/cpu/bundle.h"

#include TARGET

#include KERNELS

template <template <class> class Kernel, class T> void run_words(i64 begin, i64 end, u8* workspace, const u64* words) {
    struct {
        ShopTables<T> tables;
        Kernel<T> kernel;
    } arguments;
    memcpy(&arguments, words, sizeof arguments);
    run(Shop<T>(arguments.tables), Items{begin, end, 1, Arena{workspace}}, arguments.kernel);
}

#ifdef WIDE_TIMES
constexpr bool IS_WIDE = true;
#else
constexpr bool IS_WIDE = false;
#endif
template <class T> constexpr bool IS_BUILT_HERE = !IS_WIDE;
template <> inline constexpr bool IS_BUILT_HERE<u64> = IS_WIDE;

template <template <class> class Kernel> CompiledKernel with_type(int time_type) {
#define TRY_TYPE(T, number)                                                                                      \
    if constexpr (IS_BUILT_HERE<T> && Kernel<T>::TIME_TYPES >> number & 1) {                                     \
        if (time_type == number) return {run_words<Kernel, T>, (sizeof(ShopTables<T>) + sizeof(Kernel<T>)) / 8}; \
    }
    EACH_TIME_TYPE(TRY_TYPE)
    return {};
}

}  // namespace NAMESPACE

CompiledKernel FIND(const char* name, int time_type) {
    using namespace NAMESPACE;
#define TRY_KERNEL(Kernel) \
    if (strcmp(name, #Kernel) == 0) return with_type<Kernel>(time_type);
    EACH_KERNEL(TRY_KERNEL)
    return {};
}
