// The widest 16-bit maxima and sums that this processor can do, on registers alone: two of the
// operations that scoring cannot do without. Returns how many elements took one of each.
#if defined(__AVX512BW__)
typedef unsigned short Vector __attribute__((vector_size(64)));
#define REGISTER "+v"
#elif defined(__AVX2__)
typedef unsigned short Vector __attribute__((vector_size(32)));
#define REGISTER "+x"
#else
typedef unsigned short Vector __attribute__((vector_size(16)));
#ifdef __aarch64__
#define REGISTER "+w"
#else
#define REGISTER "+x"
#endif
#endif

extern "C" int max_plus(int rounds) {
    constexpr int CHAINS = 12;
    Vector chains[CHAINS] = {}, floor = {}, time = {};
    asm volatile("" : REGISTER(floor), REGISTER(time));
    for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
        for (int n = 0; n < CHAINS; ++n) {
            Vector chain = chains[n];
            chain = (chain > floor ? chain : floor) + time;
            asm volatile("" : REGISTER(chain));
            chains[n] = chain;
        }
    }
    return rounds * CHAINS * int(sizeof(Vector) / 2);
}
