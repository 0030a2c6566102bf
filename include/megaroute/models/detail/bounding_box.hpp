#pragma once

#include <algorithm>
#include <megaroute/models/detail/plane.hpp>

namespace megaroute::detail {

/// The smallest upright rectangle around some points. It starts empty.
struct bounding_box {
    point2d low{topmost<double>, topmost<double>};
    point2d high{-low.x, -low.y};

    void include(point2d p) noexcept {
        low = {std::min(low.x, p.x), std::min(low.y, p.y)};
        high = {std::max(high.x, p.x), std::max(high.y, p.y)};
    }
    void cover(const bounding_box& other) noexcept {
        include(other.low);
        include(other.high);
    }
    [[nodiscard]] static bounding_box around(point2d p, double margin) noexcept {
        return bounding_box{p, p}.grown(margin);
    }
    [[nodiscard]] bounding_box grown(double margin) const noexcept {
        return {{low.x - margin, low.y - margin}, {high.x + margin, high.y + margin}};
    }
    [[nodiscard]] bool holds(const bounding_box& other) const noexcept {
        return low.x <= other.low.x && low.y <= other.low.y && other.high.x <= high.x && other.high.y <= high.y;
    }
    /// The width plus the height.
    [[nodiscard]] double size() const noexcept { return width() + height(); }
    [[nodiscard]] double width() const noexcept { return high.x - low.x; }
    [[nodiscard]] double height() const noexcept { return high.y - low.y; }
    /// Whether the boxes are at most `margin` apart along both axes.
    [[nodiscard]] bool close_to(const bounding_box& other, double margin) const noexcept {
        return other.low.x <= high.x + margin && low.x <= other.high.x + margin && other.low.y <= high.y + margin &&
               low.y <= other.high.y + margin;
    }
};

}  // namespace megaroute::detail
