#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/models/detail/field_checks.hpp>
#include <megaroute/models/detail/polygon.hpp>
#include <megaroute/problem/precedence.hpp>
#include <vector>

namespace megaroute::detail {

/// Where one outline runs, as seen from another polygon. Stretches that the two share count for neither.
struct outline_sides {
    bool inside = false;
    bool outside = false;
};

/// The shares of the way from a to b at which the segment meets the outline, with 0 and 1, in order.
inline std::vector<double> meetings(point2d a, point2d b, const polygon& outline) {
    constexpr double slack = 1e-9;
    std::vector<double> shares{0, 1};
    for (std::size_t k = 0; k < outline.edge_count(); ++k) {
        const auto [c, d] = outline.edge(k);
        const double turn = cross(offset(a, b), offset(c, d));
        if (turn == 0) continue;
        const double ours = cross(offset(a, c), offset(c, d)) / turn;
        const double theirs = cross(offset(a, c), offset(a, b)) / turn;
        if (ours > 0 && ours < 1 && theirs > -slack && theirs < 1 + slack) shares.push_back(ours);
    }
    std::sort(shares.begin(), shares.end());
    return shares;
}

/// Between two meetings an edge stays on one side, so one probe for each such stretch decides.
inline outline_sides sides_of(const polygon& outline, const polygon& other) {
    const double touching = 1e-9 * (other.box().width() + other.box().height());
    outline_sides sides;
    for (std::size_t k = 0; k < outline.edge_count(); ++k) {
        const auto [a, b] = outline.edge(k);
        bounding_box edge;
        edge.include(a);
        edge.include(b);
        if (!edge.close_to(other.box(), touching)) {
            sides.outside = true;
            continue;
        }
        const auto shares = meetings(a, b, other);
        for (std::size_t s = 1; s < shares.size(); ++s) {
            const point2d probe = along(a, b, (shares[s - 1] + shares[s]) / 2);
            bool& side = other.encloses(probe) ? sides.inside : sides.outside;
            side = side || other.distance_to(probe) > touching;
        }
    }
    return sides;
}

/// A pair (inner, outer) for each polygon inside another. Throws invalid_problem when two cross or coincide.
inline std::vector<precedence_pair> nesting(const std::vector<polygon>& contours) {
    std::vector<precedence_pair> pairs;
    for (task j = 0; j < contours.size(); ++j) {
        for (task i = 0; i < j; ++i) {
            if (!contours[i].box().close_to(contours[j].box(), 0)) continue;
            const outline_sides first = sides_of(contours[i], contours[j]);
            const outline_sides second = sides_of(contours[j], contours[i]);
            if (first.inside == first.outside || second.inside == second.outside) {
                throw invalid_problem(element("contours", i) + " and " + element("contours", j) +
                                      (first.inside || second.inside ? " cross each other" : " coincide"));
            }
            if (first.inside) pairs.push_back({i, j});
            if (second.inside) pairs.push_back({j, i});
        }
    }
    return pairs;
}

}  // namespace megaroute::detail
