#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/solve.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute {
namespace detail {

/// Returns the tasks that `order` leaves out. Throws invalid_solution if no solution has that order.
[[nodiscard]] MEGAROUTE_DETAIL_COLD inline task_set left_out_by(const std::vector<task>& order,
                                                                const precedence_graph& precedence,
                                                                const end_rules& rules) {
    auto pending = task_set::all(precedence.task_count());
    group_cursor groups(precedence.group_tree());
    std::optional<violation> broken;
    for (std::size_t step = 0; step < order.size() && !broken; ++step) {
        broken = order_violation(precedence, groups, pending, order[step], step);
        if (!broken) pending.erase(order[step]);
    }
    if (!broken) broken = skip_violation(rules, groups, pending, order.size());
    if (broken) throw invalid_solution("the order is infeasible: " + broken->message);
    return pending;
}

/// Returns the problem whose only route is `order`.
template <class Point>
[[nodiscard]] problem<Point> with_only_route(const problem<Point>& job, const std::vector<task>& order) {
    const task_set left_out = left_out_by(order, job.precedence(), job.endings());
    std::vector<precedence_pair> pairs = direct_pairs(job.precedence());
    for (std::size_t k = 1; k < order.size(); ++k) pairs.push_back({order[k - 1], order[k]});
    // The engine skips tasks one by one, and would try every order of those that precedence leaves free.
    std::vector<task> skips = job.precedence().topological_order();
    std::erase_if(skips, [&](task j) { return !left_out.contains(j); });
    for (std::size_t k = 1; k < skips.size(); ++k) pairs.push_back({skips[k - 1], skips[k]});
    problem<Point> fixed(job.starts(), job.megalopolises(), pairs, job.closed() ? tour::closed : tour::open);
    if (!job.precedence().groups().empty()) fixed.keep_together(job.precedence().groups());
    end_rules& rules = fixed.end_at(job.ends()).endings() = job.endings();
    for (const task j : order) {
        if (rules.is_optional(j)) rules.prices[j].reset();
    }
    rules.left_out = std::move(skips);
    return fixed;
}

}  // namespace detail

/// Keeps an order of the tasks, and chooses all else: the start, each entry and exit, the end, and the ways of a
/// resource. Optional tasks that are not listed are skipped. The status and the lower bound are about this order alone.
///
/// Throws invalid_solution if the order breaks precedence or a group or lacks a task that may not be skipped, or if
/// `opts.initial` has another order. Otherwise it throws as solve() does.
template <class Point, cost_model<Point> Model>
[[nodiscard]] result<cost_t<Model, Point>> best_track(const problem<Point>& job, const Model& costs,
                                                      const std::vector<task>& order, const options& opts = {}) {
    const problem<Point> fixed = detail::with_only_route(job, order);
    if (opts.initial && !std::ranges::equal(opts.initial->visits, order, {}, &visit::task))
        throw invalid_solution("the initial solution has another order than the one to keep");
    auto found = solve(fixed, costs, opts);
    if (found.status == status::infeasible && !found.explanation.empty())
        found.explanation.insert(0, "in this order, ");
    return found;
}

}  // namespace megaroute
