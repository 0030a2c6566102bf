#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <megaroute/detail/costs/network.hpp>
#include <vector>

namespace megaroute::detail {

/// An additive stand-in for any model, fitted by calling it. A step's base is its cost under the least set that
/// precedence allows, and the term of a task is what it adds to a set that does not hold it:
///
///  - to the least such set, which is cheap, and exact for a model that is additive in fact; or
///  - to the tasks that follow it on a given route. The stand-in is then exact for the steps of that route, and for a
///    submodular model it is never above the truth.
///
/// The model is only ever asked about steps that a route could take. The functions here accept any set, and pass on
/// the nearest one that the step can have.
template <class Cost>
class fitted_source final : public forwarding_source<Cost> {
    using forwarding_source<Cost>::base_;

public:
    /// `route` lists the tasks in order, or is empty for the first way. With `as_bound`, a move that only some sets
    /// forbid is an error, and not just a poor fit.
    fitted_source(const cost_source<Cost>& base, const network& net, const precedence_graph& order,
                  const std::vector<task>& route, bool as_bound)
        : forwarding_source<Cost>(base), net_(net), order_(order), place_(route.size()), as_bound_(as_bound) {
        for (std::size_t k = 0; k < route.size(); ++k) place_[route[k]] = k;
        capabilities& has = this->offers;
        has.additive = has.derived_terms = true;
        has.nonnegative_terms = has.own_bound = has.submodular = false;
        this->relaxation = nullptr;
    }

    [[nodiscard]] Cost leg(point_id from, point_id to, task_set_view pending) const override {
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
        fill(!base_.offers.static_travel, net_.task_at(from), net_.task_at(to), tasks, out,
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
    /// In place of the task that a step leaves, for work.
    static constexpr task anywhere = ~task{0};

    [[nodiscard]] task_set least_set(task i, task j) const {
        if (i == net_.tasks()) return task_set::all(net_.tasks());
        task_set tasks(net_.tasks(), {j});
        tasks.insert(order_.successors(j));
        if (i != anywhere) tasks.insert(order_.successors(i));
        return tasks;
    }
    [[nodiscard]] task_set largest_set(task i, task j) const {
        return possibly_pending(order_, i == anywhere ? net_.tasks() : i, j);
    }

    [[nodiscard]] Cost value(task i, task j, task_set_view pending, auto whole) const {
        task_set tasks = least_set(i, j);
        const task_set possible = largest_set(i, j);
        for (const task u : pending) {
            if (!possible.contains(u) || tasks.contains(u)) continue;
            tasks.insert(u);
            if (!order_.direct_successors(u).empty()) tasks.insert(order_.successors(u));
        }
        const Cost cost = whole(tasks);
        if (as_bound_ && !is_finite(cost) && is_finite(whole(possible))) reject_forbidding_set("submodular");
        return notes_.cost(cost);
    }

    void fill(bool has_terms, task i, task j, task_list tasks, Cost* out, auto whole) const {
        for (const auto u : tasks) out[u] = 0;
        if (!has_terms) return;
        const task_set least = least_set(i, j);
        const Cost base = whole(least);
        if (!is_finite(base)) return;
        boost::container::small_vector<std::uint32_t, 256> chain(tasks.begin(), tasks.end());
        if (!place_.empty()) std::ranges::sort(chain, std::greater(), [&](task u) { return place_[u]; });
        task_set pending = least;
        Cost without = base;
        for (const auto u : chain) {
            if (least.contains(u)) continue;
            if (!order_.direct_successors(u).empty() && !pending.view().includes(order_.successors(u))) {
                pending.insert(order_.successors(u));
                without = whole(pending);
            }
            pending.insert(u);
            const Cost with = whole(pending);
            if (is_finite(with) && is_finite(without)) {
                out[u] = with - without;
            } else if (as_bound_) {
                reject_forbidding_set("submodular");
            }
            without = place_.empty() ? base : with;
            if (place_.empty()) pending = least;
        }
        notes_.terms(tasks, out);
    }

    const network& net_;
    const precedence_graph& order_;
    std::vector<std::size_t> place_;  ///< by task, on the route
    bool as_bound_;
    mutable value_notes notes_{base_.notes().epsilon()};
};

}  // namespace megaroute::detail
