// Joins the pieces of a drawing into contours.
#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/io/detail/contours/piece_loops.hpp>
#include <megaroute/models/cutting_job.hpp>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Joins loose pieces end to end, chooses the loops where several meet, and drops duplicates. The constructor does it
/// all, and leaves the result in `contours`.
class joiner {
public:
    struct contour {
        outline path;
        bool closed = false;
        std::size_t source = 0;        ///< the least `source` of its pieces
        std::vector<outline> cells{};  ///< for an open path: the enclosed areas that it helps to cut free
    };

    /// `points` are pieces without length.
    joiner(std::vector<piece> pieces, const std::vector<piece>& points, double tolerance) : tolerance_(tolerance) {
        std::erase_if(pieces, [&](const piece& whole) {
            const bool closed = distance(whole.path.front(), whole.path.back()) <= tolerance &&
                                whole.path.length() > piece_graph::widest_gap * tolerance;
            if (closed) add(whole.path.edges(), true, whole.source);
            return closed;
        });
        join(split_at_junctions(join(pieces, false)), true);
        for (const piece& point : points) contours.push_back({point.path, false, point.source});
        std::ranges::sort(contours, {}, [](const contour& c) {
            return std::tuple(c.source, !c.closed, c.path.front().x, c.path.front().y, c.path.length());
        });
        drop_duplicates();
    }

    /// In the order of the drawing.
    std::vector<contour> contours;
    std::size_t duplicates = 0;  ///< the number of pieces and contours that were dropped as duplicates

    /// Returns precedence pairs: a contour that lies in a cell must be cut before the path that frees that cell.
    [[nodiscard]] std::vector<precedence_pair> pairs() const {
        std::vector<precedence_pair> found;
        const box_index index(contours.size(), [&](std::size_t k) { return contours[k].path.box(); });
        for (task j = 0; j < contours.size(); ++j) {
            for (const outline& cell : contours[j].cells) {
                for (const task i : index.meeting(cell.box())) {
                    const outline& path = contours[i].path;
                    const point2d probe = path.at(path.after(path.length() / 2));
                    if (i != j && cell.box().grown(tolerance_).holds(path.box()) && cell.encloses(probe) &&
                        !cell.nearest_within(probe, 2 * tolerance_))
                        found.push_back({i, j});
                }
            }
        }
        return found;
    }

private:
    /// Adds the contours that the pieces form. Unless `all` is set, it leaves out each component that branches and was
    /// not written loop by loop, and returns the pieces of those.
    std::vector<piece> join(const std::vector<piece>& pieces, bool all) {
        const piece_graph graph(pieces, tolerance_);
        std::vector<piece> tangled;
        std::vector<std::size_t> owner(graph.links().size(), piece_graph::none);  // by link: its contour
        std::vector<std::size_t> uses(owner.size());
        const auto take = [&](const half_walk& walk, bool closed) {
            std::size_t source = piece_graph::none;
            for (const std::size_t half : walk) {
                owner[half / 2] = contours.size();
                ++uses[half / 2];
                source = std::min(source, graph.links()[half / 2].first->source);
            }
            add(edges_of(graph, walk), closed, source);
        };
        for (const auto& part : graph.components()) {
            std::optional<std::vector<half_walk>> loops;
            std::vector<half_walk> cells;
            if (part.branches && all) {
                const face_map faces(graph, part);
                if (loops = faces.parts(); !loops) std::tie(loops, cells) = std::pair(faces.rim(), faces.inner_cells());
            } else if (part.branches) {
                loops = loops_as_written(graph, part);
            }
            if (part.branches && !loops) {
                for (const std::size_t k : part.pieces) tangled.push_back(pieces[k]);
                continue;
            }
            for (const half_walk& loop : loops.value_or(std::vector<half_walk>())) take(loop, true);
            for (const std::size_t l : part.links) {
                if (uses[l] > 0) continue;
                const half_walk walk = walk_through(graph, 2 * l);
                take(walk, graph.tail(walk.front()) == graph.head(walk.back()));
            }
            for (const half_walk& cell : cells) {
                if (const std::size_t j = owner[cell.front() / 2]; j < contours.size())
                    contours[j].cells.emplace_back(edges_of(graph, cell));
            }
            for (const std::size_t l : part.links)
                duplicates += graph.links()[l].copies - std::min(uses[l], graph.links()[l].copies);
        }
        return tangled;
    }

    /// Returns the walk through half `first`, extended both ways until it branches, ends or closes.
    [[nodiscard]] static half_walk walk_through(const piece_graph& graph, std::size_t first) {
        const auto follow = [&](std::size_t half) {
            half_walk walk{half};
            while (graph.out_of(graph.head(walk.back())).size() == 2) {
                const auto ways = graph.out_of(graph.head(walk.back()));
                const std::size_t next = ways[0] == (walk.back() ^ 1) ? ways[1] : ways[0];
                if (next == half) break;
                walk.push_back(next);
            }
            return walk;
        };
        const half_walk onward = follow(first);
        const bool round =
            graph.head(onward.back()) == graph.tail(first) && graph.out_of(graph.tail(first)).size() == 2;
        return round ? onward : follow(follow(first ^ 1).back() ^ 1);
    }

