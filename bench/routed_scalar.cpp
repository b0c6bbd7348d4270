// What a user could write instead of the evaluator for a routed shop, tuned: it goes from the two vectors to the
// default objective in one pass, checks nothing, and leaves the fast path only where an operation meets downtime.
#include <algorithm>
#include <cstdint>
#include <vector>

struct Mode {
    int machine, time;
};
struct Operation {
    int first_mode, wait, first_component, last_component;
};
struct Part {
    int first_operation, release, due, weight;
};
struct Machine {
    int free, last, span, down;
};

struct Shop {
    int parts, machines, cells, operations;
    const Part* part;
    const Operation* operation;
    const Mode* mode;
    const Machine* at_start;
    const int *components, *setups, *costs, *spans;  // setups: [to][from][machine]; spans: pairs, ended by a far one
};

static int work(const int* spans, Machine& machine, int begin, int amount) {
    int end = begin + amount;
    for (; amount && end > machine.down; machine.down = spans[machine.span += 2])
        end += std::max(0, spans[machine.span + 1] - std::max(begin, machine.down));
    return end;
}

template <bool ANTICIPATORY>
static void score_all(const Shop shop, int count, const int64_t* order, const int64_t* homes, const int64_t* choices,
                      int64_t* objectives) {
    struct Lot {
        int ready, next, cell_row, setup_block;
    };
    std::vector<Machine> machine_states(shop.machines);
    std::vector<Lot> lot_states(shop.parts);
    Machine* __restrict machines = machine_states.data();
    Lot* __restrict lots = lot_states.data();
    for (; count--; order += shop.operations, choices += shop.operations, homes += shop.parts) {
        std::copy_n(shop.at_start, shop.machines, machines);
        for (int part = 0; part < shop.parts; ++part) {
            const int row = int(homes[part]) * shop.machines;
            lots[part] = {shop.part[part].release, shop.part[part].first_operation, row, row * (shop.cells + 1)};
        }
        int64_t sum = 0;
        for (int step = 0; step < shop.operations; ++step) {
            __builtin_prefetch(choices + shop.operations + step);
            Lot& lot = lots[order[step]];
            const int number = lot.next++;
            const Operation& operation = shop.operation[number];
            const Mode mode = shop.mode[operation.first_mode + choices[number]];
            Machine& machine = machines[mode.machine];
            int ready = lot.ready;
            for (int at = operation.first_component; __builtin_expect(at < operation.last_component, 0); ++at)
                ready = std::max(ready, lots[shop.components[at]].ready);
            const int setup = shop.setups[lot.setup_block + machine.last];
            int end = (ANTICIPATORY ? std::max(machine.free + setup, ready) : std::max(machine.free, ready) + setup) +
                      mode.time;
            if (__builtin_expect(end > machine.down, 0)) {
                const int free = ANTICIPATORY ? work(shop.spans, machine, machine.free, setup) : machine.free;
                end = work(shop.spans, machine, std::max(free, ready), mode.time + (ANTICIPATORY ? 0 : setup));
            }
            machine.free = end;
            lot.ready = end + operation.wait;
            sum += shop.costs[machine.last = lot.cell_row + mode.machine];
        }
        int makespan = 0;
        for (int part = 0; part < shop.parts; ++part) {
            makespan = std::max(makespan, lots[part].ready);
            sum += int64_t(shop.part[part].weight) * std::max(0, lots[part].ready - shop.part[part].due);
        }
        *objectives++ = sum + makespan;
    }
}

extern "C" void score(int count, int anticipatory, int parts, int machines, int cells, int operations, const Part* part,
                      const Operation* operation, const Mode* mode, const Machine* at_start, const int* components,
                      const int* setups, const int* costs, const int* spans, const int64_t* order, const int64_t* homes,
                      const int64_t* choices, int64_t* objectives) {
    const Shop shop{parts, machines, cells,      operations, part,  operation,
                    mode,  at_start, components, setups,     costs, spans};
    (anticipatory ? score_all<true> : score_all<false>)(shop, count, order, homes, choices, objectives);
}
