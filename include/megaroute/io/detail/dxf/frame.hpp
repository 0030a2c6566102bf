// The coordinate systems of DXF entities and blocks.
#pragma once

#include <algorithm>
#include <cmath>
#include <megaroute/models/detail/plane.hpp>

namespace megaroute::detail::dxf {

struct vector3 {
    double x = 0;
    double y = 0;
    double z = 0;

    [[nodiscard]] vector3 operator+(vector3 v) const noexcept { return {x + v.x, y + v.y, z + v.z}; }
    [[nodiscard]] vector3 operator*(double times) const noexcept { return {x * times, y * times, z * times}; }
    [[nodiscard]] vector3 cross(vector3 v) const noexcept {
        return {y * v.z - z * v.y, z * v.x - x * v.z, x * v.y - y * v.x};
    }
    [[nodiscard]] double length() const noexcept { return std::sqrt(x * x + y * y + z * z); }
    [[nodiscard]] vector3 unit() const noexcept { return length() > 0 ? *this * (1 / length()) : vector3{0, 0, 1}; }
    /// As seen from above.
    [[nodiscard]] point2d flat() const noexcept { return {x, y}; }
};

/// The smallest upright box around some points in space. It starts empty.
struct box3 {
    vector3 low{topmost<double>, topmost<double>, topmost<double>};
    vector3 high = low * -1;

    void include(vector3 p) noexcept {
        low = {std::min(low.x, p.x), std::min(low.y, p.y), std::min(low.z, p.z)};
        high = {std::max(high.x, p.x), std::max(high.y, p.y), std::max(high.z, p.z)};
    }
    [[nodiscard]] vector3 size() const noexcept { return high + low * -1; }
};

/// An affine map: where the origin and the axes go.
struct frame {
    vector3 x{1, 0, 0};
    vector3 y{0, 1, 0};
    vector3 z{0, 0, 1};
    vector3 origin{};

    /// The axes of a flat entity, which the format derives from its extrusion alone.
    [[nodiscard]] static frame facing(vector3 extrusion) noexcept {
        const vector3 up = extrusion.unit();
        const bool near_pole = std::abs(up.x) < 1.0 / 64 && std::abs(up.y) < 1.0 / 64;
        const vector3 right = (near_pole ? vector3{0, 1, 0} : vector3{0, 0, 1}).cross(up).unit();
        return {right, up.cross(right), up};
    }
    [[nodiscard]] static frame scaling(vector3 by) noexcept { return {{by.x, 0, 0}, {0, by.y, 0}, {0, 0, by.z}}; }
    [[nodiscard]] static frame turning(double angle) noexcept {
        return {{std::cos(angle), std::sin(angle), 0}, {-std::sin(angle), std::cos(angle), 0}};
    }
    [[nodiscard]] static frame shifting(vector3 by) noexcept { return {.origin = by}; }

    [[nodiscard]] vector3 direction(vector3 v) const noexcept { return x * v.x + y * v.y + z * v.z; }
    [[nodiscard]] vector3 point(vector3 v) const noexcept { return origin + direction(v); }
    /// `inner` is applied first.
    [[nodiscard]] frame operator*(const frame& inner) const noexcept {
        return {direction(inner.x), direction(inner.y), direction(inner.z), point(inner.origin)};
    }

    /// Returns 1 if a circle in the frame's xy plane is still a circle when seen from above, -1 if it is one that runs
    /// the other way round, and 0 if it becomes an ellipse.
    [[nodiscard]] double keeps_circles() const noexcept {
        const double way = detail::cross(x.flat(), y.flat()) < 0 ? -1 : 1;
        return distance(moved({}, left_of(x.flat()), way), y.flat()) <= 1e-9 * x.length() ? way : 0;
    }
};

}  // namespace megaroute::detail::dxf
