#pragma once

// Bounds on the whole problem that need no table of arcs, for jobs that are too large for one.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/costs/matrix_steps.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

[[nodiscard]] inline double rounded_down(double bound) noexcept {
    return is_finite(bound) ? bound - 1e-10 * std::abs(bound) : bound;
}

/// What the model says of itself.
template <class Cost>
[[nodiscard]] double declared_bound(const instance<Cost>& job, std::span<const node_id> starts) {
    double bound = job.offers.nonnegative ? 0 : -infinite<double>;
    if (!job.offers.own_bound || job.goal != objective::sum) return bound;
    double own = infinite<double>;
    for (const node_id start : starts)
        own = std::min(own, job.costs.lower_bound(start, task_set::all(job.net.tasks())));
    return std::max(bound, rounded_down(own));
}

/// For a sum of nonnegative additive costs: the least work of each task alone, and for each pair of tasks the least
/// that the earlier one's work pays for the later. Travel counts as free.
template <class Cost>
[[nodiscard]] double work_bound(const instance<Cost>& job) {
    const network& net = job.net;
    const std::size_t tasks = net.tasks();
    const grid<double> least(job.limits.memory, tasks, tasks);  // the diagonal holds the bases
    parallel_for(tasks, [&](task j, std::size_t) {
        std::vector<std::uint32_t> others;
        for (const task u : possibly_pending(job.order, tasks, j)) {
            if (u != j) others.push_back(static_cast<std::uint32_t>(u));
        }
        const task_set alone(tasks, {j});
        std::vector<Cost> line(tasks);
        std::vector<double> part(tasks);
        for (const bool leaving : {false, true}) {
            std::ranges::fill(part, infinite<double>);
            std::ranges::fill(line, Cost{0});
            for (node_id x = net.first_node(j); x < net.first_node(j + 1); ++x) {
                for (const point_id door : leaving ? net.exits(x) : net.entries(x)) {
                    job.limits.check();
                    line[j] = leaving ? job.leave(x, door, alone) : job.arrive(x, door, alone);
                    if (!is_finite(line[j])) continue;
                    leaving ? job.leave_terms(x, door, others, line.data())
                            : job.arrive_terms(x, door, others, line.data());
                    for (task u = 0; u < tasks; ++u) part[u] = std::min(part[u], static_cast<double>(line[u]));
                }
            }
            for (task u = 0; u < tasks; ++u) least[j][u] += part[u];
        }
    });
    double bound = 0;
    for (task j = 0; j < tasks; ++j) {
        double row = least[j][j];
        for (task u = j + 1; u < tasks; ++u) {
            row += std::min(job.order.precedes(u, j) ? infinite<double> : least[j][u],
                            job.order.precedes(j, u) ? infinite<double> : least[u][j]);
        }
        bound += row;
    }
    job.limits.spend(10 * static_cast<double>(net.points()) * static_cast<double>(tasks));
    return rounded_down(bound);
}

/// For a static bottleneck: every task has to be entered somehow.
template <class Cost>
[[nodiscard]] double entry_bound(const setting& job, const matrix_steps<Cost>& matrix) {
    double bound = -infinite<double>;
    for (task j = 0; j < job.net.tasks(); ++j) {
        job.limits.check();
        Cost least = infinite<Cost>;
        for (node_id x = 0; x < job.net.nodes(); ++x) {
            for (node_id y = job.net.first_node(j); y < job.net.first_node(j + 1); ++y)
                least = std::min(least, matrix.at(x, y));
        }
        bound = std::max(bound, to_real(least));
    }
    return rounded_down(bound);
}

}  // namespace megaroute::detail
