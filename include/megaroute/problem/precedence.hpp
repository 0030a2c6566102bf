#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/detail/group_tree.hpp>
#include <megaroute/problem/detail/order_closure.hpp>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/task_set.hpp>
#include <memory>
#include <span>
#include <string>
#include <tuple>
#include <vector>

namespace megaroute {

struct precedence_pair {
    task before = 0;
    task after = 0;

    friend bool operator==(const precedence_pair&, const precedence_pair&) = default;
};

/// An acyclic order on tasks. It holds the pairs, and their transitive closure: N * N / 4 bytes, built in
/// O(pairs * N / 64). Past 4,096 tasks the closure is built by the first call of a member marked "closure".
class precedence_graph {
public:
    /// Up to this many tasks, the constructor builds the closure.
    static constexpr std::size_t closed_at_once = 4096;

    precedence_graph() = default;

    /// Throws invalid_problem for a task out of range and precedence_cycle for a cycle.
    explicit precedence_graph(std::size_t task_count, const std::vector<precedence_pair>& pairs = {}) {
        build(task_count, pairs, {});
    }

    /// With groups of tasks that are visited without a break. Any two must be disjoint or nested. A pair between two
    /// groups then holds for all their members, and a cycle may come from that.
    precedence_graph(std::size_t task_count, const std::vector<precedence_pair>& pairs,
                     const std::vector<std::vector<task>>& groups) {
        build(task_count, pairs, groups);
    }

    [[nodiscard]] std::size_t task_count() const noexcept { return order_.size(); }
    /// Every task that must come after j, directly or not. Requires j < task_count(). Closure.
    [[nodiscard]] task_set_view successors(task j) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(j < task_count());
        return closure().successors(j);
    }
    /// Every task that must come before j, directly or not. Requires j < task_count(). Closure.
    [[nodiscard]] task_set_view predecessors(task j) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(j < task_count());
        return closure().predecessors(j);
    }
    /// Closure.
    [[nodiscard]] bool precedes(task before, task after) const noexcept { return successors(before).contains(after); }

    /// Successors of j from which all its others follow. Requires j < task_count().
    [[nodiscard]] std::span<const task> direct_successors(task j) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(j < task_count());
        return later_[j];
    }
    /// Predecessors of j from which all its others follow. Requires j < task_count().
    [[nodiscard]] std::span<const task> direct_predecessors(task j) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(j < task_count());
        return earlier_[j];
    }
    /// From the largest down, without repeats and single tasks.
    [[nodiscard]] const std::vector<std::vector<task>>& groups() const noexcept { return groups_.lists(); }
    /// For the library's own use.
    [[nodiscard]] const detail::group_tree& group_tree() const noexcept { return groups_; }
    /// One route that respects the order and the groups.
    [[nodiscard]] const std::vector<task>& topological_order() const noexcept { return order_; }

    /// The fewest pairs that give the same order. Closure, if a task has several successors.
    [[nodiscard]] std::vector<precedence_pair> reduction() const {
        std::vector<precedence_pair> pairs;
        for (task before = 0; before < task_count(); ++before) {
            if (later_[before].size() == 1) pairs.push_back({before, later_[before].front()});
            if (later_[before].size() <= 1) continue;
            task_set direct(task_count());
            for (const task after : later_[before]) direct.insert(after);
            for (const task after : later_[before]) {
                if (direct.contains(after)) direct.erase(successors(after));
            }
            for (const task after : direct) pairs.push_back({before, after});
        }
        return pairs;
    }

    /// The members of `pending` that have no pending predecessor.
    [[nodiscard]] task_set ready(task_set_view pending) const {
        task_set tasks(task_count());
        for (const task j : pending) tasks.insert(j);
        task_set blocked(task_count());
        for (const task j : order_) {
            if (!pending.contains(j) && !blocked.contains(j)) continue;
            for (const task after : later_[j]) blocked.insert(after);
        }
        tasks.erase(blocked);
        return tasks;
    }

    /// Whether `pending` holds all successors of each of its members.
    [[nodiscard]] bool is_feasible(task_set_view pending) const noexcept {
        const auto is_pending = [&](task j) { return pending.contains(j); };
        return std::ranges::all_of(
            order_, [&](task j) { return !is_pending(j) || std::ranges::all_of(later_[j], is_pending); });
    }

