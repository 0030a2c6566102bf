#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/runtime/memory.hpp>
#include <megaroute/detail/simd/dispatch.hpp>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

namespace megaroute::detail {

/// An array of T per pair of nodes, stored on demand up to a number of bytes. Reads take no lock, and what is stored
/// never moves.
template <class T>
class arc_cache {
public:
    arc_cache(memory_budget& budget, std::size_t nodes, std::size_t capacity)
        : budget_(budget), rows_(nodes), capacity_(capacity) {}

    [[nodiscard]] const T* find(node_id x, node_id y) const noexcept {
        const slot* const row = rows_[x].load(std::memory_order_acquire);
        return row == nullptr ? nullptr : row[y].load(std::memory_order_acquire);
    }

    /// Stores `items` unless the pair has some already. Returns the stored copy, which is aligned to the widest SIMD
    /// vector, or null if the cache is full.
    const T* store(node_id x, node_id y, std::span<const T> items) {
        const std::scoped_lock lock(mutex_);
        if (const T* const known = find(x, y)) return known;
        if (rows_[x] == nullptr) {
            auto* const row = reinterpret_cast<slot*>(allocate(rows_.size() * sizeof(slot)));
            if (row == nullptr) return nullptr;
            std::uninitialized_value_construct_n(row, rows_.size());
            rows_[x] = row;
        }
        auto* const copy = reinterpret_cast<T*>(allocate(items.size_bytes()));
        if (copy == nullptr) return nullptr;
        std::ranges::copy(items, copy);
        rows_[x].load()[y] = copy;
        return copy;
    }

    /// Requires that no other thread uses the cache.
    void clear() noexcept {
        for (auto& row : rows_) row = nullptr;
        slabs_.clear();
        used_ = left_ = capacity_ = 0;
        full_ = true;
    }
    /// Limits further growth, and drops nothing that is stored. Requires that no other thread uses the cache.
    void lower_capacity(std::size_t bytes) noexcept { capacity_ = std::min(capacity_, bytes); }

    [[nodiscard]] std::size_t capacity() const noexcept { return capacity_; }
    [[nodiscard]] bool full() const noexcept { return full_; }

private:
    using slot = std::atomic<const T*>;

    std::byte* allocate(std::size_t bytes) {
        if (std::align(simd::widest, bytes, next_, left_) == nullptr) {
            const std::size_t usual = std::clamp<std::size_t>(used_ / 8, 16 << 10, 32 << 20);
            const std::size_t slab =
                std::max(bytes + simd::widest, std::min(usual, capacity_ - std::min(capacity_, used_)));
            full_ = used_ + slab > capacity_;
            if (full_) return nullptr;
            next_ = slabs_.emplace_back(budget_, slab).data();
            left_ = slab;
            used_ += slab;
            std::align(simd::widest, bytes, next_, left_);
        }
        auto* const block = static_cast<std::byte*>(next_);
        next_ = block + bytes;
        left_ -= bytes;
        return block;
    }

    memory_budget& budget_;
    std::vector<std::atomic<slot*>> rows_;
    std::size_t capacity_;
    std::size_t used_ = 0;
    std::vector<buffer<std::byte>> slabs_;
    void* next_ = nullptr;
    std::size_t left_ = 0;
    std::atomic<bool> full_{false};
    std::mutex mutex_;
};

}  // namespace megaroute::detail
