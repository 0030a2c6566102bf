#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/detail/assert.hpp>
#include <megaroute/models/detail/edge.hpp>
#include <megaroute/models/detail/strip_tree.hpp>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// A path of edges, each beginning where the one before ends. It needs at least one edge, which may have no length.
class outline {
public:
    /// A point of the path, given by an edge and a share of that edge.
    struct spot {
        std::size_t edge = 0;
        double share = 0;
        double distance = 0;  ///< from the point that was asked about
    };

    explicit outline(std::vector<edge> edges) : edges_(std::move(edges)), marks_{0} {
        MEGAROUTE_DETAIL_ASSERT(!edges_.empty());
        for (const edge& e : edges_) {
            box_.cover(e.box());
            marks_.push_back(marks_.back() + e.length());
        }
        if (edges_.size() > few_edges)
            index_ = std::make_shared<strip_tree>(edges_.size(), strip_tree::order::as_given,
                                                  [&](std::size_t k) { return sleeve::around(edges_[k]); });
    }

    /// Makes a path through vertices. `bulges` has one value for the edge out of each vertex, or is empty.
    [[nodiscard]] static outline through(const std::vector<point2d>& vertices, const std::vector<double>& bulges,
                                         bool closed) {
        std::vector<edge> edges;
        for (std::size_t k = 0; k + 1 < vertices.size() || ((closed || k == 0) && k < vertices.size()); ++k)
            edges.emplace_back(vertices[k], vertices[(k + 1) % vertices.size()], k < bulges.size() ? bulges[k] : 0);
        return outline(std::move(edges));
    }

    [[nodiscard]] const std::vector<edge>& edges() const noexcept { return edges_; }
    [[nodiscard]] const bounding_box& box() const noexcept { return box_; }
    [[nodiscard]] sleeve cover() const noexcept { return sleeve::around(edges_, box_); }
    [[nodiscard]] point2d front() const noexcept { return edges_.front().from(); }
    [[nodiscard]] point2d back() const noexcept { return edges_.back().to(); }
    [[nodiscard]] double length() const noexcept { return marks_.back(); }
    [[nodiscard]] point2d at(spot where) const noexcept { return edges_[where.edge].at(where.share); }
    [[nodiscard]] double length_to(spot where) const noexcept {
        return marks_[where.edge] + where.share * (marks_[where.edge + 1] - marks_[where.edge]);
    }
    /// Returns the spot at a given length along the path.
    [[nodiscard]] spot after(double walked) const noexcept {
        const auto k = static_cast<std::size_t>(std::upper_bound(marks_.begin() + 1, marks_.end() - 1, walked) -
                                                marks_.begin() - 1);
        return {k, walked > marks_[k] ? std::min(1.0, (walked - marks_[k]) / (marks_[k + 1] - marks_[k])) : 0};
    }

    /// Positive when it runs anticlockwise.
    [[nodiscard]] double area() const noexcept {
        double sum = 0;
        for (const edge& e : edges_) sum += e.area(front());
        return sum;
    }

    /// Calls visit(k) for the edges that meet a box, and perhaps for others.
    void for_edges_near(const bounding_box& where, auto visit) const {
        if (!box_.close_to(where, 0)) return;
        if (index_) return index_->for_each_in(where, visit);
        for (std::size_t k = 0; k < edges_.size(); ++k) visit(k);
    }
    /// The same for the edges within `reach` of another.
    void for_edges_near(const edge& other, double reach, auto visit) const {
        if (index_) return index_->for_each_near(other, reach, visit);
        for_edges_near(other.box().grown(reach), visit);
    }

    /// Returns the spot nearest to p, or nothing if that is further than `reach`.
    [[nodiscard]] std::optional<spot> nearest_within(point2d p, double reach) const {
        std::optional<spot> best;
        if (!box_.close_to({p, p}, reach)) return best;
        for_edges_near(edge(p, p), reach, [&](std::size_t k) {
            if (edges_[k].is_off_circle(p, reach)) return;
            const double apart = edges_[k].distance_to(p);
            if (best ? apart < best->distance : apart <= reach) best = spot{k, 0, apart};
        });
        if (best) best->share = edges_[best->edge].share_near(p);
        return best;
    }
    [[nodiscard]] spot nearest(point2d p) const {
        constexpr int tries = 8;
        double reach = length() / static_cast<double>(edges_.size());
        for (int k = 0; k < tries && index_; ++k, reach *= 4) {
            if (const auto found = nearest_within(p, reach)) return *found;
        }
        return nearest_within(p, 2 * distance(p, front())).value_or(spot{0, 0, distance(p, front())});
    }
    [[nodiscard]] double distance_to(point2d p) const { return nearest(p).distance; }

    /// Tests by the even-odd rule. A point on the path may count as inside or outside. Requires a closed path.
    [[nodiscard]] bool encloses(point2d p) const {
        MEGAROUTE_DETAIL_ASSERT(distance(front(), back()) <= 1e-6 * box_.size());
        if (!box_.close_to({p, p}, 0)) return false;
        bool inside = false;
        for_edges_near({p, {box_.high.x, p.y}}, [&](std::size_t k) { inside = inside != edges_[k].crosses_ray(p); });
        return inside;
    }

    /// Returns the shares of `other` at which it meets this path, together with 0 and 1, in rising order.
    [[nodiscard]] std::vector<double> cuts_of(const edge& other, double slack) const {
        std::vector<double> shares{0, 1};
        for_edges_near(other, slack, [&](std::size_t k) {
            other.for_each_meeting(edges_[k], [&](point2d p) {
                const double share = other.share_near(p);
                if (share > 0 && share < 1 && edges_[k].distance_to(p) <= slack) shares.push_back(share);
            });
        });
        std::sort(shares.begin(), shares.end());
        return shares;
    }

    /// Returns the edges from one spot to another. On a closed path they may run on past its end, and from a spot to
    /// itself they go all the way round.
    [[nodiscard]] std::vector<edge> between(spot first, spot last) const {
        if (first.edge == last.edge && first.share < last.share)
            return {edges_[first.edge].part(first.share, last.share)};
        std::vector<edge> path{edges_[first.edge].part(first.share, 1)};
        for (std::size_t k = (first.edge + 1) % edges_.size(); k != last.edge; k = (k + 1) % edges_.size())
            path.push_back(edges_[k]);
        path.push_back(edges_[last.edge].part(0, last.share));
        return path;
    }

private:
    static constexpr std::size_t few_edges = 24;

    std::vector<edge> edges_;
    std::vector<double> marks_;  ///< the length up to each edge, and then the total
    bounding_box box_;
    std::shared_ptr<const strip_tree> index_;
};

inline void reverse_path(std::vector<edge>& path) {
    std::reverse(path.begin(), path.end());
    for (edge& e : path) e = e.reversed();
}

}  // namespace megaroute::detail
