#pragma once

// Each use of std::sort with a comparison of its own compiles a few kilobytes of code in every caller's build. So the
// engine sorts plain numbers wherever that will do.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/platform.hpp>
#include <megaroute/detail/runtime/bits.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Sorts whole numbers. It stays out of line, so that all callers share one copy.
template <class Number>
MEGAROUTE_DETAIL_NOINLINE void sort_numbers(std::vector<Number>& numbers) {
    std::sort(numbers.data(), numbers.data() + numbers.size());
}

/// Returns a word that sorts by `key` in single precision and then by `index`. Heuristics that rank items sort these.
[[nodiscard]] inline word ranked(double key, std::size_t index) noexcept {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(std::clamp(key, -1e38, 1e38)));
    return word{(bits >> 31) != 0 ? ~bits : bits | 1U << 31} << 32 | index;
}
[[nodiscard]] inline std::uint32_t index_of(word rank) noexcept { return static_cast<std::uint32_t>(rank); }

/// Moves the `count` least words to the beginning, in no order, and the next one to index `count`.
MEGAROUTE_DETAIL_NOINLINE inline void select_least(std::span<word> words, std::size_t count) {
    std::nth_element(words.data(), words.data() + count, words.data() + words.size());
}

}  // namespace megaroute::detail
