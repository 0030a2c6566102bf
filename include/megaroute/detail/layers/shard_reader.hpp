#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <megaroute/detail/layers/layer.hpp>
#include <megaroute/detail/layers/width_limit.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Brings the records of each set in a shard together. One per worker.
class shard_reader {
public:
    shard_reader(memory_budget& budget, const record_format& format, std::size_t nodes)
        : budget_(budget), format_(format), by_node_(nodes), present_(words_for(nodes)), set_(nodes) {}

    /// Collects the records that pass `bar` and returns their count.
    std::size_t load(const layer& source, std::size_t shard, word bar) {
        const record_format format = format_ = source.format();
        records_.clear();
        source.read(shard, blocks_, [&](const word* record) {
            const word hash = hash_words(record, format.key_words);
            if (bar != priority::none &&
                priority::of(format.estimate(record), hash, format.link_of(record).node) >= bar) {
                return;
            }
            records_.push_back({record, static_cast<std::uint32_t>(hash >> 20), none});
        });
        if (records_.size() > charged_) {
            charged_ = records_.capacity();
            charge_ = reservation(budget_, charged_ * (sizeof(item) + 4 * sizeof(std::uint32_t)));
        }
        group();
        return records_.size();
    }

    /// Calls visit(records) for each set, with its records in rising order of node.
    template <class Visit>
    void for_each_set(Visit&& visit) {
        for (std::size_t k = 0; k < set_count_; ++k) {
            const item& first = records_[heads_[k]];
            if (first.next == none) {
                visit(std::span<const word* const>(&first.record, 1));
                continue;
            }
            std::size_t low = present_.size();
            std::size_t high = 0;
            for (std::uint32_t at = heads_[k]; at != none; at = records_[at].next) {
                const node_id node = format_.link_of(records_[at].record).node;
                by_node_[node] = records_[at].record;
                flip_bit(present_.data(), node);
                low = std::min<std::size_t>(low, node / 64);
                high = std::max<std::size_t>(high, node / 64);
            }
            std::size_t count = 0;
            for (std::size_t w = low; w <= high; ++w) {
                for (word bits = std::exchange(present_[w], 0); bits != 0; bits &= bits - 1) {
                    set_[count++] = by_node_[w * 64 + std::countr_zero(bits)];
                }
            }
            visit(std::span<const word* const>(set_.data(), count));
        }
    }

    [[nodiscard]] const std::vector<word*>& blocks() const noexcept { return blocks_; }

private:
    static constexpr std::uint32_t none = ~std::uint32_t{0};
    struct item {
        const word* record;
        std::uint32_t hash;
        std::uint32_t next;  ///< another record of the same set
    };

    [[nodiscard]] bool same_set(const item& a, const item& b) const noexcept {
        word difference = (a.hash ^ b.hash) | (a.record[0] ^ b.record[0]);
        for (std::size_t w = 1; w < format_.key_words; ++w) difference |= a.record[w] ^ b.record[w];
        return difference == 0;
    }

    void group() {
        const std::size_t mask = std::bit_ceil(records_.size() + records_.size() / 2 + 1) - 1;
        table_.assign(mask + 1, none);
        heads_.resize(std::max(heads_.size(), records_.size()));
        set_count_ = 0;
        for (std::uint32_t at = 0; at < records_.size(); ++at) {
            item& current = records_[at];
            std::size_t slot = current.hash & mask;
            while (table_[slot] != none && !same_set(records_[table_[slot]], current)) slot = (slot + 1) & mask;
            if (table_[slot] == none) {
                heads_[set_count_++] = table_[slot] = at;
            } else {
                current.next = std::exchange(records_[table_[slot]].next, at);
            }
        }
    }

    memory_budget& budget_;
    record_format format_;
    reservation charge_;
    std::size_t charged_ = 0;
    std::vector<word*> blocks_;
    std::vector<item> records_;
    std::vector<std::uint32_t> table_;
    std::vector<std::uint32_t> heads_;
    std::size_t set_count_ = 0;
    std::vector<const word*> by_node_;
    std::vector<word> present_;
    std::vector<const word*> set_;
};

}  // namespace megaroute::detail
