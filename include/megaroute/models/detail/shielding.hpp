#pragma once

// The dose rate of a source behind walls, averaged over a straight leg.
//
// Let t run from 0 to 1 along the leg, and d(t) be the ray from the source. It meets the line of a wall's face at the
// share c / cross(d(t), face) of its length, with c a constant. The length inside walls is |d| times the sum of those
// shares, positive where the ray leaves a wall and negative where it enters. A face counts over one interval of t.
// Between the ends of all intervals the rate is smooth, and Simpson's rule is refined there until it settles.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/angle.hpp>
#include <megaroute/models/detail/wall_map.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Each thread needs its own. It refers to the walls, which must outlive it.
class shielding {
public:
    explicit shielding(const wall_map& walls) {
        for (const auto& wall : walls.walls()) {
            bounding_box box;
            for (const point2d p : wall.corners) box.include(p);
            if (wall.attenuation > 0)
                screens_.push_back({along(box.low, box.high, 0.5), {box.width() / 2, box.height() / 2}, &wall});
        }
    }

    /// Returns the mean rate along a leg from a source of intensity 1. The error is about `tolerance` times the result,
    /// or `negligible` if that is larger. The leg may be a single point. It must not pass through the source.
    [[nodiscard]] double mean_rate(point2d source, point2d from, point2d to, double negligible = 0) {
        first_ = offset(source, from);
        step_ = offset(from, to);
        find_faces(source);
        if (from == to) {
            active_ = faces_;
            return rate(0);
        }
        if (faces_.empty()) return unshielded(0, 1);

        marks_ = {0, 1, std::clamp(-dot(first_, step_) / dot(step_, step_), 0.0, 1.0)};
        for (const face& f : faces_) {
            for (const double t : {f.begin, f.end}) {
                if (t > 0 && t < 1) marks_.push_back(t);
            }
        }
        std::ranges::sort(marks_);
        marks_.erase(std::unique(marks_.begin(), marks_.end()), marks_.end());
        std::ranges::sort(faces_, {}, &face::begin);
        active_.clear();
        double total = 0;
        auto next = faces_.begin();
        for (std::size_t k = 1; k < marks_.size(); ++k) {
            const double begin = marks_[k - 1];
            const double end = marks_[k];
            for (; next != faces_.end() && next->begin <= begin; ++next) active_.push_back(*next);
            std::erase_if(active_, [&](const face& f) { return f.end <= begin; });
            total += active_.empty() ? unshielded(begin, end)
                                     : refined(begin, end, {rate(begin), rate((begin + end) / 2), rate(end)},
                                               std::max(negligible, tolerance * total), deepest);
        }
        return total;
    }

private:
    static constexpr double tolerance = 1e-6;
    static constexpr int deepest = 24;

    /// A wall that attenuates, with its bounding box.
    struct screen {
        point2d center;
        point2d half;  ///< half the width and half the height of the box
        const wall_map::wall* wall;
    };
    /// A face of a wall. For t from `begin` to `end`, the ray meets it at the share 1 / (base + slope t) of its length.
    struct face {
        double begin;
        double end;
        double base;
        double slope;
        double attenuation;  ///< negative where the ray enters
    };

    /// Lists the faces of the walls whose boxes may reach into the triangle of the source and the leg.
    void find_faces(point2d source) {
        faces_.clear();
        const point2d last = moved(first_, step_);
        bounding_box reach{source, source};
        for (const point2d ray : {first_, last}) reach.include(moved(source, ray));
        const double way = cross(first_, last) < 0 ? -1 : 1;
        for (const screen& s : screens_) {
            if (s.center.x + s.half.x < reach.low.x || s.center.x - s.half.x > reach.high.x ||
                s.center.y + s.half.y < reach.low.y || s.center.y - s.half.y > reach.high.y)
                continue;
            const point2d center = offset(source, s.center);
            const auto is_beyond = [&](point2d side, point2d point, double sign) {
                return sign * cross(side, point) >
                       1.000001 * (std::abs(side.x) * s.half.y + std::abs(side.y) * s.half.x);
            };
            if (is_beyond(first_, center, -way) || is_beyond(last, center, way)) continue;
            const auto& corners = s.wall->corners;
            for (std::size_t k = 0, before = corners.size() - 1; k < corners.size(); before = k++)
                add_face(offset(source, corners[before]), offset(source, corners[k]), s.wall->attenuation);
        }
    }

