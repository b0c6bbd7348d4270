// The line's recursion. Scoring, the moves, the beams and the proofs all take their steps here.
// V is a number, or a register of lanes. backends/line/recursion.py is the same in NumPy.
#pragma once

template <int KIND, bool IS_ANTICIPATORY, bool IS_BYPASS> struct Rules {
    static constexpr int setups = KIND;
    static constexpr bool anticipatory = IS_ANTICIPATORY, bypass = IS_BYPASS;
};

using PlainRules = Rules<NO_SETUPS, false, false>;

// A part on its way down the line.
template <class V> struct Passage {
    V ready;       // for the next machine
    V completion;  // the end of its last real operation so far
};

template <class V> INLINE Passage<V> initial_state(V release = V{}) { return {release, release}; }

// One part at one machine of a buffered line. `setup` is 0 wherever `time` is. Returns when the part gets the machine.
// Only loops that interleave several parts call this themselves; all others call take_part.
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

// A part at one machine.
template <class V> struct Visit {
    V free;  // when the machine is: before the visit as a walk gives it, and after it as take_part does
    V time, setup = V{};
    V start = V{};  // when the part gets the machine
};

// Walks are for take_part. They call their argument with each machine and what `arrive` gives for it.
template <class Arrive> INLINE auto down_the_line(int machines, Arrive arrive) {
    return [=](auto visit) INLINED {
        UNROLL_MACHINES for (int machine = 0; machine < machines; ++machine) visit(machine, arrive(machine));
    };
}

// Over the parts in reverse, this gives the tails.
template <class Arrive> INLINE auto up_the_line(int machines, Arrive arrive) {
    return [=](auto visit) INLINED {
        UNROLL_MACHINES for (int machine = machines - 1; machine >= 0; --machine) visit(machine, arrive(machine));
    };
}

// The line's step: one part through all machines. It gives `leave` each machine and its visit, and returns the
// completion. A walk must change nothing, as a rule may have to look at all machines before it leaves the first.
template <class R, class V, class Walk, class Leave> INLINE V take_part(V release, Walk walk, Leave leave) {
    Passage<V> part = initial_state(release);
    walk([&](int machine, Visit<V> visit) INLINED {
        visit.start = advance<R, V>(part, visit.free, visit.time, visit.setup);
        leave(machine, visit);
    });
    return part.completion;
}
