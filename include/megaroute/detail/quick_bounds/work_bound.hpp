#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/quick_bounds/quick_bound.hpp>
#include <vector>

namespace megaroute::detail {

template <class Cost>
[[nodiscard]] double work_bound_effort(const priced_job<Cost>& job) {
    const bool applies =
        job.goal == objective::sum && job.offers.nonnegative_terms() && job.offers.has_work && !job.offers.is_static();
    return applies ? job.term_effort() * static_cast<double>(job.net.points()) * static_cast<double>(job.net.tasks())
                   : infinite<double>;
}

/// Bounds a sum of nonnegative additive costs by its work alone. It adds the least work of each task with no other
/// pending. For each pair of tasks it adds the least term that the work of the earlier has for the later, in the
/// cheaper of the orders that precedence allows.
template <class Cost>
[[nodiscard]] safe_bound<Cost> find_work_bound(const priced_job<Cost>& job) {
    const network& net = job.net;
    const std::size_t tasks = net.tasks();
    // least[j][u] is the least term for u in the work of j, and least[j][j] is the least base of that work.
    const grid<double> least(job.control.memory, tasks, tasks);
    parallel_for(tasks, [&](task j, std::size_t) {
        std::vector<std::uint32_t> others;
        for (const task u : possibly_pending(job.order, tasks, j)) {
            if (u != j) others.push_back(static_cast<std::uint32_t>(u));
        }
        const task_set alone(tasks, {j});
        std::vector<Cost> linear(tasks);
        std::vector<double> part(tasks);
        for (const bool leaving : {false, true}) {
            std::ranges::fill(part, infinite<double>);
            std::ranges::fill(linear, Cost{0});
            for (node_id x = net.first_node(j); x < net.first_node(j + 1); ++x) {
                for (const point_id door : leaving ? net.exits(x) : net.entries(x)) {
                    job.control.check();
                    linear[j] = leaving ? job.leave(x, door, alone) : job.arrive(x, door, alone);
                    if (!is_finite(linear[j])) continue;
                    leaving ? job.leave_terms(x, door, others, linear.data())
                            : job.arrive_terms(x, door, others, linear.data());
                    for (task u = 0; u < tasks; ++u) part[u] = std::min(part[u], static_cast<double>(linear[u]));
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

template <class Cost>
inline constexpr quick_bound<Cost> work_bound{work_bound_effort<Cost>, find_work_bound<Cost>, true};

}  // namespace megaroute::detail