    /// Adds a face, given relative to the source, if any ray to the leg points at it. A ray through a corner counts as
    /// passing to the right of it, for both faces of that corner alike.
    void add_face(point2d tail, point2d head, double attenuation) {
        const double turn = cross(tail, head);
        if (turn == 0) return;
        double begin = 0;
        double end = 1;
        for (const auto& [corner, on_left] : {std::pair(tail, turn > 0), std::pair(head, turn < 0)}) {
            const double at_first = cross(corner, first_);
            const double change = cross(corner, step_);
            if (change == 0 && (at_first > 0) != on_left) return;
            if (change != 0 && (change > 0) == on_left) begin = std::max(begin, -at_first / change);
            if (change != 0 && (change > 0) != on_left) end = std::min(end, -at_first / change);
        }
        if (begin >= end) return;
        const point2d side = offset(tail, head);
        faces_.push_back(
            {begin, end, cross(first_, side) / turn, cross(step_, side) / turn, turn > 0 ? attenuation : -attenuation});
    }

    [[nodiscard]] double rate(double t) const noexcept {
        // A face beyond the leg counts as lying on the leg, so that entering and leaving a wall there cancel.
        double depth = 0;
        for (const face& f : active_) depth += f.attenuation / std::max(1.0, f.base + f.slope * t);
        const point2d ray = moved(first_, step_, t);
        return std::exp(-std::max(0.0, depth) * std::sqrt(dot(ray, ray))) / dot(ray, ray);
    }

    /// Returns the integral of the rate from `begin` to `end` where no wall is in the way, in closed form.
    [[nodiscard]] double unshielded(double begin, double end) const noexcept {
        const point2d a = moved(first_, step_, begin);
        const point2d b = moved(first_, step_, end);
        const double area = std::abs(cross(first_, step_)) * (end - begin);
        return (end - begin) * (area <= 1e-9 * dot(a, b) ? 1 / dot(a, b) : upper_angle(area, dot(a, b)) / area);
    }

    /// Integrates the rate by adaptive Simpson's rule, halving at most `left` times. `rates` are those at the
    /// beginning, the middle and the end. `allowed` is the error allowed per unit of t.
    [[nodiscard]] double refined(double begin, double end, std::array<double, 3> rates, double allowed,
                                 int left) const {
        const double width = end - begin;
        const double coarse = (rates[0] + 4 * rates[1] + rates[2]) / 6;
        if (std::abs(rates[0] - 2 * rates[1] + rates[2]) <= allowed) return width * coarse;
        const double early = rate(begin + width / 4);
        const double late = rate(end - width / 4);
        const double fine = (rates[0] + 4 * early + 2 * rates[1] + 4 * late + rates[2]) / 12;
        if (left == 0 || !(std::abs(fine - coarse) > 4 * std::max(allowed, tolerance * fine)))
            return width * std::max(0.0, fine + (fine - coarse) / 15);
        const double middle = (begin + end) / 2;
        return refined(begin, middle, {rates[0], early, rates[1]}, allowed, left - 1) +
               refined(middle, end, {rates[1], late, rates[2]}, allowed, left - 1);
    }

    std::vector<screen> screens_;
    point2d first_;  ///< the ray to the beginning of the leg
    point2d step_;   ///< the leg
    std::vector<face> faces_;
    std::vector<face> active_;
    std::vector<double> marks_;
};

}  // namespace megaroute::detail
