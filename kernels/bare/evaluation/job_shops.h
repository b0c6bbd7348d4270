// Job shops, flexible or not. Every step reads and writes scattered places, so on the CPU the lanes take turns.
#pragma once

#include "bare/evaluation/batch.h"

// One thread's machines and parts after some steps. The threads' entries lie side by side, each in a bank of its own.
template <class T> struct JobFloor {
    T* __restrict__ frees;
    T* __restrict__ readies;
    u32* __restrict__ nexts;
    int parts, operations, machines;
    int cleared;  // machines; there may be room for many more than any instance has

    INLINE JobFloor(const Shop<T>& shop, const JobShopWorkspace<T>& memory, int usual_machines)
        : frees(memory.free + thread_rank()),
          readies(memory.ready + thread_rank()),
          nexts(memory.next + thread_rank()),
          parts(shop.parts),
          operations(shop.operations),
          machines(shop.machines),
          cleared(smaller(machines, usual_machines)) {}

    INLINE T& free(u64 machine) const { return frees[machine * TEAM_THREADS]; }
    INLINE T& ready(u64 part) const { return readies[part * TEAM_THREADS]; }
    INLINE u32& next(u64 part) const { return nexts[part * TEAM_THREADS]; }  // operation, counted over all parts

    // False if there is no such machine.
    INLINE bool reach(u64 machine) {
        if (__builtin_expect(machine < u64(cleared), true)) return true;
        if (machine >= u64(machines)) return false;
        while (u64(cleared) <= machine) free(cleared++) = 0;
        return true;
    }

    INLINE void work(u64 machine, T& part_ready, T time) const {
        free(machine) = part_ready = end_of_step(free(machine), part_ready, time);
    }

    // step(operation, its part's `ready`) puts it on a machine. Both are false for a row that is no schedule.
    template <class Index, class Step> INLINE bool run(const Index* order, Step step) {
        for (int machine = 0; machine < cleared; ++machine) free(machine) = 0;
        for (int part = 0; part < parts; ++part) ready(part) = 0, next(part) = part * operations;
        const u64 length = parts * operations;
        u64 position = 0;
        for (; position < length; ++position) {
            const u64 part = order[position];
            if (__builtin_expect(part >= u64(parts), false)) break;
            const u64 operation = next(part)++;
            if (__builtin_expect(operation >= length || !step(operation, ready(part)), false)) return false;
        }
        // A part that came too often has run on into the next one's operations. It is cheaper to find that out here.
        u32 overruns = 0;
        for (int part = 0; part < parts; ++part) overruns |= next(part) > u32((part + 1) * operations);
        return !overruns && is_padding(order, int(position), int(length));
    }

    template <class Kernel> INLINE void report(const Kernel& kernel, i64 row) const {
        T makespan = 0;
        for (int part = 0; part < parts; ++part) makespan = larger(makespan, ready(part));
        kernel.makespans[row] = makespan;
        if (!kernel.completions) return;
        for (int part = 0; part < parts; ++part) kernel.completions[row * parts + part] = ready(part);
        for (int machine = 0; machine < machines; ++machine)
            kernel.machine_ends[row * machines + machine] = machine < cleared ? free(machine) : 0;
    }
};

// It is a routine of its own, so that the loop has the processor's registers to itself.
template <class T, class Index, class Step> ROUTINE bool run_row(JobFloor<T>& given, const Index* order, Step step) {
    JobFloor<T> floor = given;
    const bool is_schedule =
        floor.run(order, [&](u64 operation, T& ready) INLINED { return step(floor, operation, ready); });
    given.cleared = floor.cleared;
    return is_schedule;
}

// with_step(source, its times, use) calls `use` with the step for that row.
template <class T, class Kernel, class WithStep>
INLINE void score_rows(const Shop<T>& shop, Items tiles, const Kernel& kernel, int usual_machines, WithStep with_step) {
    JobFloor<T> floor(shop, JobShopWorkspace<T>(shop, tiles.arena), usual_machines);
    each_tile<T>(tiles, kernel, [&](i64 first_row, int count) {
        bool are_schedules = true;
        for (int lane : shared_loop(count)) {
            const Source source(first_row + lane, kernel.schedules);
            const T* times = kernel.times + source.by_instance(kernel.instances) * kernel.time_count;
            const bool is_schedule = with_step(source, times, [&](auto step) {
                return with_row(kernel.orders, source.by_schedule(kernel.order_rows),
                                [&](auto order) { return run_row(floor, order, step); });
            });
            is_schedule ? floor.report(kernel, source.row) : refuse_row(shop, kernel, source.row);
            are_schedules &= is_schedule;
        }
        return are_schedules;
    });
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const ScoreJobShops<T>& kernel) {
    score_rows(shop, tiles, kernel, shop.operations, [&](const Source& source, const T* times, auto use) {
        return with_row(kernel.routes, source.by_instance(kernel.route_rows), [&](auto routes) {
            return use([=](JobFloor<T>& floor, u64 operation, T& ready) INLINED {
                const u64 machine = routes[operation];
                if (!floor.reach(machine)) return false;
                floor.work(machine, ready, times[operation]);
                return true;
            });
        });
    });
}

// Of the machines that can do an operation, the first on which it would end soonest; machine 0 if none can.
// Ends are compared by their bits, which sort as they do. No branch could be foreseen here.
template <class T> INLINE u32 soonest_machine(const JobFloor<T>& floor, const T* times, T ready) {
    auto end_on = [&](int machine) INLINED {
        const T end = larger(floor.free(machine), ready) + times[machine];
        return same_bits<Bits<T>>(end) | (Bits<T>(0) - (times[machine] == 0));
    };
    u64 best = ~0ULL;
    if constexpr (sizeof(T) == 4) {
        for (int machine = 0; machine < floor.machines; ++machine)
            best = smaller(best, u64(end_on(machine)) << 32 | machine);
        return u32(best);
    }
    u32 best_machine = 0;
    for (int machine = 0; machine < floor.machines; ++machine) {
        const u64 end = end_on(machine);
        best_machine += (machine - best_machine) * (end < best);
        best = smaller(best, end);
    }
    return best_machine;
}

template <class T> ROUTINE void run(const Shop<T>& shop, Items tiles, const ScoreFlexibleShops<T>& kernel) {
    score_rows(shop, tiles, kernel, shop.machines, [&](const Source& source, const T* times, auto use) {
        auto on_machine = [=](auto choose) {
            return use([=](JobFloor<T>& floor, u64 operation, T& ready) INLINED {
                const T* own = times + operation * floor.machines;
                const u64 machine = choose(floor, operation, own, ready);
                if (machine >= u64(floor.machines) || own[machine] == 0) return false;
                floor.work(machine, ready, own[machine]);
                return true;
            });
        };
        if (!kernel.choices.data)
            return on_machine([](const JobFloor<T>& floor, u64, const T* own, T ready)
                                  INLINED { return soonest_machine(floor, own, ready); });
        return with_row(kernel.choices, source.by_schedule(kernel.choice_rows), [&](auto choices) {
            return on_machine([=](const JobFloor<T>&, u64 operation, const T*, T)
                                  INLINED { return choices[operation]; });
        });
    });
}