private:
    template <class = void>
    void build(std::size_t task_count, const std::vector<precedence_pair>& pairs,
               const std::vector<std::vector<task>>& groups);

    /// Each pair that crosses the border of a group becomes pairs from all that can end the one side to all that can
    /// begin the other. A route that takes ready tasks, and finishes the groups that it enters, then never gets stuck.
    template <class = void>
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<precedence_pair> spread_over_groups(
        const std::vector<precedence_pair>& pairs) const {
        using group = detail::group_tree::group;
        const std::size_t count = later_.size();
        const auto side = [&](task j, group around) {
            const group whole = groups_.branch(j, around);
            return whole == detail::group_tree::root ? j : count + whole;
        };
        const auto rim = [&](std::size_t item, const detail::task_lists& inward) {
            if (item < count) return std::vector<task>{item};
            const auto whole = static_cast<group>(item - count);
            std::vector<task> tasks = groups_.members(whole);
            std::erase_if(tasks, [&](task j) {
                return std::ranges::any_of(inward[j], [&](task u) { return groups_.holds(whole, u); });
            });
            return tasks;
        };
        std::vector<std::pair<std::size_t, std::size_t>> sides;
        for (const auto [before, after] : pairs) {
            const group around = groups_.common(groups_.of(before), groups_.of(after));
            sides.emplace_back(side(before, around), side(after, around));
        }
        std::sort(sides.begin(), sides.end());
        sides.erase(std::unique(sides.begin(), sides.end()), sides.end());
        std::vector<precedence_pair> spread;
        for (const auto& [early, late] : sides) {
            const std::vector<task> firsts = rim(late, earlier_);
            for (const task before : rim(early, later_)) {
                for (const task after : firsts) spread.push_back({before, after});
            }
        }
        return spread;
    }

    [[nodiscard]] const detail::order_closure& closure() const { return closure_->of(order_, later_, earlier_); }

    void link(std::size_t task_count, const std::vector<precedence_pair>& pairs) {
        later_ = detail::task_lists(task_count, pairs, &precedence_pair::before, &precedence_pair::after);
        earlier_ = detail::task_lists(task_count, pairs, &precedence_pair::after, &precedence_pair::before);
    }

    void sort_topologically() {
        order_.clear();
        std::vector<std::size_t> waiting(later_.size());
        for (task j = 0; j < later_.size(); ++j) {
            waiting[j] = earlier_[j].size();
            if (waiting[j] == 0) order_.push_back(j);
        }
        for (std::size_t k = 0; k < order_.size(); ++k) {
            for (const task after : later_[order_[k]]) {
                if (--waiting[after] == 0) order_.push_back(after);
            }
        }
        if (order_.size() < later_.size()) throw precedence_cycle(find_cycle(waiting));
    }

    // Every task still waiting has a waiting predecessor, so a walk backwards must meet itself.
    [[nodiscard]] MEGAROUTE_DETAIL_COLD std::vector<task> find_cycle(const std::vector<std::size_t>& waiting) const {
        std::vector<task> walk;
        std::vector<bool> seen(waiting.size());
        task j = 0;
        while (waiting[j] == 0) ++j;
        while (!seen[j]) {
            seen[j] = true;
            walk.push_back(j);
            const std::span<const task> earlier = earlier_[j];
            j = *std::ranges::find_if(earlier, [&](task u) { return waiting[u] > 0; });
        }
        walk.erase(walk.begin(), std::find(walk.begin(), walk.end(), j));
        std::reverse(walk.begin(), walk.end());
        std::rotate(walk.begin(), std::min_element(walk.begin(), walk.end()), walk.end());
        return walk;
    }

    detail::task_lists later_;
    detail::task_lists earlier_;
    std::vector<task> order_;
    detail::group_tree groups_;
    std::shared_ptr<detail::order_closure> closure_;  ///< copies of a graph share it
};

template <class>
void precedence_graph::build(std::size_t task_count, const std::vector<precedence_pair>& pairs,
                             const std::vector<std::vector<task>>& groups) {
    for (const auto [before, after] : pairs) {
        if (before >= task_count || after >= task_count) {
            detail::fail_with<invalid_problem>(
                {"precedence pair (", before, ", ", after, ") is out of range: there are ", task_count, " tasks"});
        }
    }
    link(task_count, pairs);
    sort_topologically();
    if (!groups.empty()) groups_ = detail::group_tree(task_count, groups);
    if (!groups_.empty()) {
        link(task_count, spread_over_groups(pairs));
        try {
            sort_topologically();
        } catch (const precedence_cycle& broken) {
            throw precedence_cycle(broken.cycle(), "a pair between two groups holds for all their tasks");
        }
        order_ = groups_.gathered(order_);
    }
    closure_ = std::make_shared<detail::order_closure>();
    if (task_count == 0 || task_count > closed_at_once) return;
    std::ignore = closure();
    link(task_count, reduction());
}
MEGAROUTE_DETAIL_COMPILED_ONCE(void precedence_graph::build<>(std::size_t, const std::vector<precedence_pair>&,
                                                              const std::vector<std::vector<task>>&));

namespace detail {

/// Pairs that give the same order, without the closure that reduction() may need.
[[nodiscard]] inline std::vector<precedence_pair> direct_pairs(const precedence_graph& order) {
    std::vector<precedence_pair> pairs;
    for (task before = 0; before < order.task_count(); ++before) {
        for (const task after : order.direct_successors(before)) pairs.push_back({before, after});
    }
    return pairs;
}

}  // namespace detail
}  // namespace megaroute
