#pragma once

#include <cstddef>
#include <megaroute/detail/job/job.hpp>
#include <megaroute/problem/detail/sentence.hpp>
#include <optional>
#include <span>
#include <string>

namespace megaroute::detail {

/// Why a job has no route.
struct dead_end {
    enum class cause { every_order, no_way_in, no_way_on, no_first_step, no_last_step, no_way_out, empty_route };

    cause why = cause::every_order;
    std::optional<task> at{};  ///< the task of no_way_in or no_way_on
};

/// Writes the cause as a sentence. `is_certain` says whether it holds under every pending set.
[[nodiscard]] MEGAROUTE_DETAIL_COLD inline std::string describe(const dead_end& found, bool is_certain,
                                                                bool has_resource) {
    const char* const moves = is_certain ? "every move" : "every move that was tried";
    switch (found.why) {
        case dead_end::cause::no_way_in:
            return sentence({"nothing may enter task ", *found.at, ": ", moves, " into it, or its work, is forbidden"});
        case dead_end::cause::no_way_on:
            return sentence({"nothing may follow task ", *found.at, ": ", moves,
                             " out of it is forbidden, and it cannot come last"});
        case dead_end::cause::no_first_step:
            return sentence({moves, " from a start is forbidden"});
        case dead_end::cause::no_last_step:
            return "no task that can come last may finish the route";
        case dead_end::cause::no_way_out:
            return "no route can end: every way out is forbidden";
        case dead_end::cause::empty_route:
            return "finishing from a start is forbidden";
        case dead_end::cause::every_order:
            break;
    }
    return sentence({"every order that precedence allows has a forbidden move",
                     has_resource ? ", or a step that the resource does not allow" : ""});
}

/// Looks for a task that nothing may enter or that leads nowhere, and for a job without a first or a last step. Whether
/// an additive model forbids a move does not depend on the pending set, so for such a model a dead end proves that
/// there is no route. For any other it is only the likely cause. The search is usually quick, because one allowed step
/// into a task and one out of it clear that task.
template <class Cost>
[[nodiscard]] MEGAROUTE_DETAIL_COLD std::optional<dead_end> find_dead_end(const priced_job<Cost>& job,
                                                                          std::span<const node_id> starts) {
    const network& net = job.net;
    const std::size_t tasks = net.tasks();
    // Here the task number `tasks` stands for the starts.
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
    using cause = dead_end::cause;
    const auto blocked = [&](cause why, task j) {
        return j == net.end_task() ? dead_end{cause::no_way_out} : dead_end{why, j};
    };
    for (task j = 0; j < tasks; ++j) {
        if (!any_task(tasks + 1, [&](task i) { return connected(i, j); })) return blocked(cause::no_way_in, j);
    }
    if (!any_task(tasks, [&](task j) { return connected(tasks, j); })) return dead_end{cause::no_first_step};
    if (!any_task(tasks, can_end)) return dead_end{cause::no_last_step};
    for (task i = 0; i < tasks; ++i) {
        if (!can_end(i) && !any_task(tasks, [&](task j) { return connected(i, j); }))
            return blocked(cause::no_way_on, i);
    }
    return std::nullopt;
}

}  // namespace megaroute::detail
