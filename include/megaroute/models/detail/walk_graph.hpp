#pragma once

// Shortest walks round the walls, by Dijkstra's method on a visibility graph. Such a walk bends only at corners that
// jut out, and touches them on a tangent. The graph's nodes, called bends, lie at those corners.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <megaroute/detail/runtime/parallel.hpp>
#include <megaroute/models/detail/wall_map.hpp>
#include <numbers>
#include <optional>
#include <queue>
#include <utility>
#include <vector>

namespace megaroute::detail {

class walk_graph {
public:
    using bend_id = std::uint32_t;
    struct link {
        bend_id to;
        double length;
    };
    /// A point at which walks begin and end.
    struct terminal {
        point2d at;
        std::optional<point2d> foothold;  ///< see wall_map::foothold()
        std::vector<link> in_sight{};
    };
    /// The shortest walks from a terminal to every bend.
    struct tree {
        std::vector<double> lengths;
        std::vector<bend_id> before;  ///< by bend: the bend before it, or itself if it is the first of its walk
    };

    /// Refers to the walls, which must outlive it.
    explicit walk_graph(const wall_map& walls) : walls_(walls) {
        for (const auto& wall : walls.walls()) {
            const std::size_t count = wall.corners.size();
            for (std::size_t k = 0; k < count; ++k)
                add_bends(wall.corners[(k + count - 1) % count], wall.corners[k], wall.corners[(k + 1) % count]);
        }
        links_.resize(bends_.size());
        parallel_for(bends_.size(), [&](std::size_t k, std::size_t /*worker*/) {
            links_[k] = seen_from(bends_[k].foothold, bends_[k].at, k + 1, [&](const bend& other) {
                const point2d way = offset(bends_[k].foothold, other.foothold);
                return bends_[k].is_tangent(way) && other.is_tangent(way);
            });
        });
        for (std::size_t k = bends_.size(); k-- > 0;) {
            for (const link& onward : links_[k]) links_[onward.to].push_back({static_cast<bend_id>(k), onward.length});
        }
    }

    [[nodiscard]] point2d place(bend_id k) const noexcept { return bends_[k].at; }

    [[nodiscard]] terminal terminal_at(point2d p) const {
        terminal made{p, walls_.foothold(p)};
        if (!made.foothold) return made;
        // A point between the round margin of a corner and the polygon around that margin has no tangent to the
        // polygon. So bends that are very near count even without one.
        made.in_sight = seen_from(*made.foothold, p, 0, [&](const bend& other) {
            return other.is_tangent(offset(*made.foothold, other.foothold)) ||
                   distance(*made.foothold, other.foothold) < 20 * walls_.margin();
        });
        return made;
    }

    [[nodiscard]] bool in_sight(const terminal& a, const terminal& b) const {
        return a.foothold && b.foothold && walls_.face_between(*a.foothold, *b.foothold) == wall_map::none;
    }

    [[nodiscard]] std::size_t tree_bytes() const noexcept { return bends_.size() * (sizeof(double) + sizeof(bend_id)); }

    [[nodiscard]] tree tree_from(const terminal& root) const {
        tree found{std::vector<double>(bends_.size(), topmost<double>), std::vector<bend_id>(bends_.size())};
        using entry = std::pair<double, bend_id>;
        std::priority_queue<entry, std::vector<entry>, std::greater<>> open;
        const auto reach = [&](bend_id to, double length, bend_id from) {
            if (length >= found.lengths[to]) return;
            found.lengths[to] = length;
            found.before[to] = from;
            open.emplace(length, to);
        };
        for (const link& first : root.in_sight) reach(first.to, first.length, first.to);
        while (!open.empty()) {
            const auto [length, at] = open.top();
            open.pop();
            if (length > found.lengths[at]) continue;
            for (const link& next : links_[at]) reach(next.to, length + next.length, at);
        }
        return found;
    }

    /// Returns the bends of the shortest walk to a terminal that is out of sight, from the last to the first. The list
    /// is empty if there is no walk.
    [[nodiscard]] static std::vector<bend_id> bends_to(const tree& from, const terminal& target) {
        std::vector<bend_id> path;
        double least = topmost<double>;
        for (const link& last : target.in_sight) {
            if (from.lengths[last.to] + last.length >= least) continue;
            least = from.lengths[last.to] + last.length;
            path.assign(1, last.to);
        }
        while (!path.empty() && from.before[path.back()] != path.back()) path.push_back(from.before[path.back()]);
        return path;
    }

private:
    /// With a clearance, the arc round a corner becomes a polygon outside it that turns by this much at a time. It is
    /// 0.3% longer than the arc.
    static constexpr double round_step = std::numbers::pi / 16;

    struct bend {
        point2d at;        ///< as a walk reports it: without a clearance, the corner itself
        point2d foothold;  ///< the point on the margin from which lines of sight are tested
        point2d into;      ///< the direction in which the margin arrives at the bend
        point2d out_of;    ///< the direction in which it leaves

        [[nodiscard]] bool is_tangent(point2d way) const noexcept {
            return cross(way, into) * cross(way, out_of) <= 1e-6 * dot(way, way);
        }
    };

    void add_bends(point2d previous, point2d corner, point2d next) {
        const point2d into = unit(offset(previous, corner));
        const point2d out_of = unit(offset(corner, next));
        const double turn = std::atan2(cross(into, out_of), dot(into, out_of));
        const int count = static_cast<int>(std::ceil(turn / (walls_.has_clearance() ? round_step : 2) - 1e-9));
        for (int k = 0; k < count; ++k) {
            const double step = turn / count;
            const point2d foothold =
                moved(corner, left_of(turned(into, (k + 0.5) * step)), -walls_.margin() / std::cos(step / 2));
            if (walls_.wall_near(foothold) != wall_map::none) continue;
            bends_.push_back({walls_.has_clearance() ? foothold : corner, foothold, turned(into, k * step),
                              turned(into, (k + 1) * step)});
        }
    }

    /// Returns links to the bends, from number `first` on, that pass is_useful() and are in sight of `foothold`.
    [[nodiscard]] std::vector<link> seen_from(point2d foothold, point2d at, std::size_t first, auto is_useful) const {
        constexpr int sectors = 64;
        std::array<std::size_t, 2 * sectors + 2> suspects{};  // by direction: the face that was last in the way
        suspects.fill(wall_map::none);
        std::vector<link> links;
        for (std::size_t k = first; k < bends_.size(); ++k) {
            if (!is_useful(bends_[k])) continue;
            const point2d way = offset(foothold, bends_[k].foothold);
            const double slope = way == point2d{} ? 0 : way.y / (std::abs(way.x) + std::abs(way.y));
            std::size_t& suspect =
                suspects[2 * static_cast<std::size_t>((slope + 1) * sectors / 2) + (way.x < 0 ? 1 : 0)];
            const std::size_t face = walls_.face_between(foothold, bends_[k].foothold, suspect);
            if (face == wall_map::none) links.push_back({static_cast<bend_id>(k), distance(at, bends_[k].at)});
            if (face != wall_map::none) suspect = face;
        }
        return links;
    }

    const wall_map& walls_;
    std::vector<bend> bends_;
    std::vector<std::vector<link>> links_;
};

}  // namespace megaroute::detail
