#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/io/detail/contours/piece_graph.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Pieces that have been joined.
struct joined_contour {
    outline path;
    bool closed = false;
    std::size_t source = 0;  ///< the least `source` of its pieces
    /// Whether an open path closes a region together with a stretch of a closed contour that is drawn twice. The region
    /// may then be a part that lies against the edge of a hole.
    bool closes_on_double = false;

    /// Joins edges. A gap within the tolerance is closed by moving the end of the edge before it, and a wider gap by a
    /// straight line.
    [[nodiscard]] static joined_contour of(const std::vector<edge>& edges, bool closed, std::size_t source,
                                           double tolerance) {
        std::vector<edge> path;
        for (std::size_t k = 0; k < edges.size(); ++k) {
            const edge& own = edges[k];
            const point2d next = closed || k + 1 < edges.size() ? edges[(k + 1) % edges.size()].from() : own.to();
            const bool gap = distance(own.to(), next) > tolerance;
            if (gap || own.from() != next) path.emplace_back(own.from(), gap ? own.to() : next, own.bulge());
            if (gap) path.emplace_back(own.to(), next);
        }
        if (path.empty()) path.push_back(edges.front());
        // A closed path that only goes there and back encloses nothing, so it becomes an open path of one edge.
        const bool has_room = path.size() > 2 || (path.size() == 2 && path[0].bulge() != -path[1].bulge());
        if (closed && !has_room) path.erase(path.begin() + 1, path.end());
        return {outline(std::move(path)), closed && has_room, source};
    }

    [[nodiscard]] static joined_contour of(const piece_graph& graph, const half_walk& walk, bool closed,
                                           double tolerance) {
        std::vector<edge> edges;
        std::size_t source = piece_graph::none;
        for (const std::size_t half : walk) {
            std::vector<edge> own = graph.path(half).edges();
            if (half % 2 == 1) reverse_path(own);
            edges.insert(edges.end(), own.begin(), own.end());
            source = std::min(source, graph.links()[half / 2].first->source);
        }
        return of(edges, closed, source, tolerance);
    }
};

/// Whether regions of this total area are so tiny beside the drawing that a plotter's strokes may form them by chance.
[[nodiscard]] inline bool may_be_chance(double area, const std::vector<joined_contour>& drawing) {
    constexpr double largest_share = 0.01;
    bounding_box box;
    for (const joined_contour& c : drawing) box.cover(c.path.box());
    return area < largest_share * box.width() * box.height();
}

/// Returns the items of an index of points that may be within `reach` of the path, in rising order.
[[nodiscard]] inline std::vector<std::size_t> points_along(const strip_tree& points, const outline& path,
                                                           double reach) {
    std::vector<std::size_t> found;
    for (const edge& e : path.edges()) points.for_each_near(e, reach, [&](std::size_t k) { found.push_back(k); });
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

}  // namespace megaroute::detail
