#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <megaroute/models/detail/bounding_box.hpp>
#include <numbers>

namespace megaroute::detail {

/// A straight line or a circular arc. The bulge is the tangent of a quarter of the arc's angle, positive when it turns
/// anticlockwise. A share runs from 0 at the beginning to 1 at the end, in proportion to length.
class edge {
public:
    edge(point2d from, point2d to, double bulge = 0) noexcept
        : from_(from), to_(to), bulge_(std::abs(bulge) < flat || from == to ? 0 : bulge) {
        if (is_arc()) center_ = moved(along(from, to, 0.5), left_of(chord()), (1 - bulge * bulge) / (4 * bulge));
    }

    [[nodiscard]] point2d from() const noexcept { return from_; }
    [[nodiscard]] point2d to() const noexcept { return to_; }
    [[nodiscard]] double bulge() const noexcept { return bulge_; }
    [[nodiscard]] bool is_arc() const noexcept { return bulge_ != 0; }
    [[nodiscard]] point2d center() const noexcept { return center_; }
    [[nodiscard]] double radius() const noexcept { return distance(center_, from_); }
    [[nodiscard]] double angle() const noexcept { return 4 * std::atan(bulge_); }
    /// How far the middle lies from the chord.
    [[nodiscard]] double height() const noexcept { return std::abs(bulge_) * distance(from_, to_) / 2; }
    [[nodiscard]] double length() const noexcept {
        return is_arc() ? radius() * std::abs(angle()) : distance(from_, to_);
    }

    [[nodiscard]] point2d at(double share) const noexcept {
        if (share <= 0 || share >= 1) return share <= 0 ? from_ : to_;
        if (!is_arc()) return along(from_, to_, share);
        const double half = angle() / 2;
        return moved(from_, turned(chord(), (share - 1) * half), std::sin(share * half) / std::sin(half));
    }
    [[nodiscard]] point2d direction(double share) const noexcept {
        return unit(is_arc() ? turned(chord(), (share - 0.5) * angle()) : chord());
    }
    [[nodiscard]] edge part(double first, double last) const noexcept {
        return {at(first), at(last), is_arc() ? std::tan((last - first) * angle() / 4) : 0};
    }
    [[nodiscard]] edge reversed() const noexcept { return {to_, from_, -bulge_}; }

    [[nodiscard]] bounding_box box() const noexcept {
        bounding_box box{from_, from_};
        box.include(to_);
        if (!is_arc()) return box;
        for (const point2d axis : {point2d{1, 0}, point2d{0, 1}, point2d{-1, 0}, point2d{0, -1}}) {
            const point2d extreme = moved(center_, axis, radius());
            if (cross(chord(), offset(from_, extreme)) * bulge_ < 0) box.include(extreme);
        }
        return box;
    }

    /// The share of the point that is nearest to p.
    [[nodiscard]] double share_near(point2d p) const noexcept {
        if (!is_arc()) {
            const double reach = dot(offset(from_, p), chord());
            return reach <= 0 ? 0 : std::min(1.0, reach / squared_distance(from_, to_));
        }
        const point2d first = offset(center_, from_);
        double turn = std::atan2(cross(first, offset(center_, p)), dot(first, offset(center_, p)));
        if (turn * bulge_ < 0) turn += std::copysign(2 * std::numbers::pi, bulge_);
        if (const double share = turn / angle(); share <= 1) return share;
        return squared_distance(p, from_) <= squared_distance(p, to_) ? 0 : 1;
    }
    [[nodiscard]] double distance_to(point2d p) const noexcept {
        const double share = share_near(p);
        return is_arc() && share > 0 && share < 1 ? std::abs(distance(p, center_) - radius()) : distance(p, at(share));
    }

    /// Whether this is an arc whose whole circle is further than `reach` from p. It is far quicker than distance_to().
    [[nodiscard]] bool is_off_circle(point2d p, double reach) const noexcept {
        return is_arc() && std::abs(distance(p, center_) - radius()) > reach + 1e-14 * radius();
    }

    /// Whether a ray from p to the right crosses it an odd number of times.
    [[nodiscard]] bool crosses_ray(point2d p) const noexcept {
        // A point on the line of the chord is treated as if moved a little to the right, and by far less upwards.
        double side = cross(chord(), offset(from_, p));
        if (side == 0) side = chord().y != 0 ? -chord().y : chord().x;
        const bool by_chord = (from_.y > p.y) != (to_.y > p.y) && (side > 0) == (chord().y > 0);
        const bool under_arc = side * bulge_ < 0 && squared_distance(p, center_) < squared_distance(from_, center_);
        return by_chord != under_arc;
    }

    /// Returns what this edge adds to the signed area of a closed path, measured from `origin`.
    [[nodiscard]] double area(point2d origin) const noexcept {
        const double cap = is_arc() ? squared_distance(center_, from_) * (angle() - std::sin(angle())) : 0;
        return (cross(offset(origin, from_), offset(origin, to_)) + cap) / 2;
    }

    /// Calls visit(point) where the whole line or circle of this edge meets that of `other`.
    void for_each_meeting(const edge& other, auto visit) const {
        if (!is_arc() && !other.is_arc()) {
            const double turn = cross(chord(), other.chord());
            if (turn != 0) visit(along(from_, to_, cross(offset(from_, other.from_), other.chord()) / turn));
            return;
        }
        const edge& arc = is_arc() ? *this : other;
        const edge& rest = is_arc() ? other : *this;
        // Both points lie on a line through `foot`, at the same distance from it.
        const point2d way = unit(rest.is_arc() ? left_of(offset(arc.center_, rest.center_)) : rest.chord());
        if (way == point2d{}) return;
        const double square = squared_distance(arc.center_, arc.from_);
        const point2d foot = rest.is_arc() ? along(arc.center_, rest.center_,
                                                   0.5 + (square - squared_distance(rest.center_, rest.from_)) /
                                                             (2 * squared_distance(arc.center_, rest.center_)))
                                           : moved(rest.from_, way, dot(offset(rest.from_, arc.center_), way));
        const double reach = std::sqrt(std::max(0.0, square - squared_distance(foot, arc.center_)));
        visit(moved(foot, way, reach));
        visit(moved(foot, way, -reach));
    }

private:
    /// An arc with a smaller bulge is treated as straight, since its centre is too far away to compute with.
    static constexpr double flat = 1e-7;

    [[nodiscard]] point2d chord() const noexcept { return offset(from_, to_); }

    point2d from_;
    point2d to_;
    double bulge_;
    point2d center_{};
};

}  // namespace megaroute::detail
