#pragma once

// Where a worker may stand and walk.

#include <algorithm>
#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/algorithms/within.hpp>
#include <boost/geometry/geometries/ring.hpp>
#include <boost/geometry/geometries/segment.hpp>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/box_index.hpp>
#include <megaroute/models/detail/edge.hpp>
#include <megaroute/models/radiation_job.hpp>
#include <numbers>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Holds the walls, and tests points and straight walks against them. Every walk keeps a margin from the walls. Without
/// a clearance the margin is tiny but not zero, so that no walk slips between walls that touch, however thin they are.
class wall_map {
public:
    struct wall {
        std::vector<point2d> corners;  ///< anticlockwise, and none twice in a row
        double attenuation = 0;
    };
    static constexpr std::size_t none = ~std::size_t{0};

    /// Throws invalid_problem for a wall that crosses itself or has no area.
    explicit wall_map(const radiation_job& job) {
        bounding_box all = bounding_box::around({}, 0);
        for (const radiation_wall& given : job.walls) {
            add(given);
            for (const point2d p : given.vertices) all.include(p);
        }
        hair_ = std::max(1e-9, 1e-12 * all.size());
        has_clearance_ = job.clearance > 4 * hair_;
        margin_ = has_clearance_ ? job.clearance : 2 * hair_;
        index_ = box_index(faces_.size(), [&](std::size_t k) { return faces_[k].line.box(); });
        solids_ = box_index(walls_.size(), [&](std::size_t k) {
            bounding_box box;
            for (const point2d p : walls_[k].corners) box.include(p);
            return box;
        });
    }

    [[nodiscard]] const std::vector<wall>& walls() const noexcept { return walls_; }
    [[nodiscard]] double margin() const noexcept { return margin_; }
    [[nodiscard]] bool has_clearance() const noexcept { return has_clearance_; }

    /// Returns the wall that holds p, or `none`.
    [[nodiscard]] std::size_t wall_at(point2d p) const {
        for (const std::size_t k : solids_.meeting({p, p})) {
            if (boost::geometry::within(convert(p), rings_[k])) return k;
        }
        return none;
    }
    /// Returns a wall that holds p or has it within its margin, or `none`.
    [[nodiscard]] std::size_t wall_near(point2d p) const {
        const std::size_t closest = face_between(p, p);
        return closest != none ? faces_[closest].wall : wall_at(p);
    }

    /// Returns the point from which walks to and from p are tested. That is p itself, or a point just beside it if p is
    /// on the face of a wall and there is no clearance. Returns nothing if a worker cannot stand at p.
    [[nodiscard]] std::optional<point2d> foothold(point2d p) const {
        constexpr int directions = 32;
        if (wall_near(p) == none) return p;
        for (int k = 0; k < directions && !has_clearance_; ++k) {
            const point2d beside = moved(p, turned({1, 0}, 2 * std::numbers::pi * k / directions), 16 * hair_);
            if (wall_near(beside) == none) return beside;
        }
        return std::nullopt;
    }

    /// A face in the way of a straight walk between two footholds, or `none`. `suspect` is tried first.
    [[nodiscard]] std::size_t face_between(point2d a, point2d b, std::size_t suspect = none) const {
        if (suspect != none && blocks(faces_[suspect].line, a, b)) return suspect;
        // The walk is searched one part at a time, from a on. Most walks hit a near wall, which saves the rest.
        const double length = distance(a, b);
        const double stride = length > 8 * usual_face_ ? 4 * usual_face_ / length : 1;
        for (double from = 0, to = 0; from < 1;) {
            to = std::min(1.0, from + std::max(stride, 1.0 / 32));
            for (const std::size_t k : index_.meeting(edge(along(a, b, from), along(a, b, to)).box().grown(margin_))) {
                if (blocks(faces_[k].line, a, b)) return k;
            }
            from = to;
        }
        return none;
    }

private:
    using point = boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>;
    using segment = boost::geometry::model::segment<point>;
    using ring = boost::geometry::model::ring<point, false, false>;

    struct face {
        edge line;
        std::size_t wall;
    };

    static point convert(point2d p) { return {p.x, p.y}; }
    static segment convert(const edge& e) { return {convert(e.from()), convert(e.to())}; }

    [[nodiscard]] bool blocks(const edge& side, point2d a, point2d b) const {
        const edge walk(a, b);
        const double least = margin_ - hair_;
        if (!side.box().close_to(walk.box(), least)) return false;
        return boost::geometry::intersects(convert(side), convert(walk)) || side.distance_to(a) < least ||
               side.distance_to(b) < least || walk.distance_to(side.from()) < least ||
               walk.distance_to(side.to()) < least;
    }

    void add(const radiation_wall& given) {
        std::vector<point2d> corners = given.vertices;
        corners.erase(std::unique(corners.begin(), corners.end()), corners.end());
        if (corners.front() == corners.back()) corners.pop_back();
        const std::size_t count = corners.size();
        const auto side = [&](std::size_t k) { return edge(corners[k], corners[(k + 1) % count]); };
        const box_index sides(count, [&](std::size_t k) { return side(k).box(); });
        const std::string field = element("walls", walls_.size());
        double area = 0;
        for (std::size_t k = 0; k < count; ++k) {
            area += side(k).area(corners.front());
            for (const std::size_t m : sides.meeting(side(k).box())) {
                if (m <= k + 1 || (k == 0 && m + 1 == count) ||
                    !boost::geometry::intersects(convert(side(k)), convert(side(m))))
                    continue;
                point2d at = corners[m];
                side(k).for_each_meeting(side(m), [&](point2d p) { at = p; });
                throw invalid_problem(field + " crosses or touches itself at " + place_text(at));
            }
        }
        if (area == 0) throw invalid_problem(field + " at " + place_text(given.vertices.front()) + " has no area");
        if (area < 0) std::ranges::reverse(corners);
        rings_.emplace_back();
        for (std::size_t k = 0; k < count; ++k) {
            faces_.push_back({side(k), walls_.size()});
            rings_.back().push_back(convert(corners[k]));
            usual_face_ += (side(k).length() - usual_face_) / static_cast<double>(faces_.size());
        }
        walls_.push_back({std::move(corners), given.attenuation});
    }

    std::vector<wall> walls_;
    std::vector<ring> rings_;
    std::vector<face> faces_;
    box_index index_;        ///< of the faces
    box_index solids_;       ///< of the walls
    double usual_face_ = 0;  ///< the mean length of a face
    double hair_ = 0;        ///< a length that is just safely above rounding
    double margin_ = 0;
    bool has_clearance_ = false;
};

}  // namespace megaroute::detail
