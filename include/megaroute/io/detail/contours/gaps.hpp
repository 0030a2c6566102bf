// Bridges the gaps between open paths, such as the tabs that hold a part in its sheet.
#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/io/detail/contours/contour.hpp>
#include <megaroute/models/detail/strip_tree.hpp>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// An end of an open path that meets nothing.
struct loose_end {
    point2d at;
    point2d heading;    ///< the direction in which the path would go on
    double length = 0;  ///< of the path
    point2d behind;     ///< the point a quarter of the way back along the path
};

/// Whether the gap between two ends may be a break in one outline. It must be short beside the two paths. Unless it is
/// no longer than `slight`, it must also continue one of them, or be very short between two leads from which the paths
/// part. The gap between two parallel slits does neither.
[[nodiscard]] inline bool may_be_tab(const loose_end& a, const loose_end& b, double slight) noexcept {
    // Both are shares of the two lengths together.
    constexpr double widest = 0.3;
    constexpr double widest_between_leads = 0.05;
    const point2d way = offset(a.at, b.at);
    const double gap = distance(a.at, b.at);
    const bool are_leads = gap <= widest_between_leads * (a.length + b.length) && dot(a.heading, b.heading) > -0.1 &&
                           distance(a.behind, b.behind) > 4 * gap;
    return gap <= widest * (a.length + b.length) &&
           (gap <= slight || are_leads || std::max(dot(way, a.heading), -dot(way, b.heading)) > gap / 2);
}

/// Returns a line from each end of an open path that meets nothing to the nearest edge ahead of it, if that is within
/// `slight`. Such a path has stopped just short of another.
[[nodiscard]] inline std::vector<edge> bridges_ahead(const std::vector<joined_contour>& contours, double tolerance,
                                                     double slight) {
    std::vector<const edge*> edges;
    for (const joined_contour& each : contours) {
        for (const edge& e : each.path.edges()) edges.push_back(&e);
    }
    const strip_tree index(edges.size(), strip_tree::order::by_place,
                           [&](std::size_t k) { return sleeve::around(*edges[k]); });
    std::vector<edge> bridges;
    const auto look_ahead = [&](const edge& own, point2d end, point2d heading) {
        double least = slight;
        point2d nearest;
        index.for_each_near(end, slight, [&](std::size_t k) {
            if (edges[k] == &own || edges[k]->length() == 0) return;
            const point2d p = edges[k]->at(edges[k]->share_near(end));
            const double gap = distance(end, p);
            if (gap < least && (gap <= tolerance || dot(offset(end, p), heading) > gap / 4))
                std::tie(least, nearest) = std::pair(gap, p);
        });
        if (least > tolerance && least < slight) bridges.emplace_back(end, nearest);
    };
    for (const joined_contour& each : contours) {
        if (each.closed || each.path.length() == 0) continue;
        const std::vector<edge>& path = each.path.edges();
        look_ahead(path.front(), each.path.front(), path.front().reversed().direction(1));
        look_ahead(path.back(), each.path.back(), path.back().direction(1));
    }
    return bridges;
}

/// Returns a line between every two ends that are each other's nearest, among those that may_be_tab() allows. Ends that
/// lose their nearest to another try again.
[[nodiscard]] inline std::vector<edge> bridges_between(const std::vector<loose_end>& ends, double slight) {
    constexpr int rounds = 3;
    constexpr std::size_t most_neighbours = 16;
    constexpr std::size_t none = ~std::size_t{0};
    strip_tree index(ends.size(), strip_tree::order::by_place,
                     [&](std::size_t k) { return sleeve::around(ends[k].at); });
    std::vector<std::size_t> open(ends.size());
    std::iota(open.begin(), open.end(), std::size_t{0});
    std::vector<std::size_t> nearest(ends.size());
    const auto find_nearest = [&](std::size_t k) {
        std::size_t best = none;
        std::size_t seen = 0;
        for (double reach = std::max(slight, ends[k].length / 64);
             best == none && seen < std::min(open.size(), most_neighbours); reach *= 4) {
            double least = reach;
            seen = 0;
            index.for_each_near(ends[k].at, reach, [&](std::size_t other) {
                const double gap = distance(ends[k].at, ends[other].at);
                seen += gap < reach ? 1 : 0;
                if (other != k && gap < least && may_be_tab(ends[k], ends[other], slight))
                    std::tie(best, least) = std::pair(other, gap);
            });
        }
        return best;
    };
    std::vector<edge> bridges;
    for (int round = 0; round < rounds; ++round) {
        for (const std::size_t k : open) nearest[k] = find_nearest(k);
        std::erase_if(open, [&](std::size_t k) {
            const bool is_paired = nearest[k] != none && nearest[nearest[k]] == k;
            if (is_paired && k < nearest[k]) bridges.emplace_back(ends[k].at, ends[nearest[k]].at);
            index.set_present(k, !is_paired && nearest[k] != none);
            return is_paired || nearest[k] == none;
        });
    }
    return bridges;
}

}  // namespace megaroute::detail
