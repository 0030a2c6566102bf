// Three crates to fetch, each with two doors. A metre costs more while more crates are still waiting.
#include <cmath>
#include <iostream>
#include <megaroute/megaroute.hpp>

struct site {
    double x, y;
};

struct hurry {
    static constexpr bool additive = true;  // each waiting crate adds its own share: this brings bounds and proofs

    double travel(site from, site to, megaroute::task_set_view pending) const {
        return std::hypot(to.x - from.x, to.y - from.y) * static_cast<double>(1 + pending.size());
    }
};

int main() {
    const megaroute::problem<site> job({{0, 0}, {10, 0}},   // two possible starts
                                       {{{1, 4}, {2, 5}},   // task 0: enter and leave by either door
                                        {{8, 3}, {9, 5}},   // task 1
                                        {{4, 8}, {6, 9}}},  // task 2
                                       {{2, 0}});           // task 2 comes before task 0

    const auto best = megaroute::solve(job, hurry{}, {.time_limit = std::chrono::seconds(10)});

    std::cout << to_string(best.status) << ": " << best.value << " from start " << best.start << '\n';
    for (const auto& step : best.visits) {
        std::cout << "task " << step.task << ", doors " << step.entry << " to " << step.exit << ": " << step.cost
                  << '\n';
    }
    return best.status == megaroute::status::optimal ? 0 : 1;
}
