#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/problem/detail/end_rules.hpp>
#include <megaroute/problem/precedence.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Splits the tasks into chains, whose tasks every route does one right after another. A chain is a group that
/// precedence orders completely and that has no optional task, or else a single task.
class chains {
public:
    MEGAROUTE_DETAIL_COLD chains(const precedence_graph& order, const end_rules& rules)
        : tasks_(order.topological_order()), chain_of_(tasks_.size()) {
        // The tasks of a group are adjacent in the topological order. For each position, `reach` is the end of the
        // longest stretch from there in which each task directly precedes the next.
        std::vector<std::size_t> reach(tasks_.size());
        for (std::size_t k = tasks_.size(); k-- > 0;) {
            const std::span<const task> later = order.direct_successors(tasks_[k]);
            const bool linked = k + 1 < tasks_.size() && !rules.is_optional(tasks_[k]) &&
                                !rules.is_optional(tasks_[k + 1]) && std::ranges::count(later, tasks_[k + 1]) > 0;
            reach[k] = linked ? reach[k + 1] : k + 1;
        }
        const group_tree& groups = order.group_tree();
        for (std::size_t k = 0, end = 0; k < tasks_.size(); k = end) {
            end = k + 1;
            for (auto g = groups.of(tasks_[k]); g != group_tree::root; g = groups.parent(g)) {
                const bool begins_here = k == 0 || !groups.holds(g, tasks_[k - 1]);
                if (begins_here && k + groups.members(g).size() <= reach[k]) end = k + groups.members(g).size();
            }
            for (std::size_t member = k; member < end; ++member) chain_of_[tasks_[member]] = size();
            ends_.push_back(end);
        }
    }

    [[nodiscard]] std::size_t size() const noexcept { return ends_.size() - 1; }
    /// Returns the tasks of a chain, in their order.
    [[nodiscard]] std::span<const task> operator[](std::size_t chain) const noexcept {
        return std::span(tasks_).subspan(ends_[chain], ends_[chain + 1] - ends_[chain]);
    }
    [[nodiscard]] std::size_t of(task j) const noexcept { return chain_of_[j]; }

    /// Returns the precedence and the groups of the job in which each chain is one task.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD precedence_graph merged(const precedence_graph& order) const {
        std::vector<precedence_pair> pairs;
        for (const auto [before, after] : direct_pairs(order)) {
            if (of(before) != of(after)) pairs.push_back({of(before), of(after)});
        }
        std::vector<std::vector<task>> groups = order.groups();
        for (auto& members : groups) {
            for (task& j : members) j = of(j);
        }
        return {size(), pairs, groups};
    }

private:
    std::vector<task> tasks_;           ///< all chains, one after another
    std::vector<std::size_t> ends_{0};  ///< where each chain begins in `tasks_`, and where the last one ends
    std::vector<std::size_t> chain_of_;
};

}  // namespace megaroute::detail
