#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstring>
#include <limits>
#include <megaroute/detail/layers/layer.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// What is kept of a layer for tracing the best route back: the links of those of its states that have children. A link
/// takes 4 bytes if the node and the parent's index fit in them, and otherwise 8.
class history {
public:
    /// The free indices [next, end) of the page that one worker is filling. No two workers share a page.
    struct cursor {
        std::size_t next = 0;
        std::size_t end = 0;
    };

    history(block_pool& pool, std::size_t most_states, std::size_t most_parents, std::size_t nodes, std::size_t workers)
        : pool_(pool),
          node_bits_(std::bit_width(nodes)),
          wide_(node_bits_ + std::bit_width(most_parents) > 32),
          page_bits_(std::countr_zero(pool.block_words()) + (wide_ ? 0 : 1)),
          pages_((most_states >> page_bits_) + workers) {
        if (pages_.size() << page_bits_ >= std::numeric_limits<std::uint32_t>::max()) {
            throw interrupted{stop_reason::memory_limit};
        }
    }

    /// Returns a number that is above every index handed out so far.
    [[nodiscard]] std::size_t end() const noexcept { return page_count_ << page_bits_; }

    /// Appends a link and returns its index. A link that is not `wanted` is written too, and then overwritten by the
    /// next, which spares a branch.
    std::uint32_t append(cursor& at, link origin, bool wanted = true) {
        if (at.next == at.end) [[unlikely]] {
            const std::size_t page = page_count_++;
            pages_[page] = pool_.take();
            at = {page << page_bits_, (page + 1) << page_bits_};
        }
        const word packed = pack(origin, node_bits_);
        const auto narrow = static_cast<std::uint32_t>(packed);
        wide_ ? std::memcpy(address(at.next), &packed, 8) : std::memcpy(address(at.next), &narrow, 4);
        return static_cast<std::uint32_t>(std::exchange(at.next, at.next + wanted));
    }

    /// Appends the links of the records whose entry in `indices` is zero, and puts their indices there. The other
    /// entries are overwritten with meaningless numbers.
    void append_marked(cursor& at, const record_format& format, std::span<const word* const> records,
                       std::uint32_t* indices) {
        if (wide_ || at.end - at.next < records.size()) {
            for (std::size_t s = 0; s < records.size(); ++s)
                indices[s] = append(at, format.link_of(records[s]), indices[s] == 0);
            return;
        }
        std::byte* const first = address(at.next);
        const std::size_t base = at.next;
        const std::size_t node_bits = node_bits_;
        const record_format local = format;
        std::size_t used = 0;
        for (std::size_t s = 0; s < records.size(); ++s) {
            const auto packed = static_cast<std::uint32_t>(pack(local.link_of(records[s]), node_bits));
            std::memcpy(first + 4 * used, &packed, 4);
            used += std::exchange(indices[s], static_cast<std::uint32_t>(base + used)) == 0;
        }
        at.next += used;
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
    [[nodiscard]] static word pack(link origin, std::size_t node_bits) noexcept {
        return word{origin.parent} << node_bits | origin.node;
    }

    [[nodiscard]] std::byte* address(std::size_t index) const noexcept {
        const std::size_t offset = index & ((std::size_t{1} << page_bits_) - 1);
        return reinterpret_cast<std::byte*>(pages_[index >> page_bits_]) + offset * (wide_ ? 8 : 4);
    }

    block_pool& pool_;
    std::size_t node_bits_;
    bool wide_;
    std::size_t page_bits_;
    std::vector<word*> pages_;
    alignas(64) std::atomic<std::size_t> page_count_{0};
};

}  // namespace megaroute::detail
