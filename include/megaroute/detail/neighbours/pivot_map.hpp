#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/problem/point2d.hpp>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Returns the travel between tasks a and b, in whichever direction a route can take, or nothing if it can take
/// neither. The number of tasks stands for the first start.
template <class Cost>
[[nodiscard]] std::optional<double> travel_between(const priced_job<Cost>& job, task a, task b) {
    if (a == b) return 0;
    const network& net = job.net;
    if (b == net.tasks() || !can_follow(job.order, a, b)) std::swap(a, b);
    if (b >= net.model_tasks() || !can_follow(job.order, a, b)) return std::nullopt;
    job.control.check();
    // With nearly all tasks pending in each step, the costs of different steps are alike in scale.
    const Cost cost = job.costs.leg(a == net.tasks() ? 0 : net.exits(net.first_node(a)).front(),
                                    net.entries(net.first_node(b)).front(), possibly_pending(job.order, a, b));
    return is_finite(cost) ? std::optional(std::min(std::abs(to_real(cost)), 1e100)) : std::nullopt;
}

/// Places the tasks in a plane by three calls of the model for each, and the starts after them. It takes the travel to
/// three pivots for distances, and intersects the three circles. Each pivot is the task that lies furthest from the
/// point or the line of those before it. A task whose travel to a pivot is unknown is put at a predecessor.
template <class Cost>
[[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<point2d> pivot_map(const priced_job<Cost>& job) {
    const std::size_t tasks = job.net.tasks();
    std::vector<point2d> places(tasks + 1);
    std::vector<std::optional<double>> squares(tasks + 1);  // of the distances to the first pivot, which is the origin
    const task origin = job.order.topological_order().front();
    for (task j = 0; j <= tasks; ++j) {
        if (const auto length = travel_between(job, origin, j)) squares[j] = *length * *length;
    }
    for (double point2d::* const axis : {&point2d::x, &point2d::y}) {
        const auto left_over = [&](task j) { return squares[j].value_or(0) - places[j].x * places[j].x; };
        task pivot = origin;
        for (task j = 0; j < tasks; ++j) pivot = left_over(j) > left_over(pivot) ? j : pivot;
        if (left_over(pivot) <= 0) break;
        const double reach = std::sqrt(left_over(pivot));
        const double pivot_x = places[pivot].x;
        const double pivot_square = *squares[pivot];
        for (task j = 0; j <= tasks; ++j) {
            const auto length = squares[j] ? travel_between(job, pivot, j) : std::nullopt;
            if (!length) squares[j].reset();
            if (!length) continue;
            const double product = (*squares[j] + pivot_square - *length * *length) / 2;  // of j and the pivot
            places[j].*axis = (product - places[j].x * pivot_x) / reach;
        }
    }
    for (const task j : job.order.topological_order()) {
        const std::span<const task> before = job.order.direct_predecessors(j);
        if (!squares[j] && !before.empty()) places[j] = places[before.front()];
    }
    return places;
}

}  // namespace megaroute::detail
