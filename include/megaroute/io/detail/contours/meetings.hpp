// Cuts the pieces of a drawing where they meet other than end to end: where one ends on another, runs along it or
// crosses it. They then form a graph in which every meeting is a junction.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/contours/piece_graph.hpp>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Cuts each piece where it turns right back, since the way there and the way back may be one line that is drawn twice.
[[nodiscard]] inline std::vector<piece> cut_at_turns(const std::vector<piece>& pieces) {
    std::vector<piece> parts;
    for (const auto& [path, source] : pieces) {
        std::vector<edge> run;
        for (const edge& e : path.edges()) {
            if (!run.empty() && dot(run.back().direction(1), e.direction(0)) < -0.99)
                parts.push_back({outline(std::exchange(run, {})), source});
            run.push_back(e);
        }
        parts.push_back({outline(std::move(run)), source});
    }
    return parts;
}

/// Returns the parts of edge k of a path that are within `reach` of its ends, measured along it.
[[nodiscard]] inline std::vector<edge> parts_at_ends(const outline& path, std::size_t k, double reach) {
    const edge& e = path.edges()[k];
    const double early = (reach - path.length_to({k})) / e.length();
    const double late = 1 - (reach - path.length() + path.length_to({k, 1})) / e.length();
    if (e.length() == 0) return {};
    if (early >= std::min(late, 1.0) || late <= 0) return {e};
    std::vector<edge> parts;
    if (early > 0) parts.push_back(e.part(0, early));
    if (late < 1) parts.push_back(e.part(late, 1));
    return parts;
}

/// Whether the corner between two edges lies on `other`, and one of the two runs along it there.
[[nodiscard]] inline bool ends_overlap(const edge& before, const edge& after, const edge& other, double tolerance) {
    if (other.length() == 0 || other.distance_to(after.from()) > tolerance) return false;
    const point2d way = other.direction(other.share_near(after.from()));
    return (std::abs(dot(way, before.direction(1))) > 0.9999) != (std::abs(dot(way, after.direction(0))) > 0.9999);
}

/// The edges of all pieces, with an index of their places. It refers to the pieces.
struct edge_index {
    explicit edge_index(const std::vector<piece>& pieces) {
        for (const piece& whole : pieces) {
            for (std::size_t k = 0; k < whole.path.edges().size(); ++k) owners.emplace_back(&whole.path, k);
        }
        places = {owners.size(), strip_tree::order::by_place, [&](std::size_t k) { return sleeve::around(at(k)); }};
    }
    [[nodiscard]] const edge& at(std::size_t k) const { return owners[k].first->edges()[owners[k].second]; }

    std::vector<std::pair<const outline*, std::size_t>> owners;  ///< by edge: its path, and its number there
    strip_tree places;
};

/// Whether at least a thousand pieces, and a quarter of all, are crossed by another in their middle half, as far as a
/// sample shows. Such lines are a plotter's strokes, and not the outlines of parts.
[[nodiscard]] inline bool is_tangle(const std::vector<piece>& pieces, double tolerance) {
    constexpr std::size_t fewest = 1000;
    constexpr std::size_t samples = 250;
    if (pieces.size() < fewest) return false;
    const edge_index edges(pieces);
    std::size_t crossed = 0;
    for (std::size_t k = 0; k < samples; ++k) {
        const outline& own = pieces[k * pieces.size() / samples].path;
        bool is_crossed = false;
        for (const edge& part : own.between(own.after(own.length() / 4), own.after(own.length() * 3 / 4))) {
            edges.places.for_each_near(part, tolerance, [&](std::size_t other) {
                const outline& met = *edges.owners[other].first;
                if (is_crossed || &met == &own) return;
                part.for_each_meeting(edges.at(other), [&](point2d p) {
                    const bool is_on_both = std::max(part.distance_to(p), edges.at(other).distance_to(p)) <= tolerance;
                    const double past = std::min(distance(p, met.front()), distance(p, met.back()));
                    is_crossed = is_crossed || (is_on_both && past > met.length() / 8);
                });
            });
        }
        crossed += is_crossed ? 1 : 0;
    }
    return 4 * crossed >= samples && crossed * pieces.size() >= fewest * samples;
}

