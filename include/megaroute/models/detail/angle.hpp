#pragma once

// The arctangent is most of the cost of a dose. Sources lie on all sides of a leg, so branches on the size of the
// angle are mispredicted; this one has none. It reduces to a slope in [0, 1] and sums a Taylor series around the
// nearest of 65 nodes, where the first term left out is under 2^-59.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

namespace megaroute::detail {

inline constexpr std::size_t arctangent_steps = 64;
using arctangent_series = std::array<double, 8>;

/// The Taylor coefficients of the arctangent at t, for t in [0, 1].
constexpr arctangent_series expand_arctangent(long double t) {
    const long double norm = 1 + t * t;
    long double value = 0;
    long double term = t / norm;
    for (int n = 1; n <= 70; ++n) {  // Euler's series: each term is at most half of the one before.
        value += term;
        term *= 2 * n * t * t / ((2 * n + 1) * norm);
    }
    arctangent_series series{static_cast<double>(value)};
    long double previous = 0;
    long double current = 1 / norm;
    for (std::size_t n = 1; n < series.size(); ++n) {  // The derivative's series times 1 + (t + h)^2 is 1.
        series[n] = static_cast<double>(current / static_cast<long double>(n));
        const long double next = -(2 * t * current + previous) / norm;
        previous = current;
        current = next;
    }
    return series;
}

alignas(64) inline constexpr auto arctangent_table = [] {
    std::array<arctangent_series, arctangent_steps + 1> table{};
    for (std::size_t k = 0; k < table.size(); ++k) {
        table[k] = expand_arctangent(static_cast<long double>(k) / arctangent_steps);
    }
    return table;
}();

inline constexpr std::array<double, 4> octant_origin{0, std::numbers::pi / 2, std::numbers::pi, std::numbers::pi / 2};
inline constexpr std::array<double, 4> octant_sign{1, -1, -1, 1};

/// std::atan2(y, x) for y > 0, within a few units in the last place.
[[nodiscard, gnu::always_inline]] inline double upper_angle(double y, double x) noexcept {
    const double run = std::abs(x);
    // The outer minimum turns a NaN into a valid index.
    const double slope = std::min(1.0, std::min(y, run) / std::max(run, y));
    const int node = static_cast<int>(slope * (2 * arctangent_steps) + 1) >> 1;
    const auto& c = arctangent_table[static_cast<std::size_t>(node)];
    const double h = slope - node * (1.0 / arctangent_steps);
    const double h2 = h * h;
    const double low = (c[0] + c[1] * h) + (c[2] + c[3] * h) * h2;
    const double high = (c[4] + c[5] * h) + (c[6] + c[7] * h) * h2;
    const auto octant = static_cast<std::size_t>(y > run) + 2 * static_cast<std::size_t>(std::signbit(x));
    return octant_origin[octant] + octant_sign[octant] * (low + high * (h2 * h2));
}

}  // namespace megaroute::detail
