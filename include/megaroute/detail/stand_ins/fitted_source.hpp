#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/runtime/memory.hpp>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/detail/runtime/sorting.hpp>
#include <vector>

namespace megaroute::detail {

/// An additive stand-in for any model, fitted by calling it. A step's base is its cost under the least set that
/// it can have, and the term of a task is what it adds to a set that does not hold it:
///
///  - to the least such set, which is cheap, and exact for a model that is additive in fact; or
///  - to the tasks that follow it on a given route. The stand-in is then exact for the steps of that route, and for a
///    submodular model it is never above the truth.
///
/// A block of tasks that are always pending together (see step_sets.hpp) has one term, which is stored at its lowest
/// task.
///
/// The model is only ever asked about steps that a route could take. The functions here accept any set, and pass on
/// the nearest one that the step can have.
template <class Cost>
class fitted_source final : public forwarding_source<Cost> {
    using forwarding_source<Cost>::base_;

public:
    /// `route` lists the tasks in order. If it is empty, the terms are fitted to the least sets. With `as_bound`, the
    /// fit must be a lower bound, so a move that only some pending sets forbid is an error, and not just a poor fit.
    fitted_source(const cost_source<Cost>& base, const network& net, const precedence_graph& order,
                  const std::vector<task>& route, bool as_bound)
        : forwarding_source<Cost>(base), net_(net), order_(order), position_(route.size()), as_bound_(as_bound) {
        for (std::size_t k = 0; k < route.size(); ++k) position_[route[k]] = k;
        capabilities& has = this->offers;
        has.additive = has.derived_terms = has.is_fit = true;
        has.own_bound = has.submodular = false;
        this->relaxation = nullptr;
    }

    [[nodiscard]] Cost leg(point_id from, point_id to, task_set_view pending) const override {
        if (breaks_group(from, to)) return 0;
        if (base_.offers.static_travel) return base_.leg(from, to, pending);
        return value(net_.task_at(from), net_.task_at(to), pending,
                     [&](task_set_view k) { return base_.leg(from, to, k); });
    }
    [[nodiscard]] Cost work(task j, point_id entry, point_id exit, task_set_view pending) const override {
        return value(anywhere, j, pending, [&](task_set_view k) { return base_.work(j, entry, exit, k); });
    }
    [[nodiscard]] Cost entry_work(task j, point_id entry, task_set_view pending) const override {
        return value(anywhere, j, pending, [&](task_set_view k) { return base_.entry_work(j, entry, k); });
    }
    [[nodiscard]] Cost exit_work(task j, point_id exit, task_set_view pending) const override {
        return value(anywhere, j, pending, [&](task_set_view k) { return base_.exit_work(j, exit, k); });
    }

    void travel_terms(point_id from, point_id to, task_list tasks, Cost* out) const override {
        fill(!base_.offers.static_travel && !breaks_group(from, to), net_.task_at(from), net_.task_at(to), tasks, out,
             [&](task_set_view k) { return base_.leg(from, to, k); });
    }
    void work_terms(task j, point_id entry, point_id exit, task_list tasks, Cost* out) const override {
        fill(!base_.offers.static_work, anywhere, j, tasks, out,
             [&](task_set_view k) { return base_.work(j, entry, exit, k); });
    }
    void entry_terms(task j, point_id entry, task_list tasks, Cost* out) const override {
        fill(!base_.offers.static_work, anywhere, j, tasks, out,
             [&](task_set_view k) { return base_.entry_work(j, entry, k); });
    }
    void exit_terms(task j, point_id exit, task_list tasks, Cost* out) const override {
        fill(!base_.offers.static_work, anywhere, j, tasks, out,
             [&](task_set_view k) { return base_.exit_work(j, exit, k); });
    }

    [[nodiscard]] value_notes& notes() const noexcept override { return notes_; }

private:
    using set_cost = function_ref<Cost(task_set_view)>;
    static constexpr task anywhere = step_sets::anywhere;

