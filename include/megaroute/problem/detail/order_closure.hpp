#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/task_set.hpp>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// A list of tasks for each task, in one array.
class task_lists {
public:
    task_lists() = default;

    /// Each pair adds its member `item` to the list of its member `owner`, in the order of the pairs.
    template <class Pair>
    task_lists(std::size_t task_count, const std::vector<Pair>& pairs, task Pair::* owner, task Pair::* item)
        : ends_(task_count), items_(pairs.size()) {
        for (const Pair& pair : pairs) ++ends_[pair.*owner];
        for (std::size_t first = 0; std::size_t& end : ends_) first += std::exchange(end, first);
        for (const Pair& pair : pairs) items_[ends_[pair.*owner]++] = pair.*item;
    }

    [[nodiscard]] std::size_t size() const noexcept { return ends_.size(); }
    [[nodiscard]] std::span<const task> operator[](task j) const noexcept {
        return {items_.data() + (j == 0 ? 0 : ends_[j - 1]), items_.data() + ends_[j]};
    }

private:
    std::vector<std::size_t> ends_;  ///< by task: where its list ends in `items_`
    std::vector<task> items_;
};

/// The transitive closure of precedence, as one row of bits per task for its successors and one for its predecessors.
/// It is built on first use, by whichever thread comes first.
class order_closure {
public:
    [[nodiscard]] static double bytes_for(std::size_t tasks) noexcept {
        return static_cast<double>(tasks) * static_cast<double>(tasks) / 4;
    }

    /// Builds the closure if need be, from a topological order and the direct successors and predecessors.
    [[nodiscard]] const order_closure& of(const std::vector<task>& order, const task_lists& later,
                                          const task_lists& earlier) {
        if (!built_.load(std::memory_order_acquire)) [[unlikely]] {
            build(order, later, earlier);
        }
        return *this;
    }

    [[nodiscard]] task_set_view successors(task j) const noexcept { return row(successors_, j); }
    [[nodiscard]] task_set_view predecessors(task j) const noexcept { return row(predecessors_, j); }

private:
    using rows = std::vector<std::uint64_t>;

    [[nodiscard]] task_set_view row(const rows& all, task j) const noexcept {
        return task_set_view({all.data() + j * words_, words_});
    }

    MEGAROUTE_DETAIL_NOINLINE void build(const std::vector<task>& order, const task_lists& later,
                                         const task_lists& earlier) {
        const std::scoped_lock lock(mutex_);
        if (built_) return;
        words_ = (order.size() + 63) / 64;
        successors_.resize(order.size() * words_);
        predecessors_.resize(order.size() * words_);
        for (const task j : order) close(predecessors_, j, earlier[j]);
        for (std::size_t k = order.size(); k-- > 0;) close(successors_, order[k], later[order[k]]);
        built_.store(true, std::memory_order_release);
    }

    void close(rows& all, task j, std::span<const task> neighbours) const {
        for (const task other : neighbours) {
            if (row(all, j).contains(other)) continue;
            all[j * words_ + other / 64] |= std::uint64_t{1} << (other % 64);
            for (std::size_t w = 0; w < words_; ++w) all[j * words_ + w] |= all[other * words_ + w];
        }
    }

    std::atomic<bool> built_{false};
    std::size_t words_ = 0;
    rows successors_;
    rows predecessors_;
    std::mutex mutex_;
};

}  // namespace megaroute::detail
