// A job without precedence, which by default has far too many feasible sets for a full sweep.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <megaroute/problem/problem.hpp>
#include <numeric>
#include <vector>

namespace testing {

struct large_round {
    explicit large_round(std::size_t tasks = 60) : job({0}, numbered(tasks), {}, megaroute::tour::closed) {}

    /// A static model, which gets a bound. Its points are scattered over a square.
    static constexpr auto lengths = [](int a, int b) {
        const auto x = [](int point) { return point * point * 37 % 1009; };
        const auto y = [](int point) { return point * point * point % 997; };
        return std::int64_t{std::abs(x(a) - x(b)) + std::abs(y(a) - y(b))};
    };
    /// A model without a promise, which gets none.
    static constexpr auto unbounded = [](int a, int b, megaroute::task_set_view pending) {
        return lengths(a, b) * static_cast<std::int64_t>(1 + pending.size() % 3);
    };

    megaroute::problem<int> job;

private:
    static std::vector<int> numbered(std::size_t tasks) {
        std::vector<int> points(tasks);
        std::iota(points.begin(), points.end(), 1);
        return points;
    }
};

}  // namespace testing
