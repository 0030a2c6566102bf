#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstring>
#include <megaroute/detail/layers/layer.hpp>
#include <megaroute/detail/layers/width_limit.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

struct shard_item {
    const word* record;
    node_id node;
    std::uint32_t set;  ///< the number of the record's set; before set_table::number(), its hash
};

/// Numbers the sets of a shard's records in the order in which they first appear.
class set_table {
public:
    void make_room(memory_budget& budget, std::size_t records) {
        slots_ = buffer<std::uint32_t>(budget, slots_for(records));
    }

    /// Replaces the hash in each item by the number of its set. Returns the count of sets, and writes how many records
    /// each has to `sizes`. `keys` is scratch space.
    std::size_t number(std::span<shard_item> items, std::size_t key_words, const word** keys, std::uint32_t* sizes) {
        const std::size_t mask = slots_for(items.size()) - 1;
        std::uint32_t* const table = slots_.data();
        std::memset(table, 0xff, (mask + 1) * sizeof(none));
        std::uint32_t sets = 0;
        for (shard_item& it : items) {
            const auto differs = [&](const word* key) {
                word difference = key[0] ^ it.record[0];
                for (std::size_t w = 1; w < key_words; ++w) difference |= key[w] ^ it.record[w];
                return difference != 0;
            };
            std::size_t slot = it.set & mask;
            while (table[slot] != none && differs(keys[table[slot]])) slot = (slot + 1) & mask;
            if (table[slot] == none) {
                keys[sets] = it.record;
                sizes[sets] = 0;
                table[slot] = sets++;
            }
            it.set = table[slot];
            ++sizes[it.set];
        }
        return sets;
    }

private:
    static constexpr std::uint32_t none = ~std::uint32_t{0};

    static std::size_t slots_for(std::size_t records) noexcept { return std::bit_ceil(records + records / 2 + 1); }

    buffer<std::uint32_t> slots_;
};

/// Brings the records of each set in a shard together. Each worker has its own reader. It works in passes over the
/// whole shard, because a loop over the few records of one set mostly ends in a mispredicted branch. `Table` is a
/// parameter so that bench/shard_grouping.cpp can compare hash tables.
template <class Table = set_table>
class shard_reader {
public:
    shard_reader(memory_budget& budget, std::size_t nodes) : budget_(budget), node_bits_(std::bit_width(nodes - 1)) {}

    /// Collects the records that pass `beam_cutoff` and returns their count.
    std::size_t load(const layer& source, std::size_t shard, word beam_cutoff) {
        make_room(source.size(shard));
        const record_format format = source.format();
        item* last = items_.data();
        source.read(shard, blocks_, [&](const word* record) {
            const word hash = hash_words(record, format.key_words);
            const node_id node = format.link_of(record).node;
            *last = {record, node, static_cast<std::uint32_t>(hash >> 20)};
            last += beam_cutoff == priority::none ||
                    priority::of(format.estimate(record), hash, format.identity(record)) < beam_cutoff;
        });
        count_ = static_cast<std::size_t>(last - items_.data());
        sets_ = table_.number({items_.data(), count_}, format.key_words, records_.data(), ends_.data());
        for (std::size_t shift = 0; shift < node_bits_ && sets_ < count_; shift += 8) sort_by_node_byte(shift);
        gather();
        return count_;
    }

    /// Calls visit(records) for each set, with its records in rising order of node.
    template <class Visit>
    void for_each_set(Visit&& visit) const {
        for (std::size_t k = 0, first = 0; k < sets_; first = ends_[k++])
            visit(std::span<const word* const>(records_.data() + first, ends_[k] - first));
    }

    [[nodiscard]] const std::vector<word*>& blocks() const noexcept { return blocks_; }

private:
    using item = shard_item;

    void make_room(std::size_t records) {
        if (records <= items_.size() && !items_.empty()) return;
        records += records / 4 + 1;
        items_ = buffer<item>(budget_, records);
        sorted_ = buffer<item>(budget_, records);
        records_ = buffer<const word*>(budget_, records);
        ends_ = buffer<std::uint32_t>(budget_, records);
        table_.make_room(budget_, records);
    }

    /// Makes one pass of a radix sort of the items by node.
    void sort_by_node_byte(std::size_t shift) {
        const std::span items(items_.data(), count_);
        item* const sorted = sorted_.data();
        std::array<std::uint32_t, 256> offsets{};
        for (const item& it : items) ++offsets[(it.node >> shift) & 0xffU];
        std::exclusive_scan(offsets.begin(), offsets.end(), offsets.begin(), std::uint32_t{0});
        for (const item& it : items) sorted[offsets[(it.node >> shift) & 0xffU]++] = it;
        std::swap(items_, sorted_);
    }

    /// Lists the records set after set, in the order of the items, and turns the sizes in `ends_` into end offsets.
    void gather() {
        std::uint32_t* const offsets = ends_.data();
        const word** const records = records_.data();
        std::exclusive_scan(offsets, offsets + sets_, offsets, std::uint32_t{0});
        for (const item& it : std::span(items_.data(), count_)) records[offsets[it.set]++] = it.record;
    }

    memory_budget& budget_;
    std::size_t node_bits_;
    std::vector<word*> blocks_;
    std::size_t count_ = 0;
    std::size_t sets_ = 0;
    buffer<item> items_;
    buffer<item> sorted_;
    Table table_;
    buffer<const word*> records_;  ///< set after set; before gather(), one record of each set
    buffer<std::uint32_t> ends_;   ///< by set: where its records end
};

}  // namespace megaroute::detail
