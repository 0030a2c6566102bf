#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/edge.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// A simple bound on a shape: the shape lies in the box, and within `radius` of the segment from `from` to `to`.
struct sleeve {
    bounding_box box;
    point2d from;
    point2d to;
    double radius = 0;

    [[nodiscard]] static sleeve around(point2d p) noexcept { return {{p, p}, p, p}; }
    /// An arc stays within its height of its chord, even if it is more than half a circle.
    [[nodiscard]] static sleeve around(const edge& e) noexcept { return {e.box(), e.from(), e.to(), e.height()}; }
    /// The sleeve of a path runs between two of its vertices that are far apart.
    [[nodiscard]] static sleeve around(std::span<const edge> path, const bounding_box& box) noexcept {
        const auto furthest_from = [&](point2d p) {
            point2d best = path.front().from();
            for (const edge& e : path) best = squared_distance(p, e.to()) > squared_distance(p, best) ? e.to() : best;
            return best;
        };
        const point2d first = furthest_from(path.front().from());
        const edge axis(first, furthest_from(first));
        double radius = 0;
        for (const edge& e : path)
            radius = std::max(radius, e.height() + std::max(axis.distance_to(e.from()), axis.distance_to(e.to())));
        return {box, axis.from(), axis.to(), radius};
    }
};

/// A spatial index that finds the shapes near a point or another shape. Each node bounds its shapes by a box, and also
/// by a strip along the longest of them. The strip separates long diagonal shapes whose boxes all overlap, which an
/// R-tree cannot do.
class strip_tree {
public:
    enum class order {
        as_given,  ///< for the edges of a path, which are then visited in rising order
        by_place   ///< groups the items that lie close together
    };

    strip_tree() = default;
    /// Item k has the cover sleeve_of(k).
    strip_tree(std::size_t count, order grouping, auto sleeve_of)
        : items_(count), position_(count), is_present_(count, true) {
        std::vector<sleeve> sleeves;
        sleeves.reserve(count);
        for (std::size_t k = 0; k < count; ++k) sleeves.push_back(sleeve_of(k));
        std::iota(items_.begin(), items_.end(), std::size_t{0});
        if (count > 0) build(sleeves, grouping, whole());
        for (std::size_t k = 0; k < count; ++k) position_[items_[k]] = k;
    }

    /// Searches skip an item that is not present. At first all items are present.
    void set_present(std::size_t item, bool present) {
        if (is_present_[item] == present) return;
        is_present_[item] = present;
        for (branch at = whole();; at = position_[item] < at.middle() ? at.left() : at.right()) {
            present ? ++nodes_[at.node].present : --nodes_[at.node].present;
            if (at.is_leaf()) return;
        }
    }

    /// Calls visit(k) for the items that meet `where`, and for a few others.
    void for_each_in(const bounding_box& where, auto visit) const {
        descend(whole(), [&](const node& at) { return at.box.close_to(where, 0); }, visit);
    }
    /// The same for the items within `reach` of a point.
    void for_each_near(point2d p, double reach, auto visit) const {
        const auto is_near = [&](const node& at) {
            const double position = dot(p, at.normal);
            return at.box.close_to({p, p}, reach) && at.strip.close_to({position, position}, reach);
        };
        descend(whole(), is_near, visit);
    }
    /// The same for a shape.
    void for_each_near(const sleeve& shape, double reach, auto visit) const {
        descend(whole(), near_test(shape, reach), visit);
    }
    /// The same for an edge. For an arc, it also skips what lies well inside or outside the arc's circle.
    void for_each_near(const edge& e, double reach, auto visit) const {
        const near_test is_near(sleeve::around(e), reach);
        const double inner = e.is_arc() ? e.radius() * (1 - rounding) - reach : 0;
        const double outer = e.is_arc() ? e.radius() * (1 + rounding) + reach : 0;
        const auto meets_ring = [&](const bounding_box& box) {
            const point2d low = offset(e.center(), box.low);
            const point2d high = offset(e.center(), box.high);
            const point2d furthest{std::max(-low.x, high.x), std::max(-low.y, high.y)};
            const point2d nearest{std::max({low.x, -high.x, 0.0}), std::max({low.y, -high.y, 0.0})};
            return distance({}, furthest) >= inner && distance({}, nearest) <= outer;
        };
        descend(whole(), [&](const node& at) { return is_near(at) && (!e.is_arc() || meets_ring(at.box)); }, visit);
    }

private:
    static constexpr std::size_t leaf_size = 4;
    static constexpr double rounding = 1e-14;

    /// Positions along a normal.
    struct interval {
        double low = topmost<double>;
        double high = -topmost<double>;

