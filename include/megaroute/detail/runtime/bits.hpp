#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>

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

/// The SplitMix64 finaliser.
[[nodiscard]] constexpr word mix(word x) noexcept {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

[[nodiscard]] constexpr word hash_words(const word* words, std::size_t count) noexcept {
    word hash = words[0];
    for (std::size_t w = 1; w < count; ++w) hash = (hash ^ (hash >> 29)) * 0x9e3779b97f4a7c15U + words[w];
    return mix(hash);
}

/// A hash whose high bits are good, and to which setting a given bit always adds the same amount.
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

/// SplitMix64. The standard distributions differ between libraries, and a seed must not.
class random_source {
public:
    explicit random_source(word seed) noexcept : state_(mix(seed)) {}

    word next() noexcept { return mix(state_ += 0x9e3779b97f4a7c15U); }
    /// Uniform in [0, count), for count below 2^32.
    std::size_t below(std::size_t count) noexcept { return ((next() >> 32) * count) >> 32; }
    /// Uniform in (0, 1].
    double unit() noexcept { return static_cast<double>((next() >> 11) + 1) * 0x1p-53; }
    bool chance(double probability) noexcept { return unit() <= probability; }

private:
    word state_;
};

}  // namespace megaroute::detail
