#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/edge.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// Finds the edges of a path that come near a place. Each node holds a run of consecutive edges in a box, and also in a
/// strip along its longest edge. The strip is what tells long diagonal edges apart, whose boxes all overlap.
class strip_tree {
public:
    explicit strip_tree(std::span<const edge> edges) : edge_count_(edges.size()) { build(edges, 0, 0, edges.size()); }

    /// Calls visit(k), in rising order, for the edges that meet `where`, and perhaps for others.
    void for_edges_in(const bounding_box& where, auto visit) const {
        descend(0, 0, edge_count_, [&](const node& at) { return at.box.close_to(where, 0); }, visit);
    }
    /// The same for the edges within `reach` of another.
    void for_edges_near(const edge& other, double reach, auto visit) const {
        const bounding_box where = other.box();
        const auto may_be_near = [&](const node& at) {
            if (!at.box.close_to(where, reach)) return false;
            const span_across own = across(other, at.normal);
            return own.low <= at.strip.high + reach && at.strip.low <= own.high + reach;
        };
        descend(0, 0, edge_count_, may_be_near, visit);
    }

private:
    static constexpr std::size_t leaf_size = 4;

    struct span_across {
        double low = topmost<double>;
        double high = -topmost<double>;
    };
    struct node {
        bounding_box box;
        point2d normal;
        span_across strip;
    };

    /// The positions along `normal` that an edge may have, with a margin for rounding.
    [[nodiscard]] static span_across across(const edge& e, point2d normal) noexcept {
        const double first = dot(e.from(), normal);
        const double last = dot(e.to(), normal);
        // An arc stays within its height of its chord, also one of more than half a circle.
        const double margin = e.height() + 1e-14 * (std::abs(e.from().x) + std::abs(e.from().y) + std::abs(e.to().x) +
                                                    std::abs(e.to().y));
        return {std::min(first, last) - margin, std::max(first, last) + margin};
    }

    /// The children of node k are 2k + 1 and 2k + 2, and each has half of its edges.
    void build(std::span<const edge> edges, std::size_t k, std::size_t first, std::size_t last) {
        const auto run = edges.subspan(first, last - first);
        const edge& longest =
            *std::ranges::max_element(run, {}, [](const edge& e) { return squared_distance(e.from(), e.to()); });
        node made{.box = {}, .normal = left_of(unit(offset(longest.from(), longest.to()))), .strip = {}};
        for (const edge& e : run) {
            const span_across own = across(e, made.normal);
            made.strip = {std::min(made.strip.low, own.low), std::max(made.strip.high, own.high)};
            if (run.size() <= leaf_size) made.box.cover(e.box());
        }
        if (run.size() > leaf_size) {
            build(edges, 2 * k + 1, first, (first + last) / 2);
            build(edges, 2 * k + 2, (first + last) / 2, last);
            made.box.cover(nodes_[2 * k + 1].box);
            made.box.cover(nodes_[2 * k + 2].box);
        }
        nodes_.resize(std::max(nodes_.size(), k + 1));
        nodes_[k] = made;
    }

    void descend(std::size_t k, std::size_t first, std::size_t last, const auto& may_hold, auto& visit) const {
        if (!may_hold(nodes_[k])) return;
        if (last - first <= leaf_size) {
            for (; first < last; ++first) visit(first);
            return;
        }
        descend(2 * k + 1, first, (first + last) / 2, may_hold, visit);
        descend(2 * k + 2, (first + last) / 2, last, may_hold, visit);
    }

    std::size_t edge_count_ = 0;
    std::vector<node> nodes_;
};

}  // namespace megaroute::detail
