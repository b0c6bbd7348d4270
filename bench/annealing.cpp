// The peer for the search: plain simulated annealing, which rescores the whole schedule after each move.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

namespace {

struct Shop {
    int64_t parts, machines, cells, anticipatory, bypass, makespan_weight, move_weight, tardiness_weight, flow_weight;
    const int64_t *times, *setups, *costs, *release, *due, *weight;
};
struct Placed {
    int part, cell;
};
using Order = std::vector<Placed>;

int64_t value_of(const Shop& shop, const Order& order, std::vector<int64_t>& free, std::vector<int>& last) {
    std::fill(free.begin(), free.end(), 0);
    std::fill(last.begin(), last.end(), -1);
    const int64_t machines = shop.machines, cells = shop.cells;
    const bool anticipatory = shop.anticipatory, bypass = shop.bypass;
    int64_t makespan = 0, value = 0;
    for (const auto [part, cell] : order) {
        const int64_t* times = shop.times + part * machines;
        int64_t ready = shop.release[part], end = ready;
        for (int machine = 0; machine < machines; ++machine) {
            if (times[machine] == 0 && bypass) continue;
            int64_t start = std::max(free[machine], ready);
            if (last[machine] != cell && times[machine]) {
                const int before = last[machine] < 0 ? cell : last[machine];
                const int64_t setup = shop.setups[(before * cells + cell) * machines + machine];
                start = anticipatory ? std::max(free[machine] + setup, ready) : start + setup;
                last[machine] = cell;
            }
            free[machine] = ready = start + times[machine];
            if (times[machine]) end = ready;
        }
        makespan = std::max(makespan, ready);
        const int64_t late = std::max<int64_t>(0, end - shop.due[part]), flow = end - shop.release[part];
        value += shop.move_weight * shop.costs[part * cells + cell] +
                 shop.weight[part] * (shop.tardiness_weight * late + shop.flow_weight * flow);
    }
    return value + shop.makespan_weight * makespan;
}

// Where each cell begins, and the end.
std::vector<int> borders_of(const Order& order) {
    std::vector<int> borders;
    for (int at = 0; at < int(order.size()); ++at)
        if (at == 0 || order[at].cell != order[at - 1].cell) borders.push_back(at);
    borders.push_back(int(order.size()));
    return borders;
}

void make_move(const Shop& shop, Order& order, std::mt19937& random) {
    auto below = [&](size_t limit) { return int(uint64_t(random()) * limit >> 32); };
    auto any_border = [&] {
        const std::vector<int> borders = borders_of(order);
        return borders[below(borders.size())];
    };
    if (shop.cells > 1 && below(6) == 0) {
        const std::vector<int> borders = borders_of(order);
        const int open = int(borders.size()) - 1, first = below(open), last = std::min(open, first + 1 + below(3));
        const Order run(order.begin() + borders[first], order.begin() + borders[last]);
        order.erase(order.begin() + borders[first], order.begin() + borders[last]);
        order.insert(order.begin() + any_border(), run.begin(), run.end());
        return;
    }
    const int from = below(order.size()), other = below(shop.cells);
    Placed moved = order[from];
    order.erase(order.begin() + from);
    if (below(3) == 0 && shop.costs[moved.part * shop.cells + other] >= 0) moved.cell = other;
    auto in_cell = [&](Placed one) { return one.cell == moved.cell; };
    const auto first = std::find_if(order.begin(), order.end(), in_cell);
    const int size = int(std::find_if_not(first, order.end(), in_cell) - first);
    order.insert(size ? first + below(size + 1) : order.begin() + any_border(), moved);
}

}  // namespace

// `placements` holds a part and its cell for each position: the start, and afterwards the best.
extern "C" int64_t anneal(const Shop* shop, Placed* placements, double seconds, double hot, double cold, int seed) {
    using Clock = std::chrono::steady_clock;
    std::mt19937 random(seed);
    std::vector<int64_t> free(shop->machines);
    std::vector<int> last(shop->machines);
    Order order(placements, placements + shop->parts), trial;
    int64_t value = value_of(*shop, order, free, last), best = value;
    for (const auto started = Clock::now();;) {
        const double progress = std::chrono::duration<double>(Clock::now() - started).count() / seconds;
        if (progress >= 1) return best;
        const double temperature = hot * std::pow(cold / hot, progress);
        for (int moves = 0; moves < 64; ++moves) {
            make_move(*shop, trial = order, random);
            const int64_t tried = value_of(*shop, trial, free, last);
            if (tried > value - temperature * std::log((random() + 1.0) / 0x1p32)) continue;
            order.swap(trial);
            value = tried;
            if (value < best) best = value, std::copy(order.begin(), order.end(), placements);
        }
    }
}