    /// Whether the job has groups and no route can take this step. The local search still prices such steps while a
    /// route is incomplete, but the model must not be asked about them.
    [[nodiscard]] bool breaks_group(point_id from, point_id to) const noexcept {
        return !order_.groups().empty() && !can_follow(order_, net_.task_at(from), net_.task_at(to));
    }

    /// Returns whole(set) for the possible set of the step from task i to task j that is nearest to `pending`.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE Cost value(task i, task j, task_set_view pending, set_cost whole) const {
        const step_sets possible(order_, i, j);
        const Cost cost = whole(possible.nearest(pending));
        if (as_bound_ && !is_finite(cost) && is_finite(whole(possible.most()))) reject_forbidding_set("submodular");
        return notes_.cost(cost);
    }

    /// Writes the terms of the listed tasks for the step from task i to task j, whose cost under a set is whole(set).
    /// Along a route, the tasks join the set from the last to the first, and each term is the rise in cost.
    MEGAROUTE_DETAIL_NOINLINE void fill(bool has_terms, task i, task j, task_list tasks, Cost* out,
                                        set_cost whole) const {
        for (const auto u : tasks) out[u] = 0;
        if (!has_terms) return;
        const step_sets possible(order_, i, j);
        const task_set least = possible.least();
        const task_set most = possible.most();
        const Cost base = whole(least);
        if (!is_finite(base)) return;
        std::vector<word> last_first;
        last_first.reserve(tasks.size());
        for (const auto u : tasks)
            last_first.push_back(ranked(position_.empty() ? 0 : -static_cast<double>(position_[u]), u));
        if (!position_.empty()) sort_numbers(last_first);
        task_set pending = least;
        Cost without = base;
        for (const word rank : last_first) {
            const task u = index_of(rank);
            const auto block = possible.block_of(u);
            if (least.contains(u) || !most.contains(u) || (!block.empty() && block.front() != u)) continue;
            if (add_what_follows(u, block, pending)) without = whole(pending);
            possible.add(u, pending);
            const Cost with = whole(pending);
            if (is_finite(with) && is_finite(without)) {
                out[u] = with - without;
            } else if (as_bound_) {
                reject_forbidding_set("submodular");
            }
            without = position_.empty() ? base : with;
            if (position_.empty()) pending = least;
        }
        keep_in_range(base, tasks, out);
        notes_.terms(tasks, out);
    }

    /// Adds the successors of u that lie outside its block, and returns whether any was missing.
    [[nodiscard]] bool add_what_follows(task u, std::span<const task> block, task_set& pending) const {
        if (order_.direct_successors(u).empty()) return false;
        const std::size_t before = pending.size();
        pending.insert(order_.successors(u));
        for (const task v : block) pending.erase(v);
        return pending.size() > before;
    }

    /// Fitted terms can add up to more than an integer cost may be, although no cost of the model does. For a guide,
    /// this function then sets them to zero. That would falsify a bound, so there it throws as if the table were too
    /// large for the memory.
    void keep_in_range([[maybe_unused]] Cost base, [[maybe_unused]] task_list tasks, [[maybe_unused]] Cost* out) const {
        if constexpr (std::integral<Cost>) {
            std::array<Cost, 2> ends{base, base};
            for (const auto u : tasks) ends[out[u] < 0 ? 0 : 1] += out[u];
            if (std::max(-ends[0], ends[1]) <= std::max(std::abs(base), cost_limit<Cost>(net_.model_tasks()))) return;
            if (as_bound_) throw interrupted{stop_reason::memory_limit};
            for (const auto u : tasks) out[u] = 0;
        }
    }

    const network& net_;
    const precedence_graph& order_;
    std::vector<std::size_t> position_;  ///< by task: its position in the route; empty if no route was given
    bool as_bound_;
    mutable value_notes notes_{base_.notes().epsilon()};
};

}  // namespace megaroute::detail
