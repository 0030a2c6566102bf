#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/job/network.hpp>
#include <megaroute/detail/runtime/bits.hpp>
#include <type_traits>
#include <vector>

namespace megaroute::detail {

/// The node of a state, and the index of its parent state in the history of the layer before.
struct link {
    node_id node = 0;
    std::uint32_t parent = 0;
};

static_assert(sizeof(link) == sizeof(word), "a link is stored as one word");

/// Where the parts of a record lie; layer.hpp explains them. A whole key is the set, and then the start if the tour is
/// closed and has several. A record holds `key_words` words of that key, from word `skipped` on.
struct record_format {
    /// The format with whole keys.
    record_format(const network& net, std::size_t starts, bool with_estimate, std::uint32_t words_of_label = 0)
        : set_words(static_cast<std::uint32_t>(net.set_words())),
          tagged(net.closed() && starts > 1),
          has_estimate(with_estimate),
          label_words(words_of_label) {
        store_key_words(0, set_words + (tagged ? 1 : 0));
    }

    /// Makes records hold only `count` words of the key, from word `first` on, and lays out the other parts after them.
    void store_key_words(std::uint32_t first, std::uint32_t count) noexcept {
        MEGAROUTE_DETAIL_ASSERT(count >= 1 && first + count <= set_words + (tagged ? 1 : 0));
        skipped = first;
        words = key_words = count;
        value_at = words++;
        link_at = words++;
        if (has_estimate) estimate_at = words++;
        if (label_words == 0) return;
        choice_at = words++;
        label_at = words;
        words += label_words;
    }

    /// Given a whole key, returns the hash of the part of it that a record stores.
    [[nodiscard]] word hash_of_whole(const word* key) const noexcept { return hash_words(key + skipped, key_words); }

    template <class Cost>
    [[nodiscard]] Cost value(const word* record) const noexcept {
        return std::bit_cast<Cost>(record[value_at]);
    }
    [[nodiscard]] link link_of(const word* record) const noexcept {
        return {static_cast<node_id>(record[link_at]), static_cast<std::uint32_t>(record[link_at] >> 32)};
    }
    [[nodiscard]] double estimate(const word* record) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(has_estimate);
        return std::bit_cast<double>(record[estimate_at]);
    }

    // These two require a label. The rank of a state is its position among those of its set and node, by value.
    [[nodiscard]] std::uint32_t choice_of(const word* record) const noexcept {
        return static_cast<std::uint32_t>(record[choice_at]);
    }
    [[nodiscard]] std::uint32_t rank_of(const word* record) const noexcept {
        return static_cast<std::uint32_t>(record[choice_at] >> 32);
    }
    /// Returns a number that tells a state from the others of its set. The label's own words would not serve, because
    /// they may hold padding.
    [[nodiscard]] word identity(const word* record) const noexcept {
        return (label_words == 0 ? 0 : word{rank_of(record)} << 32) | link_of(record).node;
    }

    template <class Cost>
    void write(word* record, const word* whole_key, Cost value, link origin, double estimate) const noexcept {
        const word* const key = whole_key + skipped;
        // The first two words are copied by themselves, because the compiler would turn one loop into a slow memmove.
        record[0] = key[0];
        if (key_words > 1) record[1] = key[1];
        for (std::size_t w = 2; w < key_words; ++w) record[w] = key[w];
        record[value_at] = std::bit_cast<word>(value);
        record[link_at] = word{origin.parent} << 32 | origin.node;
        if (has_estimate) record[estimate_at] = std::bit_cast<word>(estimate);
    }

    void write_label(word* record, const word* label, std::uint32_t choice, std::size_t rank) const noexcept {
        record[choice_at] = word{rank} << 32 | choice;
        std::copy_n(label, label_words, record + label_at);
    }

    /// Puts task j in the set of a record. If its word is not stored, every set of the layer has the task already.
    void add_task(word* record, std::size_t j) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(j / 64 < set_words);
        if (const std::size_t w = j / 64 - skipped; w < key_words) record[w] |= word{1} << (j % 64);
    }

    // The members are narrower than a word, so that the compiler knows that writing a record cannot change them.
    std::uint32_t set_words;
    bool tagged;  ///< whether the key ends in a word for the start
    bool has_estimate;
    std::uint32_t label_words;
    std::uint32_t skipped = 0;
    std::uint32_t key_words = 0;
    std::uint32_t value_at = 0;
    std::uint32_t link_at = 0;
    std::uint32_t estimate_at = 0;
    std::uint32_t choice_at = 0;
    std::uint32_t label_at = 0;
    std::uint32_t words = 0;  ///< of a whole record
};

/// Calls use(words). The common lengths of a record are passed as compile-time constants, so that copies are unrolled.
void with_small_constant(std::size_t words, auto use) {
    switch (words) {
        case 3:
            return use(std::integral_constant<std::size_t, 3>{});
        case 4:
            return use(std::integral_constant<std::size_t, 4>{});
        case 5:
            return use(std::integral_constant<std::size_t, 5>{});
        default:
            return use(words);
    }
}

/// Chooses the record format of each layer. Under much precedence, most tasks are in all sets of a layer or in none.
/// The words at either end of the key that hold only such tasks are not stored.
class layer_formats {
public:
    MEGAROUTE_DETAIL_COLD layer_formats(const record_format& whole, const precedence_graph& order, bool forward)
        : whole_(whole), open_from_(whole.set_words, order.task_count()), open_until_(whole.set_words, 0) {
        for (task j = 0; j < order.task_count(); ++j) {
            const std::size_t behind = (forward ? order.predecessors(j) : order.successors(j)).size();
            const std::size_t beyond = (forward ? order.successors(j) : order.predecessors(j)).size();
            open_from_[j / 64] = std::min(open_from_[j / 64], behind + 1);
            open_until_[j / 64] = std::max(open_until_[j / 64], order.task_count() - beyond);
        }
    }

    /// Whether every set of `size` tasks has all tasks of word w. A word that is not stored has all or none.
    [[nodiscard]] bool is_full(std::size_t size, std::size_t w) const noexcept { return size >= open_until_[w]; }

    /// Returns the format of the layer whose sets have `size` tasks.
    [[nodiscard]] record_format of(std::size_t size) const noexcept {
        const auto settled = [&](std::size_t w) { return size < open_from_[w] || is_full(size, w); };
        std::uint32_t first = 0;
        std::uint32_t last = whole_.key_words - 1;
        while (first < last && settled(first)) ++first;
        while (first < last && !whole_.tagged && settled(last)) --last;
        record_format format = whole_;
        format.store_key_words(first, last + 1 - first);
        return format;
    }

private:
    record_format whole_;
    std::vector<std::size_t> open_from_;   ///< by word: the least size at which a set can have one of its tasks
    std::vector<std::size_t> open_until_;  ///< by word: the least size at which every set has all of its tasks
};

}  // namespace megaroute::detail
