#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/plane.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// The smallest upright rectangle around some points. It starts empty.
struct bounding_box {
    point2d low{topmost<double>, topmost<double>};
    point2d high{-low.x, -low.y};

    void include(point2d p) noexcept {
        low = {std::min(low.x, p.x), std::min(low.y, p.y)};
        high = {std::max(high.x, p.x), std::max(high.y, p.y)};
    }
    [[nodiscard]] double width() const noexcept { return high.x - low.x; }
    [[nodiscard]] double height() const noexcept { return high.y - low.y; }
    /// Whether the boxes are at most `margin` apart along both axes.
    [[nodiscard]] bool close_to(const bounding_box& other, double margin) const noexcept {
        return other.low.x <= high.x + margin && low.x <= other.high.x + margin && other.low.y <= high.y + margin &&
               low.y <= other.high.y + margin;
    }
};

/// A closed polygon, in either direction. Requires a vertex.
class polygon {
public:
    explicit polygon(std::vector<point2d> vertices) : ring_(std::move(vertices)) {
        for (const point2d p : ring_) box_.include(p);
        ring_.push_back(ring_.front());
    }

    [[nodiscard]] const bounding_box& box() const noexcept { return box_; }
    [[nodiscard]] std::size_t edge_count() const noexcept { return ring_.size() - 1; }
    [[nodiscard]] std::pair<point2d, point2d> edge(std::size_t k) const noexcept { return {ring_[k], ring_[k + 1]}; }

    [[nodiscard]] double perimeter() const noexcept {
        double length = 0;
        for (std::size_t k = 0; k < edge_count(); ++k) length += distance(ring_[k], ring_[k + 1]);
        return length;
    }

    /// The point of the outline that is nearest to p.
    [[nodiscard]] point2d nearest(point2d p) const noexcept {
        point2d best = ring_.front();
        for (std::size_t k = 0; k < edge_count(); ++k) {
            const auto [a, b] = edge(k);
            const double reach = dot(offset(a, p), offset(a, b));
            const point2d foot = reach <= 0 ? a : along(a, b, std::min(1.0, reach / squared_distance(a, b)));
            if (squared_distance(p, foot) < squared_distance(p, best)) best = foot;
        }
        return best;
    }
    [[nodiscard]] double distance_to(point2d p) const noexcept { return distance(p, nearest(p)); }

    /// By the even-odd rule; a point on the outline may go either way.
    [[nodiscard]] bool encloses(point2d p) const noexcept {
        bool inside = false;
        for (std::size_t k = 0; k < edge_count(); ++k) {
            const auto [a, b] = edge(k);
            if ((a.y > p.y) != (b.y > p.y) && p.x < along(a, b, (p.y - a.y) / (b.y - a.y)).x) inside = !inside;
        }
        return inside;
    }

private:
    std::vector<point2d> ring_;  ///< the first vertex is repeated at the end
    bounding_box box_;
};

}  // namespace megaroute::detail
