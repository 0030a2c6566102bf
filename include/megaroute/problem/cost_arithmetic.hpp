#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <megaroute/detail/platform.hpp>

namespace megaroute {

/// How the costs of steps make a total: their sum, or the largest of them.
enum class objective { sum, bottleneck };

namespace detail {

// Inside the library a cost is a double or an int64. Every integer cost is at most 2^59 / (N + 1) in magnitude and
// a step has at most four, or three if it is the last, so no total reaches 2^61. "Forbidden" is 2^62: adding a total to
// it neither overflows nor brings it under 2^61, which lets the inner loops add without a check.

template <class Cost>
inline constexpr Cost infinite = topmost<Cost>;
template <>
inline constexpr std::int64_t infinite<std::int64_t> = std::int64_t{1} << 62;

/// Above every finite total. Tests compare with it, since -ffast-math may fold a comparison with infinity.
inline constexpr double largest_real = 0x1p1023;

template <class Cost>
[[nodiscard]] constexpr bool is_finite(Cost cost) noexcept {
    if constexpr (std::integral<Cost>) {
        return cost < infinite<Cost> / 2;
    } else {
        return cost < (sizeof(Cost) < sizeof(double) ? 0x1p127 : largest_real);
    }
}

/// What a caller's number is. It is read from the bits, so that -ffast-math cannot assume the answer.
enum class number_kind { ordinary, plus_infinity, minus_infinity, not_a_number };

template <std::floating_point Real>
[[nodiscard]] MEGAROUTE_DETAIL_INLINE number_kind kind_of(Real value) noexcept {
    if (!keeps_infinity && opaque(std::bit_cast<std::uint64_t>(static_cast<double>(value))) ==
                               std::bit_cast<std::uint64_t>(static_cast<double>(topmost<Real>)))
        return number_kind::plus_infinity;
    constexpr std::uint64_t infinity = std::uint64_t{0x7ff} << 53;
    const std::uint64_t bits = opaque(std::bit_cast<std::uint64_t>(static_cast<double>(value)));
    if (bits << 1 < infinity) return number_kind::ordinary;
    if (bits << 1 > infinity) return number_kind::not_a_number;
    return bits >> 63 == 0 ? number_kind::plus_infinity : number_kind::minus_infinity;
}

/// The largest magnitude that one cost may have.
template <class Cost>
[[nodiscard]] constexpr Cost cost_limit(std::size_t task_count) noexcept {
    if constexpr (std::integral<Cost>) {
        return (Cost{1} << 59) / static_cast<Cost>(task_count + 1);
    } else {
        return 1e300 / static_cast<Cost>(task_count + 1);
    }
}

template <class Cost>
[[nodiscard]] constexpr Cost add(Cost a, Cost b) noexcept {
    if constexpr (std::integral<Cost>) {
        if (!is_finite(a) || !is_finite(b)) return infinite<Cost>;
    }
    return a + b;
}

template <class Cost>
[[nodiscard]] constexpr Cost combine(objective goal, Cost total, Cost step) noexcept {
    return goal == objective::sum ? add(total, step) : std::max(total, step);
}

/// The total of no steps.
template <class Cost>
[[nodiscard]] constexpr Cost neutral(objective goal) noexcept {
    return goal == objective::sum ? Cost{0} : -infinite<Cost>;
}

template <class Cost>
[[nodiscard]] constexpr double to_real(Cost cost) noexcept {
    return is_finite(cost) ? static_cast<double>(cost) : infinite<double>;
}

}  // namespace detail
}  // namespace megaroute
