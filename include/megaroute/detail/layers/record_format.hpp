#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/assert.hpp>
#include <megaroute/detail/costs/network.hpp>
#include <megaroute/detail/runtime/bits.hpp>
#include <type_traits>
#include <vector>

namespace megaroute::detail {

struct link {
    node_id node = 0;
    std::uint32_t parent = 0;
};

static_assert(sizeof(link) == sizeof(word), "a link is stored as one word");

/// The words of a record; layer.hpp explains them. A whole key is the set and then any start. A record holds
/// `key_words` of it, from word `skipped` on.
struct record_format {
    /// For whole keys.
    record_format(const network& net, std::size_t starts, bool with_estimate)
        : set_words(static_cast<std::uint32_t>(net.set_words())),
          tagged(net.closed() && starts > 1),
          key_words(set_words + (tagged ? 1 : 0)),
          words(key_words + (with_estimate ? 3 : 2)) {}

    [[nodiscard]] word hash_of_whole(const word* key) const noexcept { return hash_words(key + skipped, key_words); }
    [[nodiscard]] bool has_estimate() const noexcept { return words > key_words + 2; }

    template <class Cost>
    [[nodiscard]] Cost value(const word* record) const noexcept {
        return std::bit_cast<Cost>(record[key_words]);
    }
    [[nodiscard]] link link_of(const word* record) const noexcept {
        return {static_cast<node_id>(record[key_words + 1]), static_cast<std::uint32_t>(record[key_words + 1] >> 32)};
    }
    [[nodiscard]] double estimate(const word* record) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(has_estimate());
        return std::bit_cast<double>(record[key_words + 2]);
    }

    template <class Cost>
    void write(word* record, const word* whole_key, Cost value, link origin, double estimate) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(key_words >= 1 && (words == key_words + 2 || words == key_words + 3));
        MEGAROUTE_DETAIL_ASSERT(skipped + key_words <= set_words + (tagged ? 1 : 0));
        const word* const key = whole_key + skipped;
        // The first two by themselves, or the compiler calls memmove.
        record[0] = key[0];
        if (key_words > 1) record[1] = key[1];
        for (std::size_t w = 2; w < key_words; ++w) record[w] = key[w];
        record[key_words] = std::bit_cast<word>(value);
        record[key_words + 1] = word{origin.parent} << 32 | origin.node;
        if (has_estimate()) record[key_words + 2] = std::bit_cast<word>(estimate);
    }

    /// Puts task j in the set of a record. A word that is not stored has it already.
    void add_task(word* record, std::size_t j) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(j / 64 < set_words);
        if (const std::size_t w = j / 64 - skipped; w < key_words) record[w] |= word{1} << (j % 64);
    }

    // Narrower than a word, so that the compiler knows that writing a record cannot change them.
    std::uint32_t set_words;
    bool tagged;
    std::uint32_t key_words;
    std::uint32_t words;
    std::uint32_t skipped = 0;
};

/// Calls use(words), with the common lengths of a record as constants so that copies are unrolled.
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

/// Under much precedence, most tasks are in all sets of a layer or in none. Words that hold only such tasks need not be
/// stored.
class layer_formats {
public:
    layer_formats(const record_format& whole, const precedence_graph& order, bool forward)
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

    [[nodiscard]] record_format of(std::size_t size) const noexcept {
        record_format format = whole_;
        const auto settled = [&](std::size_t w) { return size < open_from_[w] || is_full(size, w); };
        for (; format.key_words > 1 && settled(format.skipped); ++format.skipped) --format.key_words;
        while (format.key_words > 1 && !format.tagged && settled(format.skipped + format.key_words - 1))
            --format.key_words;
        format.words -= whole_.key_words - format.key_words;
        return format;
    }

private:
    record_format whole_;
    std::vector<std::size_t> open_from_;
    std::vector<std::size_t> open_until_;
};

}  // namespace megaroute::detail
