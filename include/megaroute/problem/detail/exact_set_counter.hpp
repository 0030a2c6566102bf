#pragma once

#include <algorithm>
#include <bit>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/precedence.hpp>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Counts by the number of pending tasks. `sets` counts the feasible sets. `states` sums, over those sets, the weights
/// of the tasks that can have been done last.
struct layer_counts {
    std::vector<double> sets{1};
    std::vector<double> states{0};
};

/// Counts feasible sets by divide and conquer. The tasks fall into components with no precedence between them, whose
/// counts multiply as polynomials. Within a component, a pivot task is either pending, with all its successors, or
/// done, with all its predecessors.
class exact_set_counter {
public:
    /// `weights` has one element per task. The budget is in operations on words.
    exact_set_counter(const precedence_graph& order, std::span<const double> weights, std::size_t budget)
        : order_(&order), weights_(weights), budget_(budget) {}

    /// Returns nothing if the budget runs out.
    [[nodiscard]] std::optional<layer_counts> count() {
        const auto all = task_set::all(order_->task_count());
        auto counts = count_any({all.view().words().begin(), all.view().words().end()});
        if (budget_ == 0) return std::nullopt;
        return counts;
    }

private:
    using bits = std::vector<std::uint64_t>;
    using polynomial = std::vector<double>;

    layer_counts count_any(bits tasks) {
        layer_counts all;
        while (budget_ > 0 && !task_set_view(tasks).empty()) {
            const layer_counts& component = count_component(take_component(tasks));
            spend(2 * all.sets.size() * component.sets.size());
            if (budget_ == 0) break;
            const std::size_t length = all.sets.size() + component.sets.size() - 1;
            layer_counts both{polynomial(length), polynomial(length)};
            for (std::size_t k = 0; k < component.sets.size(); ++k) {
                add(both.sets, all.sets, k, component.sets[k]);
                add(both.states, all.states, k, component.sets[k]);
                add(both.states, all.sets, k, component.states[k]);
            }
            all = std::move(both);
        }
        return all;
    }

    const layer_counts& count_component(const bits& component) {
        const std::size_t size = task_set_view(component).size();
        const std::size_t pass = size * (component.size() + 4);
        spend(pass);
        const auto [entry, is_new] = memo_.try_emplace(component);
        if (is_new) entry->second = std::make_unique<layer_counts>();
        layer_counts& counts = *entry->second;
        if (!is_new || budget_ == 0) return counts;

        spend(2 * pass);
        const task pivot = best_pivot(component);
        const task_set_view later = order_->successors(pivot);
        const bits after_pivot = without(component, pivot, order_->predecessors(pivot));
        const layer_counts pending = count_any(without(component, pivot, later));
        const layer_counts done = count_any(after_pivot);
        const layer_counts done_last = count_any(without(after_pivot, pivot, later));
        const std::size_t successors = shared(component, later);
        counts = {polynomial(size + 1), polynomial(size + 1)};
        add(counts.sets, pending.sets, successors + 1);
        add(counts.sets, done.sets, 0);
        add(counts.states, pending.states, successors + 1);
        add(counts.states, done.states, 0);
        add(counts.states, done_last.sets, successors, weights_[pivot]);
        return counts;
    }

    static void add(polynomial& sum, const polynomial& part, std::size_t shift, double factor = 1) noexcept {
        for (std::size_t k = 0; k < part.size(); ++k) sum[k + shift] += factor * part[k];
    }

    /// Removes from `tasks` its first member and all that precedence links to it, and returns them.
    bits take_component(bits& tasks) {
        bits component(tasks.size());
        reached_.assign(1, *task_set_view(tasks).begin());
        tasks[reached_[0] / 64] ^= bit(reached_[0]);
        while (!reached_.empty()) {
            const task j = reached_.back();
            reached_.pop_back();
            component[j / 64] |= bit(j);
            const auto earlier = order_->predecessors(j).words();
            const auto later = order_->successors(j).words();
            for (std::size_t w = 0; w < tasks.size(); ++w) {
                std::uint64_t linked = tasks[w] & (earlier[w] | later[w]);
                tasks[w] ^= linked;
                for (; linked != 0; linked &= linked - 1) {
                    reached_.push_back(w * 64 + static_cast<task>(std::countr_zero(linked)));
                }
            }
        }
        return component;
    }

    /// Returns a task with many predecessors and many successors, which settles many others whether pending or done.
    [[nodiscard]] task best_pivot(const bits& component) const {
        task best = 0;
        std::size_t best_score = 0;
        for (const task j : task_set_view(component)) {
            const std::size_t score =
                (shared(component, order_->predecessors(j)) + 1) * (shared(component, order_->successors(j)) + 1);
            if (score > best_score) {
                best_score = score;
                best = j;
            }
        }
        return best;
    }

    static std::size_t shared(const bits& component, task_set_view others) noexcept {
        std::size_t count = 0;
        for (std::size_t w = 0; w < component.size(); ++w) {
            const std::uint64_t both = component[w] & others.words()[w];
            if (both != 0) count += static_cast<std::size_t>(std::popcount(both));
        }
        return count;
    }

    static bits without(bits component, task pivot, task_set_view others) {
        component[pivot / 64] &= ~bit(pivot);
        for (std::size_t w = 0; w < component.size(); ++w) component[w] &= ~others.words()[w];
        return component;
    }

    static std::uint64_t bit(task j) noexcept { return std::uint64_t{1} << (j % 64); }

    void spend(std::size_t operations) noexcept {
        constexpr std::size_t allocation = 100;
        budget_ -= std::min(budget_, operations + allocation);
    }

    const precedence_graph* order_;
    std::span<const double> weights_;
    std::size_t budget_;
    /// By component. The counts are held by pointer, so that references to them survive when the table grows.
    boost::unordered_flat_map<bits, std::unique_ptr<layer_counts>> memo_;
    std::vector<task> reached_;
};

}  // namespace megaroute::detail
