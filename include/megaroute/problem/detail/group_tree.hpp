#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/task_set.hpp>
#include <string>
#include <vector>

namespace megaroute::detail {

/// Groups of tasks, any two of which are disjoint or nested. The root stands for the whole route, and also holds the
/// numbers past the last task, which the engine uses for starts and ends.
class group_tree {
public:
    using group = std::uint32_t;
    static constexpr group root = 0;

    group_tree() = default;

    /// Leaves out repeated groups, and those of one task. Throws invalid_problem.
    MEGAROUTE_DETAIL_COLD group_tree(std::size_t task_count, std::vector<std::vector<task>> groups)
        : innermost_(task_count, root) {
        for (auto& members : groups) {
            std::sort(members.begin(), members.end());
            members.erase(std::unique(members.begin(), members.end()), members.end());
            if (members.empty() || members.back() < task_count) continue;
            fail_with<invalid_problem>(
                {"task ", members.back(), " of a group is out of range: there are ", task_count, " tasks"});
        }
        std::sort(groups.begin(), groups.end(),
                  [](const auto& a, const auto& b) { return a.size() != b.size() ? a.size() > b.size() : a < b; });
        for (auto& members : groups) {
            if (members.size() > 1) add(std::move(members));
        }
        if (empty()) innermost_ = {};
    }

    [[nodiscard]] bool empty() const noexcept { return members_.empty(); }
    /// Returns the number of groups, the root included. A group has a higher number than the groups around it.
    [[nodiscard]] std::size_t size() const noexcept { return members_.size() + 1; }
    [[nodiscard]] const std::vector<std::vector<task>>& lists() const noexcept { return members_; }

    /// These two must not be given the root.
    [[nodiscard]] const std::vector<task>& members(group g) const noexcept { return members_[g - 1]; }
    [[nodiscard]] group parent(group g) const noexcept { return nodes_[g - 1].parent; }

    [[nodiscard]] std::uint32_t depth(group g) const noexcept { return g == root ? 0 : nodes_[g - 1].depth; }
    /// The smallest group that holds j.
    [[nodiscard]] group of(task j) const noexcept { return j < innermost_.size() ? innermost_[j] : root; }
    /// The smallest group that holds both a and b.
    [[nodiscard]] group common(group a, group b) const noexcept {
        while (a != b) a > b ? a = parent(a) : b = parent(b);
        return a;
    }
    [[nodiscard]] bool holds(group g, task j) const noexcept { return common(g, of(j)) == g; }

    /// Returns the largest group of j that lies strictly inside `around`, or the root if there is none. `around` must
    /// hold j.
    [[nodiscard]] group branch(task j, group around) const noexcept {
        group last = root;
        for (group g = of(j); g != around; g = parent(g)) last = g;
        return last;
    }

    /// Returns the number of groups that a step from i to j leaves or enters. A route keeps every group together
    /// exactly if its steps add up to two per group.
    [[nodiscard]] int borders(task i, task j) const noexcept {
        return static_cast<int>(depth(of(i)) + depth(of(j)) - 2 * depth(common(of(i), of(j))));
    }

    /// Returns the route with the tasks of each group pulled together at the first of them.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<task> gathered(const std::vector<task>& route) const {
        // By group: what it directly holds, in order. An item is a task, or the number of tasks plus an inner group.
        std::vector<std::vector<std::size_t>> items(size());
        for (const task j : route) {
            items[of(j)].push_back(j);
            for (group g = of(j); g != root && items[g].size() == 1; g = parent(g))
                items[parent(g)].push_back(innermost_.size() + g);
        }
        std::vector<task> out;
        for (std::vector<std::size_t> open{innermost_.size() + root}; !open.empty();) {
            const std::size_t item = open.back();
            open.pop_back();
            if (item < innermost_.size()) {
                out.push_back(item);
            } else {
                const auto& inner = items[item - innermost_.size()];
                open.insert(open.end(), inner.rbegin(), inner.rend());
            }
        }
        return out;
    }

private:
    struct tree_node {
        group parent;
        std::uint32_t depth;
    };

    /// Adds a group. Groups must be added from the largest to the smallest.
    MEGAROUTE_DETAIL_COLD void add(std::vector<task> tasks) {
        const group around = of(tasks.front());
        for (const task j : tasks) {
            if (of(j) == around) continue;
            fail_with<invalid_problem>({"the group of tasks ", tasks.front(), " and ", j,
                                        " overlaps another; groups must be disjoint, or one inside the other"});
        }
        if (around != root && tasks.size() == members(around).size()) return;
        for (const task j : tasks) innermost_[j] = static_cast<group>(size());
        nodes_.push_back({around, depth(around) + 1});
        members_.push_back(std::move(tasks));
    }

    std::vector<group> innermost_;  ///< by task
    std::vector<std::vector<task>> members_;
    std::vector<tree_node> nodes_;
};

/// Follows a route task by task, and tracks the innermost group that has been begun and not finished.
class group_cursor {
public:
    explicit group_cursor(const group_tree& groups) : groups_(&groups), done_(groups.size()) {}

    [[nodiscard]] group_tree::group open() const noexcept { return open_; }
    [[nodiscard]] task last() const noexcept { return last_; }
    [[nodiscard]] bool admits(task j) const noexcept { return open_ == group_tree::root || groups_->holds(open_, j); }

    void finish(task j) noexcept {
        last_ = j;
        open_ = group_tree::root;
        for (auto g = groups_->of(j); g != group_tree::root; g = groups_->parent(g)) {
            if (++done_[g] < groups_->members(g).size() && open_ == group_tree::root) open_ = g;
        }
    }

private:
    const group_tree* groups_;
    std::vector<std::size_t> done_;
    group_tree::group open_ = group_tree::root;
    task last_ = ~task{0};
};

}  // namespace megaroute::detail
