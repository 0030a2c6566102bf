#pragma once

// A fast atan2. Most of the time for computing a dose goes into the angle that a leg subtends at a source. Sources lie
// on all sides of a leg, so a branch on the size of the angle is often mispredicted; this code has none. The ratio
// t = y / (|x| + y) runs from 0 to 1 over a quarter turn, and the angle atan(t / (1 - t)) is a short Taylor series
// around the nearest node of a table.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/detail/platform.hpp>
#include <numbers>

namespace megaroute::detail {

inline constexpr std::uint32_t angle_steps = 128;
/// Within half a step of a node, the first term left out is smaller than the rounding error.
using angle_series = std::array<double, 8>;

/// atan(y / x) for 0 <= y <= x, by Euler's series, each of whose terms is at most half of the one before.
constexpr long double small_angle(long double y, long double x) {
    long double sum = 0;
    long double term = x * y / (x * x + y * y);
    for (int n = 1; n <= 64; ++n) {
        sum += term;
        term *= 2 * n * y * y / ((2 * n + 1) * (x * x + y * y));
    }
    return sum;
}

/// The Taylor coefficients of atan(t / (1 - t)), from those of its derivative 1 / (2 t^2 - 2 t + 1).
constexpr angle_series expand_angle(long double t) {
    const long double angle =
        2 * t <= 1 ? small_angle(t, 1 - t) : std::numbers::pi_v<long double> / 2 - small_angle(1 - t, t);
    const long double norm = 2 * t * t - 2 * t + 1;
    angle_series series{static_cast<double>(angle)};
    long double previous = 0;
    long double current = 1 / norm;
    for (std::size_t n = 1; n < series.size(); ++n) {
        series[n] = static_cast<double>(current / static_cast<long double>(n));
        const long double next = -((4 * t - 2) * current + 2 * previous) / norm;
        previous = current;
        current = next;
    }
    return series;
}

alignas(64) inline constexpr auto angle_table = [] {
    std::array<angle_series, angle_steps + 1> table{};
    for (std::size_t k = 0; k < table.size(); ++k) table[k] = expand_angle(static_cast<long double>(k) / angle_steps);
    return table;
}();

inline constexpr std::array<double, 2> quadrant_origin{0, std::numbers::pi};
inline constexpr std::array<double, 2> quadrant_sign{1, -1};

/// std::atan2(y, x) for y > 0, or for y = 0 < x, within a few units in the last place.
[[nodiscard]] MEGAROUTE_DETAIL_INLINE double upper_angle(double y, double x) noexcept {
    const double t = y / (std::abs(x) + y);
    // Adding 2^52 / angle_steps rounds t to a whole number of steps, which is left in the low bits. The minimum keeps
    // the index inside the table even for a NaN.
    const auto rounded = static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(t + 0x1p52 / angle_steps));
    const std::uint32_t node = std::min(rounded, angle_steps);
    const angle_series& c = angle_table[node];
    const double h = t - node * (1.0 / angle_steps);
    const double h2 = h * h;
    const double low = (c[0] + c[1] * h) + (c[2] + c[3] * h) * h2;
    const double high = (c[4] + c[5] * h) + (c[6] + c[7] * h) * h2;
    const auto quadrant = static_cast<std::size_t>(std::signbit(x));
    return quadrant_origin[quadrant] + quadrant_sign[quadrant] * (low + high * (h2 * h2));
}

}  // namespace megaroute::detail
