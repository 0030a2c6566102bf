#pragma once

// Bounds on the whole problem that need no table of arcs, for jobs that are too large for one.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/costs/matrix_steps.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// What the model says of itself.
template <class Cost>
[[nodiscard]] safe_bound<Cost> declared_bound(const priced_job<Cost>& job, std::span<const node_id> starts) {
    const auto bound = job.offers.nonnegative ? safe_bound<Cost>::exactly(0) : safe_bound<Cost>();
    if (!job.offers.own_bound || job.goal != objective::sum) return bound;
    auto own = safe_bound<Cost>::exactly(infinite<Cost>);
    for (const node_id start : starts)
        own = std::min(own, job.costs.lower_bound(start, task_set::all(job.net.tasks())));
    return std::max(bound, own);
}

/// For a bound that was added up from two numbers per task, of `magnitude` in all, each of them a sum over the tasks.
template <class Cost>
[[nodiscard]] safe_bound<Cost> added_up(const priced_job<Cost>& job, double bound, double magnitude) {
    team alone;
    const error_model errors = job.errors(alone);
    return safe_bound<Cost>::below(bound, rounding_error(3 * errors.tasks + operations_per_call, magnitude) +
                                              errors.of_total(bound, !job.offers.is_static));
}

/// For a sum of nonnegative additive costs: the least work of each task alone, and for each pair of tasks the least
/// that the earlier one's work pays for the later. Travel counts as free.
template <class Cost>
[[nodiscard]] safe_bound<Cost> work_bound(const priced_job<Cost>& job) {
    const network& net = job.net;
    const std::size_t tasks = net.tasks();
    const grid<double> least(job.control.memory, tasks, tasks);  // the diagonal holds the bases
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
                    job.control.check();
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
    return added_up(job, bound, bound);
}

/// For static costs: every task has to be entered, and in a sum also left, with whatever that adds to an entry.
template <class Cost>
[[nodiscard]] safe_bound<Cost> arc_bound(const priced_job<Cost>& job, const matrix_steps<Cost>& matrix) {
    const network& net = job.net;
    std::vector<double> in(net.tasks(), infinite<double>);
    std::vector<double> out(net.tasks() + 1, infinite<double>);
    const auto for_each_arc = [&](auto visit) {
        for (node_id x = 0; x < net.nodes(); ++x) {
            job.control.check();
            for (auto y = static_cast<node_id>(net.starts()); y < net.nodes(); ++y) {
                if (is_finite(matrix.at(x, y)))
                    visit(out[net.task_of(x)], in[net.task_of(y)], real_below(matrix.at(x, y)));
            }
        }
    };
    for_each_arc([](double&, double& into, double cost) { into = std::min(into, cost); });
    if (job.goal == objective::bottleneck) return safe_bound<Cost>::below(*std::max_element(in.begin(), in.end()), 0);

    for_each_arc([](double& from, double into, double cost) { from = std::min(from, cost - into); });
    double closing = infinite<double>;
    for (auto x = static_cast<node_id>(net.starts()); x < net.nodes(); ++x) {
        if (!job.order.successors(net.task_of(x)).empty()) continue;
        for (node_id home = 0; home < (net.closed() ? net.starts() : 1); ++home) {
            job.control.check();
            closing = std::min(closing, to_real(job.best_closing(x, home).cost));
        }
    }
    // The last task is not left, and it may be the dearest to leave of those that can be last.
    std::size_t last = job.order.topological_order().back();
    for (task j = 0; j < net.tasks(); ++j) last = job.order.successors(j).empty() && out[j] > out[last] ? j : last;
    out[last] = closing;
    double bound = 0;
    double magnitude = 0;
    for (const auto* parts : {&in, &out}) {
        for (const double part : *parts) {
            bound += part;
            magnitude += std::abs(part);
        }
    }
    return added_up(job, bound, magnitude);
}

}  // namespace megaroute::detail
