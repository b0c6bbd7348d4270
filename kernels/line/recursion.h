// The line's recursion. Scoring, the moves, the beams and the proofs all take their steps here.
// V is a number, or a register of lanes. backends/line/recursion.py is the same in NumPy.
#pragma once

template <int KIND, bool IS_ANTICIPATORY, bool IS_BYPASS> struct Rules {
    static constexpr int setups = KIND;
    static constexpr bool anticipatory = IS_ANTICIPATORY, bypass = IS_BYPASS;
};

using PlainRules = Rules<NO_SETUPS, false, false>;

// A part on its way down the line. The machines' state is when each is free, which callers keep as suits them.
template <class V> struct Passage {
    V ready;       // for the next machine
    V completion;  // the end of its last real operation so far
};

template <class V> INLINE Passage<V> initial_state(V release = V{}) { return {release, release}; }

// One part at one machine. `setup` is 0 wherever `time` is. Returns when the part gets the machine.
// Run backwards over parts and machines, it gives the tails.
template <class R, class V> INLINE V advance(Passage<V>& part, V& free, V time, V setup = V{}) {
    const V start = larger<V>(R::anticipatory ? free + setup : free, part.ready);
    const V end = start + (R::anticipatory ? time : time + setup);
    if constexpr (R::bypass) {
        free = time != 0 ? end : free;
        part.completion = part.ready = time != 0 ? end : part.ready;
    } else {
        free = part.ready = end;
        part.completion = time != 0 ? end : part.completion;
    }
    return start;
}