        [[nodiscard]] bool close_to(interval other, double reach) const noexcept {
            return low <= other.high + reach && other.low <= high + reach;
        }
    };
    struct node {
        bounding_box box{};
        point2d normal{};
        interval strip{};
        std::size_t present = 0;
    };
    /// A node with its range of positions in `items_`. Each child has half of the range.
    struct branch {
        std::size_t node;
        std::size_t first;
        std::size_t last;

        [[nodiscard]] bool is_leaf() const noexcept { return last - first <= leaf_size; }
        [[nodiscard]] std::size_t middle() const noexcept { return (first + last) / 2; }
        [[nodiscard]] branch left() const noexcept { return {2 * node + 1, first, middle()}; }
        [[nodiscard]] branch right() const noexcept { return {2 * node + 2, middle(), last}; }
    };

    /// Tests whether a shape may come near a node. It compares their boxes, and then their extents across each strip.
    class near_test {
    public:
        near_test(const sleeve& shape, double reach) noexcept
            : shape_(shape), reach_(reach), normal_(normal_of(shape)), strip_(across(shape, normal_)) {}

        [[nodiscard]] bool operator()(const node& at) const noexcept {
            if (!at.box.close_to(shape_.box, reach_) || !at.strip.close_to(across(shape_, at.normal), reach_))
                return false;
            const point2d center = along(at.box.low, at.box.high, 0.5);
            const double half = (at.box.width() * std::abs(normal_.x) + at.box.height() * std::abs(normal_.y)) / 2;
            return strip_.close_to(across({at.box, center, center, half * (1 + rounding)}, normal_), reach_);
        }

    private:
        sleeve shape_;
        double reach_;
        point2d normal_;
        interval strip_;
    };

    /// Returns the unit normal of a sleeve's axis. For a point it is zero, which makes every test along it pass.
    [[nodiscard]] static point2d normal_of(const sleeve& shape) noexcept {
        return left_of(unit(offset(shape.from, shape.to)));
    }

    [[nodiscard]] static interval across(const sleeve& shape, point2d normal) noexcept {
        const double first = dot(shape.from, normal);
        const double last = dot(shape.to, normal);
        const double size =
            std::abs(shape.from.x) + std::abs(shape.from.y) + std::abs(shape.to.x) + std::abs(shape.to.y);
        const double margin = shape.radius + rounding * size;
        return {std::min(first, last) - margin, std::max(first, last) + margin};
    }

    [[nodiscard]] branch whole() const noexcept { return {0, 0, items_.size()}; }

    void build(const std::vector<sleeve>& sleeves, order grouping, branch at) {
        const std::span<std::size_t> own = std::span(items_).subspan(at.first, at.last - at.first);
        const auto length = [&](std::size_t k) { return squared_distance(sleeves[k].from, sleeves[k].to); };
        const auto center = [&](std::size_t k) { return along(sleeves[k].box.low, sleeves[k].box.high, 0.5); };
        node made{.normal = normal_of(sleeves[*std::ranges::max_element(own, {}, length)]), .present = own.size()};
        bounding_box centers;
        for (const std::size_t k : own) {
            const interval strip = across(sleeves[k], made.normal);
            made.strip = {std::min(made.strip.low, strip.low), std::max(made.strip.high, strip.high)};
            made.box.cover(sleeves[k].box);
            centers.include(center(k));
        }
        nodes_.resize(std::max(nodes_.size(), at.node + 1));
        nodes_[at.node] = made;
        if (at.is_leaf()) return;
        if (grouping == order::by_place) {
            const auto axis = centers.width() > centers.height() ? &point2d::x : &point2d::y;
            std::ranges::nth_element(own, own.begin() + static_cast<std::ptrdiff_t>(at.middle() - at.first), {},
                                     [&](std::size_t k) { return std::pair(center(k).*axis, k); });
        }
        // The right side has the higher numbers, so building it first resizes `nodes_` less often.
        build(sleeves, grouping, at.right());
        build(sleeves, grouping, at.left());
    }

    void descend(branch at, const auto& may_hold, auto& visit) const {
        if (nodes_.empty() || nodes_[at.node].present == 0 || !may_hold(nodes_[at.node])) return;
        if (!at.is_leaf()) return descend(at.left(), may_hold, visit), descend(at.right(), may_hold, visit);
        for (std::size_t k = at.first; k < at.last; ++k) {
            if (is_present_[items_[k]]) visit(items_[k]);
        }
    }

    std::vector<std::size_t> items_;
    std::vector<std::size_t> position_;  ///< by item, in `items_`
    std::vector<bool> is_present_;       ///< by item
    std::vector<node> nodes_;
};

}  // namespace megaroute::detail
