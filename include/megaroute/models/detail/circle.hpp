#pragma once

// A sine and a cosine with the same bits on every machine, which std::sin and std::cos do not promise. They are worked
// out to about 100 bits and rounded once, from operations whose results IEEE 754 fixes. Every product goes through
// std::fma, so that a compiler finds none to fuse.

#include <cmath>
#include <megaroute/problem/point2d.hpp>
#include <numbers>

namespace megaroute::detail {

/// The number high + low, of which `high` is the nearest double.
struct double_pair {
    double high = 0;
    double low = 0;

    [[nodiscard]] static double_pair sum(double a, double b) noexcept {
        const double rounded = a + b;
        const double from_b = rounded - a;
        return {rounded, (a - (rounded - from_b)) + (b - from_b)};
    }

    [[nodiscard]] double_pair plus(double b) const noexcept {
        const double_pair head = sum(high, b);
        return sum(head.high, head.low + low);
    }

    [[nodiscard]] double_pair times(double_pair b) const noexcept {
        const double rounded = std::fma(high, b.high, 0.0);
        return sum(rounded, std::fma(high, b.low, std::fma(low, b.high, std::fma(high, b.high, -rounded))));
    }

    [[nodiscard]] double_pair over(double b) const noexcept {
        const double rounded = high / b;
        return sum(rounded, (std::fma(-rounded, b, high) + low) / b);
    }
};

/// The Taylor series of cos x if `first` is 1, or of sin x / x if it is 2, for |x| up to about pi / 4.
[[nodiscard]] inline double_pair alternating_series(double_pair x, int first) noexcept {
    const double_pair square = x.times(x);
    double_pair rest{1};
    for (int n = first + 26; n >= first; n -= 2) rest = rest.times(square).over(-n * (n + 1)).plus(1);
    return rest;
}

/// (cos angle, sin angle), for an angle from 0 to 2 pi.
[[nodiscard]] inline point2d on_unit_circle(double angle) noexcept {
    // pi / 2 is the sum of these three, to 160 bits.
    constexpr double right_angle = std::numbers::pi / 2;
    constexpr double_pair remainder{0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110};
    const double quarters = std::round(angle / right_angle);
    const double_pair x = remainder.times({-quarters}).plus(std::fma(-quarters, right_angle, angle));
    point2d point{alternating_series(x, 1).high, alternating_series(x, 2).times(x).high};
    for (int turn = 0; turn < static_cast<int>(quarters); ++turn) point = {-point.y, point.x};
    return point;
}

}  // namespace megaroute::detail