    /// Returns the items of an index of points that may lie on the path.
    [[nodiscard]] std::vector<std::size_t> points_along(const strip_tree& points, const outline& path) const {
        std::vector<std::size_t> found;
        for (const edge& e : path.edges())
            points.for_each_near(e, 2 * tolerance_, [&](std::size_t k) { found.push_back(k); });
        std::ranges::sort(found);
        found.erase(std::unique(found.begin(), found.end()), found.end());
        return found;
    }

    /// Splits each piece where a junction of others lies on it. Where the corner of one part lies on the side of
    /// another, the two parts then have an identical piece in common.
    [[nodiscard]] std::vector<piece> split_at_junctions(const std::vector<piece>& pieces) const {
        const piece_graph graph(pieces, tolerance_);
        std::vector<point2d> corners;
        for (std::size_t at = 0; at < graph.junctions(); ++at) {
            if (graph.out_of(at).size() > 1) corners.push_back(graph.start(graph.out_of(at).front()));
        }
        const strip_tree index(corners.size(), strip_tree::order::by_place,
                               [&](std::size_t k) { return sleeve::around(corners[k]); });
        std::vector<piece> parts;
        for (const auto& [path, source] : pieces) {
            std::vector<double> marks{path.length()};
            for (const std::size_t k : points_along(index, path)) {
                const auto foot = path.nearest_within(corners[k], tolerance_);
                if (foot && path.length_to(*foot) < path.length() - 2 * tolerance_)
                    marks.push_back(path.length_to(*foot));
            }
            std::ranges::sort(marks);
            for (double from = 0; const double to : marks) {
                if (to - from <= 2 * tolerance_ && to < path.length()) continue;
                if (from < to) parts.push_back({outline(path.between(path.after(from), path.after(to))), source});
                from = to;
            }
        }
        return parts;
    }

    [[nodiscard]] static std::vector<edge> edges_of(const piece_graph& graph, const half_walk& walk) {
        std::vector<edge> edges;
        for (const std::size_t half : walk) {
            std::vector<edge> own = graph.path(half).edges();
            if (half % 2 == 1) reverse_path(own);
            edges.insert(edges.end(), own.begin(), own.end());
        }
        return edges;
    }

    /// Adds a contour. A gap within the tolerance is closed by moving the end of the edge before it, and a wider gap by
    /// a straight line.
    void add(const std::vector<edge>& edges, bool closed, std::size_t source) {
        std::vector<edge> path;
        for (std::size_t k = 0; k < edges.size(); ++k) {
            const edge& own = edges[k];
            const point2d next = closed || k + 1 < edges.size() ? edges[(k + 1) % edges.size()].from() : own.to();
            const bool gap = distance(own.to(), next) > tolerance_;
            if (gap || own.from() != next) path.emplace_back(own.from(), gap ? own.to() : next, own.bulge());
            if (gap) path.emplace_back(own.to(), next);
        }
        if (path.empty()) path.push_back(edges.front());
        // A closed path that only goes there and back encloses nothing, so it becomes an open path of one edge.
        const bool has_room = path.size() > 2 || (path.size() == 2 && path[0].bulge() != -path[1].bulge());
        if (closed && !has_room) path.erase(path.begin() + 1, path.end());
        contours.push_back({outline(std::move(path)), closed && has_room, source});
    }

    /// Drops each contour that repeats an earlier one, and each open path that lies on another contour.
    void drop_duplicates() {
        // The index holds one point of each contour. That point is chosen away from the ends and the middle, where
        // many paths may meet.
        const strip_tree index(contours.size(), strip_tree::order::by_place, [&](std::size_t k) {
            const outline& path = contours[k].path;
            return sleeve::around(path.at(path.after(path.length() * 5 / 16)));
        });
        std::vector<bool> dropped(contours.size());
        for (std::size_t j = 0; j < contours.size(); ++j) {
            const contour& kept = contours[j];
            if (dropped[j]) continue;
            for (const std::size_t k : points_along(index, kept.path)) {
                const contour& other = contours[k];
                const bool is_point = other.path.length() == 0;
                if (k == j || dropped[k] || (other.closed && !kept.closed) || is_point != (kept.path.length() == 0))
                    continue;
                dropped[k] = other.closed ? piece_graph::coincide(other.path, kept.path, tolerance_)
                                          : piece_graph::lies_on(other.path, kept.path, tolerance_);
            }
        }
        std::vector<contour> kept;
        for (std::size_t j = 0; j < contours.size(); ++j) {
            if (!dropped[j]) kept.push_back(std::move(contours[j]));
        }
        duplicates += contours.size() - kept.size();
        contours = std::move(kept);
    }

    double tolerance_;
};

}  // namespace megaroute::detail
