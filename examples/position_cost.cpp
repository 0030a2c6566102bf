// A cost that depends on the position in the route. A repair crew wants the least total waiting time of its
// customers, so a minute on the road counts once for each customer who is still waiting.
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <megaroute/solve.hpp>
#include <vector>

namespace {

/// Points are places along one road, in minutes from the depot.
struct waiting_time {
    static int travel(int from, int to, megaroute::task_set_view pending) {
        return std::abs(to - from) * static_cast<int>(pending.size());
    }
    /// What one waiting customer adds. It is optional, and makes the model additive and so much faster.
    static int travel_term(int from, int to, megaroute::task /*customer*/) { return std::abs(to - from); }
};

}  // namespace

int main() {
    const std::vector<std::vector<int>> customers{{-10}, {2}, {4}, {5}, {7}, {9}, {40}};
    const megaroute::problem<int> road({0}, customers);
    const auto best = megaroute::solve(road, waiting_time{});

    int here = 0;
    int clock = 0;
    std::int64_t waited = 0;
    for (const auto& step : best.visits) {
        const int there = customers[step.task][step.entry];
        clock += std::abs(there - here);
        waited += clock;
        here = there;
        std::cout << "the customer at " << here << " waits " << clock << " minutes\n";
    }
    const auto shortest = evaluate(road, waiting_time{}, {0, {{0}, {1}, {2}, {3}, {4}, {5}, {6}}});
    std::cout << "in all " << best.value << ", against " << shortest.value << " on the shortest route\n";
    return best.value == waited && best.value < shortest.value ? EXIT_SUCCESS : EXIT_FAILURE;
}
