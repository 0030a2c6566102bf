#pragma once

// Which steps a route can take under precedence and groups, and which pending sets each of those steps can have.
// A model that is not additive is promised that it is never asked about any other step or set. So all code that makes
// up a step or a set must check it here.

#include <algorithm>
#include <megaroute/detail/assert.hpp>
#include <megaroute/problem/precedence.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Whether the precedence pairs let task j come right after i, which is a task or order.task_count() for a start.
[[nodiscard]] inline bool pairs_allow(const precedence_graph& order, task i, task j) noexcept {
    if (i == order.task_count()) return order.direct_predecessors(j).empty();
    return i != j && !order.precedes(j, i) &&
           !(order.precedes(i, j) && order.successors(i).intersects(order.predecessors(j)));
}

/// Returns whether both the pairs and the groups let j come right after i. A group that the step leaves must be
/// finished, and a group that it enters must not have been begun.
[[nodiscard]] MEGAROUTE_DETAIL_NOINLINE inline bool can_follow(const precedence_graph& order, task i, task j) noexcept {
    const group_tree& groups = order.group_tree();
    if (groups.of(i) == groups.of(j)) return pairs_allow(order, i, j);
    const auto around = groups.common(groups.of(i), groups.of(j));
    const auto any_inside = [&](task u, std::span<const task> others) {
        const auto whole = groups.branch(u, around);
        return whole != group_tree::root && std::ranges::any_of(others, [&](task v) { return groups.holds(whole, v); });
    };
    return pairs_allow(order, i, j) && !any_inside(j, order.direct_predecessors(j)) &&
           (i == order.task_count() || !any_inside(i, order.direct_successors(i)));
}

/// Adds j and all that must come after it to `tasks`. It needs no transitive closure, which a large job may lack.
MEGAROUTE_DETAIL_NOINLINE inline void add_with_successors(const precedence_graph& order, task j, task_set& tasks) {
    for (std::vector<task> open{j}; !open.empty();) {
        const task u = open.back();
        open.pop_back();
        if (tasks.contains(u)) continue;
        tasks.insert(u);
        open.insert(open.end(), order.direct_successors(u).begin(), order.direct_successors(u).end());
    }
}

/// The pending sets that the step from task i to task j can have, given that j can follow i.
///
/// Such a set lies between least() and most(), and holds the successors of each of its members. It also holds each
/// group that contains neither i nor j either whole or not at all; the largest such group of a task is its block.
/// There are no other conditions, so the union and the intersection of two possible sets are possible too.
class step_sets {
public:
    /// Pass this as i to get the sets for the work of j, whichever task came before.
    static constexpr task anywhere = ~task{0};

    /// `i` is order.task_count() for a start.
    step_sets(const precedence_graph& order, task i, task j) noexcept : order_(order), i_(i), j_(j) {
        MEGAROUTE_DETAIL_ASSERT(j < order.task_count());
    }

    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE task_set least() const {
        if (i_ == order_.task_count()) return most();
        task_set tasks(order_.task_count(), {j_});
        tasks.insert(order_.successors(j_));
        if (i_ == anywhere) return tasks;
        tasks.insert(order_.successors(i_));
        for (const task u : group_without(j_, i_, i_)) tasks.insert(u);
        return tasks;
    }

    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE task_set most() const {
        auto tasks = task_set::all(order_.task_count());
        tasks.erase(order_.predecessors(j_));
        if (i_ >= order_.task_count()) return tasks;
        tasks.erase(i_);
        tasks.erase(order_.predecessors(i_));
        for (const task u : group_without(i_, j_, j_)) tasks.erase(u);
        return tasks;
    }

    /// The tasks that are pending exactly when u is, in rising order. Empty if u belongs to no such group.
    [[nodiscard]] std::span<const task> block_of(task u) const noexcept { return group_without(u, i_, j_); }

    /// Adds u, which must be in most(), and all that is pending whenever u is. A possible set stays possible.
    MEGAROUTE_DETAIL_NOINLINE void add(task u, task_set& tasks) const {
        tasks.insert(u);
        for (const task v : block_of(u)) tasks.insert(v);
        if (!order_.direct_successors(u).empty()) tasks.insert(order_.successors(u));
    }

    /// Returns the least possible set that holds every task of `wanted` that can be pending at all.
    [[nodiscard]] task_set nearest(task_set_view wanted) const {
        task_set tasks = least();
        const task_set possible = most();
        for (const task u : wanted) {
            if (!tasks.contains(u) && possible.contains(u)) add(u, tasks);
        }
        return tasks;
    }

private:
    /// The members of the largest group of u that holds neither a nor b, or none.
    [[nodiscard]] std::span<const task> group_without(task u, task a, task b) const noexcept {
        const group_tree& groups = order_.group_tree();
        const auto own = groups.of(u);
        if (own == group_tree::root) return {};
        // Both candidates are groups of u, so the one with the higher number lies inside the other.
        const auto around = std::max(groups.common(own, groups.of(a)), groups.common(own, groups.of(b)));
        const auto whole = groups.branch(u, around);
        return whole == group_tree::root ? std::span<const task>() : std::span(groups.members(whole));
    }

    const precedence_graph& order_;
    task i_;
    task j_;
};

/// Returns the largest pending set of a step from i to j. With order.task_count() for i, it holds every task that can
/// be pending in any step into j.
[[nodiscard]] inline task_set possibly_pending(const precedence_graph& order, task i, task j) {
    return step_sets(order, i, j).most();
}

}  // namespace megaroute::detail
