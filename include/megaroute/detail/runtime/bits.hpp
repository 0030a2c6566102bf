#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <megaroute/problem/detail/random_source.hpp>

namespace megaroute::detail {

using word = std::uint64_t;

[[nodiscard]] constexpr std::size_t words_for(std::size_t bits) noexcept { return (bits + 63) / 64; }
[[nodiscard]] constexpr std::size_t round_up(std::size_t n, std::size_t unit) noexcept {
    return (n + unit - 1) / unit * unit;
}

[[nodiscard]] constexpr bool test_bit(const word* set, std::size_t k) noexcept {
    return ((set[k / 64] >> (k % 64)) & 1U) != 0;
}
constexpr void flip_bit(word* set, std::size_t k) noexcept { set[k / 64] ^= word{1} << (k % 64); }

[[nodiscard]] constexpr word hash_words(const word* words, std::size_t count) noexcept {
    word hash = words[0];
    for (std::size_t w = 1; w < count; ++w) hash = (hash ^ (hash >> 29)) * 0x9e3779b97f4a7c15U + words[w];
    return mix(hash);
}

/// Returns a hash of which only the high bits are well mixed. It is linear: setting a given bit of the input always
/// adds the same amount to it.
[[nodiscard]] constexpr word linear_hash(const word* words, std::size_t count) noexcept {
    word hash = words[0] * 0x9e3779b97f4a7c15U;
    for (std::size_t w = 1; w < count; ++w) hash = (hash + words[w]) * 0x9e3779b97f4a7c15U;
    return hash;
}

/// Maps doubles or 64-bit integers to words of the same order, and back.
template <class Number>
[[nodiscard]] constexpr word to_ordered(Number value) noexcept {
    const auto bits = std::bit_cast<word>(value);
    return std::floating_point<Number> && (bits >> 63) != 0 ? ~bits : bits ^ word { 1 } << 63;
}
template <class Number>
[[nodiscard]] constexpr Number from_ordered(word bits) noexcept {
    return std::bit_cast<Number>(std::floating_point<Number> && (bits >> 63) == 0 ? ~bits : bits ^ word{1} << 63);
}

}  // namespace megaroute::detail
