#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/problem/detail/sentence.hpp>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <megaroute/problem/precedence.hpp>
#include <megaroute/problem/solution.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// What precedence and groups still ask of the tasks that remain of a job. Those tasks are numbered afresh from 0, and
/// this class translates between their new numbers and the original ones.
class remaining_order {
public:
    /// Throws invalid_solution if a done task does not exist or is listed twice. Unless `allow_out_of_order`, it also
    /// throws if no route could have begun with the done tasks.
    remaining_order(const precedence_graph& order, const std::vector<task>& done, bool allow_out_of_order)
        : order_(order),
          groups_(order.group_tree()),
          pending_(task_set::all(order.task_count())),
          begun_(groups_.size()) {
        for (const task j : done) {
            if (!pending_.contains(j))
                fail_with<invalid_solution>(
                    {"task ", j, j < order.task_count() ? " is done twice" : " does not exist"});
            pending_.erase(j);
            for (group g = groups_.of(j); g != group_tree::root; g = groups_.parent(g)) begun_[g] = true;
        }
        original_.assign(pending_.begin(), pending_.end());
        if (!allow_out_of_order) require_precedence(done);
        link_pending_tasks();
        find_leading_groups(allow_out_of_order);
    }

    /// The original number of each remaining task, in rising order.
    [[nodiscard]] const std::vector<task>& original() const noexcept { return original_; }
    /// Whether a task, by its original number, shares a group with a done task. It then cannot be skipped.
    [[nodiscard]] bool is_in_begun_group(task j) const { return begun_[groups_.branch(j, group_tree::root)]; }

    /// Precedence in the new numbers. One pair from a leading group to each task outside it is enough to put the group
    /// first, because a pair holds for the whole group.
    [[nodiscard]] std::vector<precedence_pair> pairs() const {
        std::vector<precedence_pair> all = pairs_;
        for (const group g : leading_) {
            const task inside = *std::ranges::find_if(groups_.members(g), [&](task j) { return !is_done(j); });
            for (const task j : original_) {
                if (!groups_.holds(g, j)) all.push_back({inside, j});
            }
        }
        for (auto& pair : all) pair = {renumbered(pair.before), renumbered(pair.after)};
        return all;
    }

    /// What is left of each group, in the new numbers.
    [[nodiscard]] std::vector<std::vector<task>> groups() const {
        std::vector<std::vector<task>> all = order_.groups();
        for (auto& members : all) {
            std::erase_if(members, [&](task j) { return is_done(j); });
            for (task& j : members) j = renumbered(j);
        }
        return all;
    }

    /// Returns a plan without its done tasks, in the new numbers. A task that does not exist stays out of range.
    [[nodiscard]] solution rest_of(const solution& plan) const {
        solution rest{0, {}, plan.end};
        for (std::size_t k = 0; k <= plan.visits.size(); ++k) {
            if (k < plan.visits.size()) {
                const auto [j, entry, exit] = plan.visits[k];
                if (is_done(j)) continue;
                rest.visits.push_back({renumbered(j), entry, exit});
            }
            if (k < plan.ways.size()) rest.ways.push_back(plan.ways[k]);
        }
        return rest;
    }

    /// Gives a solution of the rest the original numbers.
    template <class Cost>
    void restore(priced_solution<Cost>& rest) const {
        for (auto& step : rest.visits) step.task = original_[step.task];
        for (task& j : rest.skipped) j = original_[j];
    }

