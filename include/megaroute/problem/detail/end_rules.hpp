#pragma once

// The rules on how a route ends: at which points, with which tasks skipped, and within what cost.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/precedence.hpp>
#include <optional>
#include <string>
#include <vector>

namespace megaroute::detail {

struct end_rules {
    std::size_t ends = 0;                         ///< the number of end points that the caller listed
    std::vector<std::optional<double>> prices{};  ///< by task: the cost of skipping it, if it is optional; may be empty
    std::optional<double> limit{};                ///< on the cost of the route
    /// By how much a floating-point route cost may pass the limit. replan() gives the rest of a job the tolerance of
    /// the whole.
    double tolerance = 0;
    /// Optional tasks that the solver must skip. best_track() sets them, and evaluate() does not check them.
    std::vector<task> left_out{};

    [[nodiscard]] bool any() const noexcept { return ends > 0 || !prices.empty() || limit; }
    [[nodiscard]] bool is_optional(task j) const noexcept { return j < prices.size() && prices[j]; }

    template <class Cost>
    [[nodiscard]] Cost price(task j) const {
        const double price = *prices[j];
        if (std::integral<Cost> && price != std::floor(price))
            fail_with<invalid_cost>(
                {"the skip cost of task ", j, " must be a whole number, since the model returns integers"});
        if (price > static_cast<double>(cost_limit<Cost>(prices.size() + 1)))
            fail_with<cost_overflow>({"the skip cost of task ", j, " is so large that a total could overflow"});
        return static_cast<Cost>(price);
    }

    /// Returns the tasks that may really be skipped, in topological order. An optional task may not if a needed task
    /// must come after it or shares a group with it.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<task> skippable(const precedence_graph& order) const {
        const group_tree& groups = order.group_tree();
        std::vector<bool> needed(order.task_count());
        std::vector<bool> needed_groups(groups.size());
        std::vector<task> open;
        for (task j = 0; j < order.task_count(); ++j) {
            if (!is_optional(j)) open.push_back(j);
        }
        while (!open.empty()) {
            const task j = open.back();
            open.pop_back();
            if (needed[j]) continue;
            needed[j] = true;
            open.insert(open.end(), order.direct_predecessors(j).begin(), order.direct_predecessors(j).end());
            const auto whole = groups.branch(j, group_tree::root);
            if (whole == group_tree::root || needed_groups[whole]) continue;
            needed_groups[whole] = true;
            open.insert(open.end(), groups.members(whole).begin(), groups.members(whole).end());
        }
        std::vector<task> tasks = order.topological_order();
        std::erase_if(tasks, [&](task j) { return needed[j]; });
        return tasks;
    }
};

}  // namespace megaroute::detail