/// Returns the points at which pieces cross, or touch with a corner, within `reach` of an end of one of them, and the
/// corners at which one turns away from another that it has run along. It returns nothing if there are far more such
/// points than edges, as in a hatching, since finding and using them would take quadratic time.
[[nodiscard]] inline std::optional<std::vector<point2d>> crossings_of(const std::vector<piece>& pieces,
                                                                      double tolerance, double reach) {
    const edge_index index(pieces);
    const auto& edges = index.owners;
    const double slack = tolerance / 100;
    std::vector<point2d> points;
    std::size_t tests = 0;
    for (std::size_t k = 0; k < edges.size(); ++k) {
        for (const edge& part : parts_at_ends(*edges[k].first, edges[k].second, reach)) {
            const outline& own = *edges[k].first;
            index.places.for_each_near(part, tolerance, [&](std::size_t other) {
                ++tests;
                const edge& met = index.at(other);
                const auto offer = [&](point2d p, double within) {
                    const bool is_end = distance(p, own.front()) <= slack || distance(p, own.back()) <= slack;
                    if (!is_end && part.distance_to(p) <= within && met.distance_to(p) <= within) points.push_back(p);
                };
                const bool is_own = edges[other].first == &own;
                if (is_own && other + 1 >= k && other <= k + 1) return;
                part.for_each_meeting(met, [&](point2d p) { offer(p, slack); });
                if (is_own) return;
                if (edges[k].second > 0) offer(index.at(k).from(), tolerance);
                if (edges[other].second > 0) offer(met.from(), tolerance);
            });
        }
        if (edges[k].second > 0) {
            index.places.for_each_near(index.at(k).from(), tolerance, [&](std::size_t other) {
                ++tests;
                if (edges[other].first != edges[k].first &&
                    ends_overlap(index.at(k - 1), index.at(k), index.at(other), tolerance))
                    points.push_back(index.at(k).from());
            });
        }
        if (tests > 100 * edges.size() + 1'000'000 || points.size() > 20 * edges.size() + 100'000) return std::nullopt;
    }
    return points;
}

/// Returns the part of a path between two lengths along it, with its ends moved to these points.
[[nodiscard]] inline outline stretch_of(const outline& path, double from, double to, point2d first, point2d last) {
    const outline::spot a = path.after(from);
    const outline::spot b = path.after(to);
    std::vector<edge> edges;
    if (std::pair(a.edge, a.share) < std::pair(b.edge, b.share)) edges = path.between(a, b);
    std::erase_if(edges, [](const edge& e) { return e.from() == e.to(); });
    if (edges.empty()) return outline({edge(first, last)});
    edges.front() = {first, edges.front().to(), edges.front().bulge()};
    edges.back() = {edges.back().from(), last, edges.back().bulge()};
    return outline(std::move(edges));
}

/// Cuts each piece at the `crossings` and at the ends of pieces that lie on it. Such points within the tolerance become
/// one, and every part ends exactly there, so rounding cannot separate what has met. The parts of a piece follow each
/// other, and keep its direction and its source.
[[nodiscard]] inline std::vector<piece> cut_at_meetings(const std::vector<piece>& pieces,
                                                        std::vector<point2d> crossings, double tolerance) {
    const std::size_t first_end = crossings.size();
    std::vector<point2d> points = std::move(crossings);
    for (const piece& whole : pieces) points.insert(points.end(), {whole.path.front(), whole.path.back()});
    const std::vector<std::size_t> founder_of = piece_graph::gather(points, tolerance);
    std::vector<std::size_t> distinct;
    for (std::size_t k = 0; k < points.size(); ++k) {
        if (founder_of[k] == k || distance(points[k], points[founder_of[k]]) > tolerance / 100) distinct.push_back(k);
    }
    const strip_tree index(distinct.size(), strip_tree::order::by_place,
                           [&](std::size_t k) { return sleeve::around(points[distinct[k]]); });
    // A stack of lines that all overlap would otherwise give a part for every two of them.
    const std::size_t most_parts = 20 * points.size() + 1'000'000;
    std::vector<piece> parts;
    for (std::size_t k = 0; k < pieces.size(); ++k) {
        const outline& path = pieces[k].path;
        std::vector<std::pair<double, std::size_t>> marks;  // a length along the path, and a founder
        for (std::size_t m = 0; m < path.edges().size() && parts.size() < most_parts; ++m) {
            const edge& e = path.edges()[m];
            index.for_each_near(e, tolerance, [&](std::size_t found) {
                if (e.distance_to(points[distinct[found]]) > tolerance) return;
                const std::size_t founder = founder_of[distinct[found]];
                const double along = path.length_to({m, e.share_near(points[founder])});
                if (along > 0 && along < path.length()) marks.emplace_back(along, founder);
            });
        }
        std::ranges::sort(marks);
        marks.emplace_back(path.length(), founder_of[first_end + 2 * k + 1]);
        for (std::pair from(0.0, founder_of[first_end + 2 * k]); const auto& to : marks) {
            if (to.second == from.second && to.first - from.first <= piece_graph::widest_gap * tolerance) continue;
            parts.push_back(
                {stretch_of(path, from.first, to.first, points[from.second], points[to.second]), pieces[k].source});
            from = to;
        }
    }
    return parts;
}

}  // namespace megaroute::detail
