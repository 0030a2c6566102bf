#pragma once

#include <bit>
#include <cstddef>
#include <cstring>
#include <limits>
#include <megaroute/detail/layers/layer.hpp>
#include <mutex>
#include <vector>

namespace megaroute::detail {

/// The links of one layer's states, by index. A link takes 4 bytes where the node and the parent fit, else 8.
class history {
public:
    history(block_pool& pool, std::size_t most_states, std::size_t most_parents, std::size_t nodes)
        : pool_(pool),
          node_bits_(std::bit_width(nodes)),
          wide_(node_bits_ + std::bit_width(most_parents) > 32),
          page_bits_(std::countr_zero(pool.block_words()) + (wide_ ? 0 : 1)),
          pages_((most_states >> page_bits_) + 1) {
        if (most_states > std::numeric_limits<std::uint32_t>::max()) throw interrupted{stop_reason::memory_limit};
    }

    /// The first of `count` new indices.
    [[nodiscard]] std::uint32_t reserve(std::size_t count) {
        const std::scoped_lock lock(mutex_);
        for (; page_count_ << page_bits_ < size_ + count; ++page_count_) pages_[page_count_] = pool_.take();
        return static_cast<std::uint32_t>(std::exchange(size_, size_ + count));
    }

    void set(std::size_t index, link origin) noexcept {
        const word packed = word{origin.parent} << node_bits_ | origin.node;
        const auto narrow = static_cast<std::uint32_t>(packed);
        wide_ ? std::memcpy(address(index), &packed, 8) : std::memcpy(address(index), &narrow, 4);
    }

    [[nodiscard]] link operator[](std::size_t index) const noexcept {
        word packed = 0;
        std::uint32_t narrow = 0;
        wide_ ? std::memcpy(&packed, address(index), 8) : std::memcpy(&narrow, address(index), 4);
        packed |= narrow;
        return {static_cast<node_id>(packed & ((word{1} << node_bits_) - 1)),
                static_cast<std::uint32_t>(packed >> node_bits_)};
    }

private:
    [[nodiscard]] std::byte* address(std::size_t index) const noexcept {
        const std::size_t offset = index & ((std::size_t{1} << page_bits_) - 1);
        return reinterpret_cast<std::byte*>(pages_[index >> page_bits_]) + offset * (wide_ ? 8 : 4);
    }

    block_pool& pool_;
    std::size_t node_bits_;
    bool wide_;
    std::size_t page_bits_;
    std::vector<word*> pages_;
    std::size_t page_count_ = 0;
    std::size_t size_ = 0;
    std::mutex mutex_;
};

}  // namespace megaroute::detail
