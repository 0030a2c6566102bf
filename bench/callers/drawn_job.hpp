// Random jobs in the plain form in which a caller would hold them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/problem.hpp>
#include <random>
#include <utility>
#include <vector>

namespace callers {

using megaroute::task;
using megaroute::task_set_view;

/// Gives the same numbers on every platform, which the standard's distributions do not.
class dice {
public:
    explicit dice(std::uint64_t seed) : bits_(seed) {}

    double real(double low, double high) { return low + (high - low) * static_cast<double>(bits_() >> 11) * 0x1p-53; }
    std::size_t below(std::size_t count) { return static_cast<std::size_t>(bits_() % count); }

private:
    std::mt19937_64 bits_;
};

struct site {
    double x = 0;
    double y = 0;
    double z = 0;
    int task = -1;  ///< -1 at the start
};

inline constexpr auto length = [](site a, site b) {
    return std::sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
};

struct drawn_job {
    site start{};
    std::vector<std::vector<site>> points{};
    std::vector<std::pair<task, task>> pairs{};
    megaroute::tour kind = megaroute::tour::open;
    megaroute::relation allowed = megaroute::relation::same_point;

    [[nodiscard]] megaroute::problem<site> problem() const { return {{start}, points, pairs, kind, allowed}; }
};

/// Tasks spread over a square, each with a few points close together, and random precedence.
inline drawn_job scattered(dice& random, std::size_t tasks, std::size_t points, std::size_t pairs) {
    constexpr double spread = 5;
    const double side = 10 * std::sqrt(static_cast<double>(tasks));
    drawn_job made;
    for (task j = 0; j < tasks; ++j) {
        const double x = random.real(0, side);
        const double y = random.real(0, side);
        auto& own = made.points.emplace_back();
        while (own.size() < points)
            own.push_back({x + random.real(0, spread), y + random.real(0, spread), 0, static_cast<int>(j)});
    }
    while (made.pairs.size() < pairs) {
        const task a = random.below(tasks);
        const task b = random.below(tasks);
        if (a != b) made.pairs.emplace_back(std::min(a, b), std::max(a, b));
    }
    return made;
}

inline std::vector<double> weights(dice& random, std::size_t count, double low, double high) {
    std::vector<double> drawn(count);
    for (double& weight : drawn) weight = random.real(low, high);
    return drawn;
}

inline double total(const std::vector<double>& weight, task_set_view pending) {
    double sum = 0;
    for (const task u : pending) sum += weight[u];
    return sum;
}

}  // namespace callers
