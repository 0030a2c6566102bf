#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/runtime/memory.hpp>
#include <mutex>

namespace megaroute::detail {

/// Caches the results of a slow model. The cache has a fixed size, and a new result overwrites whatever was in its
/// slot; a hash table would have to grow, or track ages. Keys are compared in full, so a collision never gives a wrong
/// cost.
template <class Cost>
class cached_source final : public forwarding_source<Cost> {
    using forwarding_source<Cost>::base_;

public:
    cached_source(const cost_source<Cost>& base, const network& net, memory_budget& budget, std::size_t bytes)
        : forwarding_source<Cost>(base),
          set_words_(base.offers.is_static() ? 0 : net.set_words()),
          slot_count_(std::max<std::size_t>(1, bytes / sizeof(word) / (header + set_words_))),
          slots_(budget, slot_count_, header + set_words_) {}

    [[nodiscard]] Cost leg(point_id from, point_id to, task_set_view pending) const override {
        return recall(call::travel, from, to, base_.offers.static_travel ? task_set_view() : pending,
                      [&] { return base_.leg(from, to, pending); });
    }
    // A point belongs to only one task, so the key need not hold the task.
    [[nodiscard]] Cost work(task j, point_id entry, point_id exit, task_set_view pending) const override {
        if (!base_.offers.has_work) return 0;
        return recall(call::work, entry, exit, pending, [&] { return base_.work(j, entry, exit, pending); });
    }
    [[nodiscard]] Cost entry_work(task j, point_id entry, task_set_view pending) const override {
        if (!base_.offers.has_work) return 0;
        return recall(call::entry, entry, 0, pending, [&] { return base_.entry_work(j, entry, pending); });
    }
    [[nodiscard]] Cost exit_work(task j, point_id exit, task_set_view pending) const override {
        if (!base_.offers.has_work) return 0;
        return recall(call::exit, exit, 0, pending, [&] { return base_.exit_work(j, exit, pending); });
    }
    [[nodiscard]] Cost closing(point_id last, point_id start) const override {
        return recall(call::closing, last, start, {}, [&] { return base_.closing(last, start); });
    }

private:
    enum class call : word { none, travel, work, entry, exit, closing };
    /// The words of a slot that come before its pending set: the result, the kind of call, and the two points.
    static constexpr std::size_t header = 3;

    /// Returns the cached result of a call, or computes and stores it. No lock is held while the model runs.
    Cost recall(call which, point_id a, point_id b, task_set_view pending, function_ref<Cost()> compute) const {
        boost::container::small_vector<word, 16> key(header - 1 + set_words_);
        key[0] = static_cast<word>(which);
        key[1] = word{a} << 32 | b;
        std::copy_n(pending.words().begin(), std::min(set_words_, pending.words().size()), key.begin() + 2);
        const auto index = static_cast<std::size_t>(hash_words(key.data(), key.size()) % slot_count_);
        word* const slot = slots_[index];
        std::unique_lock lock(locks_[index % locks_.size()]);
        if (std::equal(key.begin(), key.end(), slot + 1)) return std::bit_cast<Cost>(slot[0]);
        lock.unlock();
        const Cost cost = compute();
        lock.lock();
        slot[0] = std::bit_cast<word>(cost);
        std::ranges::copy(key, slot + 1);
        return cost;
    }

    std::size_t set_words_;
    std::size_t slot_count_;
    grid<word> slots_;
    mutable std::array<std::mutex, 64> locks_;
};

}  // namespace megaroute::detail
