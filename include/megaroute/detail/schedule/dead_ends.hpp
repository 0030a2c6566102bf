#pragma once

#include <cstddef>
#include <megaroute/detail/costs/job.hpp>
#include <optional>
#include <span>
#include <string>

namespace megaroute::detail {

/// A place that no route gets past.
struct dead_end {
    std::optional<task> at;  ///< nothing for the starts and the end
    std::string explanation;
};

/// Looks for a task that nothing may enter or that leads nowhere. Whether an additive model forbids a move does not
/// depend on the pending set, so for such a model a dead end proves that there is no route. For any other it is only
/// the likely cause. A task that is fine usually takes one step to tell.
template <class Cost>
[[nodiscard]] std::optional<dead_end> find_dead_end(const priced_job<Cost>& job, std::span<const node_id> starts) {
    const network& net = job.net;
    const std::size_t tasks = net.tasks();
    const auto any_node = [&](task j, auto test) {
        if (j == tasks) return std::ranges::any_of(starts, test);
        for (node_id x = net.first_node(j); x < net.first_node(j + 1); ++x) {
            if (test(x)) return true;
        }
        return false;
    };
    const auto connected = [&](task i, task j) {
        if (!can_follow(job.order, i, j)) return false;
        const task_set pending = possibly_pending(job.order, i, j);
        return any_node(i, [&](node_id x) {
            return any_node(j, [&](node_id y) {
                job.control.check();
                return is_finite(job.best_passage(x, y, pending).cost);
            });
        });
    };
    const auto can_end = [&](task i) {
        return i < tasks && job.order.direct_successors(i).empty() &&
               any_node(
                   i,
                   [&](node_id x) {
                       return any_node(tasks, [&](node_id home) { return is_finite(job.best_closing(x, home).cost); });
                   });
    };
    const auto any_task = [&](std::size_t count, auto test) {
        for (task j = 0; j < count; ++j) {
            if (test(j)) return true;
        }
        return false;
    };
    const std::string all = job.offers.additive ? "every move" : "every move that was tried";
    for (task j = 0; j < tasks; ++j) {
        if (any_task(tasks + 1, [&](task i) { return connected(i, j); })) continue;
        return dead_end{
            j, "nothing may enter task " + std::to_string(j) + ": " + all + " into it, or its work, is forbidden"};
    }
    if (!any_task(tasks, [&](task j) { return connected(tasks, j); }))
        return dead_end{{}, all + " from a start is forbidden"};
    if (!any_task(tasks, can_end)) return dead_end{{}, "no task that can come last may finish the route"};
    for (task i = 0; i < tasks; ++i) {
        if (can_end(i) || any_task(tasks, [&](task j) { return connected(i, j); })) continue;
        return dead_end{i, "nothing may follow task " + std::to_string(i) + ": " + all +
                               " out of it is forbidden, and it cannot come last"};
    }
    return std::nullopt;
}

}  // namespace megaroute::detail
