// Types and small helpers for all kernels. NVRTC has no standard headers, so none are used.
#pragma once

using u16 = unsigned short;
using u32 = unsigned int;
using u64 = unsigned long long;
using i64 = long long;

// A team is 32 lanes: a warp on the GPU, one thread's vector registers on the CPU.
constexpr int TEAM = 32;
constexpr i64 NEVER = 0x7fffffffffffffffLL;

// The items of one launch that fall to one team. `team` picks its scratch memory.
struct Items {
    i64 first, end, step, team;
};

// These two serve numbers and vectors of lanes alike.
template <class V> INLINE V larger(V a, V b) { return a > b ? a : b; }
template <class V> INLINE V smaller(V a, V b) { return a < b ? a : b; }

template <class X> INLINE void exchange(X& a, X& b) {
    const X held = a;
    a = b;
    b = held;
}

// The type in which one value of the stored type T is worked on.
template <class T> struct Widened {
    using type = u32;
};
template <> struct Widened<u64> {
    using type = u64;
};
template <> struct Widened<float> {
    using type = float;
};
template <class T> using Scalar = typename Widened<T>::type;

// 0, step, 2 * step ... as a range for `for`.
struct Steps {
    int at, limit, step;
    INLINE Steps begin() const { return *this; }
    INLINE int end() const { return limit; }
    INLINE bool operator!=(int stop) const { return at < stop; }
    INLINE int operator*() const { return at; }
    INLINE void operator++() { at += step; }
};
