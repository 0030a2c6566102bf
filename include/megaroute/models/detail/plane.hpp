#pragma once

#include <cmath>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/point2d.hpp>

#if defined(MEGAROUTE_DETAIL_GNU) && defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace megaroute::detail {

[[nodiscard]] constexpr point2d offset(point2d from, point2d to) noexcept { return {to.x - from.x, to.y - from.y}; }
[[nodiscard]] constexpr double dot(point2d a, point2d b) noexcept { return a.x * b.x + a.y * b.y; }
[[nodiscard]] constexpr double cross(point2d a, point2d b) noexcept { return a.x * b.y - a.y * b.x; }

/// A quarter turn anticlockwise.
[[nodiscard]] constexpr point2d left_of(point2d v) noexcept { return {-v.y, v.x}; }
[[nodiscard]] constexpr point2d moved(point2d p, point2d by, double times = 1) noexcept {
    return {p.x + times * by.x, p.y + times * by.y};
}
[[nodiscard]] inline point2d turned(point2d v, double angle) noexcept {
    return moved(moved({}, v, std::cos(angle)), left_of(v), std::sin(angle));
}
/// Of length 1, or zero if `v` is.
[[nodiscard]] inline point2d unit(point2d v) noexcept {
    const double length = std::sqrt(dot(v, v));
    return length > 0 ? point2d{v.x / length, v.y / length} : v;
}

/// The point at `share` of the way from a to b.
[[nodiscard]] constexpr point2d along(point2d a, point2d b, double share) noexcept {
    return {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

[[nodiscard]] constexpr double squared_distance(point2d a, point2d b) noexcept {
    return dot(offset(a, b), offset(a, b));
}

[[nodiscard]] inline double distance(point2d a, point2d b) noexcept {
#if defined(MEGAROUTE_DETAIL_GNU) && defined(__SSE2__)
    // std::sqrt may set errno, which keeps the compiler from moving it out of a loop.
    return _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set1_pd(squared_distance(a, b))));
#else
    return std::sqrt(squared_distance(a, b));
#endif
}

}  // namespace megaroute::detail
