#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <map>
#include <megaroute/problem/precedence.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Counts feasible sets by divide and conquer. Groups of tasks with no precedence between them multiply. Within a
/// group, a pivot is either pending, with all its successors, or done, with all its predecessors.
class exact_set_counter {
public:
    /// The budget is in operations on 64-bit words.
    exact_set_counter(const precedence_graph& order, std::size_t budget) : order_(&order), budget_(budget) {}

    /// Nothing when the budget runs out.
    [[nodiscard]] std::optional<double> count() {
        const auto all = task_set::all(order_->task_count());
        const double sets = count_any({all.view().words().begin(), all.view().words().end()});
        return budget_ > 0 ? std::optional(sets) : std::nullopt;
    }

private:
    using bits = std::vector<std::uint64_t>;

    double count_any(bits tasks) {
        double product = 1;
        while (budget_ > 0 && !task_set_view(tasks).empty()) product *= count_group(take_group(tasks));
        return product;
    }

    double count_group(const bits& group) {
        const std::size_t size = task_set_view(group).size();
        spend(size * (group.size() + 2));
        if (size <= 2 || budget_ == 0) return static_cast<double>(size + 1);
        if (const auto known = memo_.find(group); known != memo_.end()) return known->second;
        spend(4 * size * (group.size() + 2));
        const task pivot = best_pivot(group);
        const double pending = count_any(without(group, pivot, order_->successors(pivot)));
        const double done = count_any(without(group, pivot, order_->predecessors(pivot)));
        return memo_[group] = pending + done;
    }

    /// Removes from `tasks` its first member and all that precedence links to it, and returns them.
    bits take_group(bits& tasks) {
        bits group(tasks.size());
        reached_.assign(1, *task_set_view(tasks).begin());
        tasks[reached_[0] / 64] ^= bit(reached_[0]);
        while (!reached_.empty()) {
            const task j = reached_.back();
            reached_.pop_back();
            group[j / 64] |= bit(j);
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
        return group;
    }

    /// The task that settles many others whichever way it goes.
    [[nodiscard]] task best_pivot(const bits& group) const {
        task best = 0;
        std::size_t best_score = 0;
        for (const task j : task_set_view(group)) {
            const std::size_t score =
                (shared(group, order_->predecessors(j)) + 1) * (shared(group, order_->successors(j)) + 1);
            if (score > best_score) {
                best_score = score;
                best = j;
            }
        }
        return best;
    }

    static std::size_t shared(const bits& group, task_set_view others) noexcept {
        std::size_t count = 0;
        for (std::size_t w = 0; w < group.size(); ++w) {
            const std::uint64_t both = group[w] & others.words()[w];
            if (both != 0) count += static_cast<std::size_t>(std::popcount(both));
        }
        return count;
    }

    static bits without(bits group, task pivot, task_set_view others) {
        group[pivot / 64] ^= bit(pivot);
        for (std::size_t w = 0; w < group.size(); ++w) group[w] &= ~others.words()[w];
        return group;
    }

    static std::uint64_t bit(task j) noexcept { return std::uint64_t{1} << (j % 64); }

    void spend(std::size_t operations) noexcept {
        constexpr std::size_t allocation = 50;
        budget_ -= std::min(budget_, operations + allocation);
    }

    const precedence_graph* order_;
    std::size_t budget_;
    std::map<bits, double> memo_;
    std::vector<task> reached_;
};

}  // namespace megaroute::detail