    /// Returns a violation by rest_of(plan) as one by `plan`: at its position there, and in the original numbers.
    [[nodiscard]] violation restored(violation found, const solution& plan) const {
        using rule = violation::rule;
        std::size_t step = 0;
        for (std::size_t left = found.step; step < plan.visits.size(); ++step) {
            if (!is_done(plan.visits[step].task) && left-- == 0) break;
        }
        if (step == plan.visits.size()) {
            if (found.broken == rule::missing_task || found.broken == rule::group)
                return violation_of(found.broken, step, visit{original_[found.task]});
            found.step = step;
            return found;
        }
        const visit at = plan.visits[step];
        if (found.broken == rule::pair || found.broken == rule::forbidden_move || found.broken == rule::resource)
            return violation_of(found.broken, step, at);
        const task due = found.broken == rule::unknown_task ? at.task : original_[found.task];
        // The rest knows a leading group only by the pairs that put it first.
        const auto is_broken_into = [&](group g) { return groups_.holds(g, due) && !groups_.holds(g, at.task); };
        return misplaced(std::ranges::any_of(leading_, is_broken_into) ? rule::group : found.broken, step, at.task,
                         due);
    }

private:
    using group = group_tree::group;
    static constexpr const char* way_out = "; set `allow_out_of_order` in the job_state to plan the rest all the same";

    [[nodiscard]] bool is_done(task j) const noexcept { return j < order_.task_count() && !pending_.contains(j); }
    [[nodiscard]] task renumbered(task j) const noexcept {
        return static_cast<task>(std::ranges::lower_bound(original_, j) - original_.begin());
    }

    void require_precedence(const std::vector<task>& done) const {
        for (const task j : done) {
            for (const task earlier : order_.direct_predecessors(j)) {
                if (is_done(earlier)) continue;
                fail_with<invalid_solution>(
                    {"task ", j, " is done, but task ", earlier, " must precede it and is not", way_out});
            }
        }
    }

    /// Finds the pairs among the pending tasks. The graph may hold the order of two of them only by way of a third, so
    /// the search goes on through tasks that were done too early.
    void link_pending_tasks() {
        std::vector<task> reached_from(order_.task_count(), order_.task_count());
        std::vector<task> open;
        for (const task before : original_) {
            for (open.push_back(before); !open.empty();) {
                const task via = open.back();
                open.pop_back();
                for (const task after : order_.direct_successors(via)) {
                    if (std::exchange(reached_from[after], before) == before) continue;
                    is_done(after) ? open.push_back(after) : pairs_.push_back({before, after});
                }
            }
        }
    }

    /// Follows the groups that are under way inwards. It stops where two are under way side by side, or where one waits
    /// for a task outside it. Only work out of order leads to either.
    void find_leading_groups(bool allow_out_of_order) {
        std::vector<bool> under_way(groups_.size());
        for (const task j : original_) {
            for (group g = groups_.of(j); g != group_tree::root; g = groups_.parent(g)) under_way[g] = begun_[g];
        }
        for (group around = group_tree::root;;) {
            std::vector<group> inner;
            for (group g = around + 1; g < groups_.size(); ++g) {
                if (under_way[g] && groups_.parent(g) == around) inner.push_back(g);
            }
            if (inner.size() > 1 && !allow_out_of_order) {
                fail_with<invalid_solution>({"tasks ", first_done(inner[0]), " and ", first_done(inner[1]),
                                             " are done, and the group of each is unfinished", way_out});
            }
            if (inner.size() != 1 || (allow_out_of_order && waits(inner.front()))) return;
            around = leading_.emplace_back(inner.front());
        }
    }

    [[nodiscard]] task first_done(group g) const {
        return *std::ranges::find_if(groups_.members(g), [&](task j) { return is_done(j); });
    }
    [[nodiscard]] bool waits(group g) const {
        return std::ranges::any_of(pairs_, [&](precedence_pair pair) {
            return groups_.holds(g, pair.after) && !groups_.holds(g, pair.before);
        });
    }

    const precedence_graph& order_;
    const group_tree& groups_;
    task_set pending_;
    std::vector<bool> begun_;  ///< by group: whether it has a done task; false for the root
    std::vector<task> original_;
    std::vector<precedence_pair> pairs_;  ///< among the pending tasks, in the original numbers
    std::vector<group> leading_;          ///< the groups that are under way and must be finished first, outermost first
};

}  // namespace megaroute::detail
