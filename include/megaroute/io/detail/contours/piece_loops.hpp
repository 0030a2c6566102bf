// Chooses which loops in a graph of pieces are the outlines of parts. Where parts touch, several choices are possible.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <cstddef>
#include <deque>
#include <megaroute/io/detail/contours/piece_graph.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// CAD programs usually write the pieces of a part one after another. Returns the loops that the pieces form in that
/// order, or nothing if a loop touches itself or the loops leave out a link that has no loose end.
[[nodiscard]] inline std::optional<std::vector<half_walk>> loops_as_written(const piece_graph& graph,
                                                                            const piece_graph::component& part) {
    std::vector<half_walk> loops;
    boost::unordered_flat_set<std::size_t> used;
    std::deque<std::size_t> run;
    for (const std::size_t piece : part.pieces) {
        const std::size_t half = 2 * graph.link_of(piece);
        if (!run.empty() && run.back() / 2 == half / 2) continue;
        const auto leaves = [&](std::size_t at) { return graph.tail(half) == at ? half : half + 1; };
        if (!run.empty() && graph.tail(leaves(graph.head(run.back()))) == graph.head(run.back())) {
            run.push_back(leaves(graph.head(run.back())));
        } else if (!run.empty() && graph.tail(leaves(graph.tail(run.front()))) == graph.tail(run.front())) {
            run.push_front(leaves(graph.tail(run.front())) ^ 1);
        } else {
            run = {half};
        }
        if (graph.tail(run.front()) != graph.head(run.back())) continue;
        boost::unordered_flat_set<std::size_t> junctions;
        for (const std::size_t step : run) {
            if (!junctions.insert(graph.tail(step)).second) return std::nullopt;
            used.insert(step / 2);
        }
        loops.emplace_back(run.begin(), run.end());
        run.clear();
    }
    // A link that is in no loop must have a loose end.
    for (const std::size_t l : part.links) {
        if (!used.contains(l) && graph.out_of(graph.tail(2 * l)).size() > 1 &&
            graph.out_of(graph.head(2 * l)).size() > 1)
            return std::nullopt;
    }
    return loops;
}

/// The regions into which a component divides the plane.
class face_map {
public:
    face_map(const piece_graph& graph, const piece_graph::component& part) : graph_(graph) {
        boost::unordered_flat_map<std::size_t, std::size_t> next;
        for (const std::size_t l : part.links) {
            for (const std::size_t half : {2 * l, 2 * l + 1}) {
                const auto around = graph.out_of(graph.tail(half));
                for (std::size_t k = 0; k < around.size() && half == around.front(); ++k)
                    next[around[(k + 1) % around.size()] ^ 1] = around[k];
            }
        }
        double least = topmost<double>;
        for (const std::size_t l : part.links) {
            for (std::size_t half : {2 * l, 2 * l + 1}) {
                half_walk walk;
                const point2d origin = graph.start(half);
                double area = 0;
                for (; face_of_.emplace(half, faces_.size()).second; half = next[half]) {
                    walk.push_back(half);
                    for (const edge& e : graph.path(half).edges()) area += (half % 2 == 0 ? 1 : -1) * e.area(origin);
                }
                if (walk.empty()) continue;
                if (area < least) std::tie(least, outside_) = std::pair(area, faces_.size());
                faces_.push_back(simple_loops(walk));
            }
        }
    }

    /// Returns the outlines of the parts. It goes from the outside in, and takes each face whose links have not been
    /// used up by its neighbours: a link that is drawn twice can serve two parts. Returns nothing if that leaves a link
    /// unused, as happens when a line that is drawn once divides two faces, or if it uses one more often than it is
    /// drawn.
    [[nodiscard]] std::optional<std::vector<half_walk>> parts() const {
        std::size_t drawn = piece_graph::none;  // how many times the whole component was drawn
        for_halves(outside_, [&](std::size_t half) { drawn = std::min(drawn, graph_.links()[half / 2].copies); });
        std::vector<half_walk> loops;
        boost::unordered_flat_map<std::size_t, std::size_t> uses;
        std::vector<bool> seen(faces_.size());
        seen[outside_] = true;
        std::vector<std::size_t> order{outside_};
        for (std::size_t k = 0; k < order.size(); ++k) {
            bool free = k > 0;
            for_halves(order[k], [&](std::size_t half) {
                free = free && uses[half / 2] * drawn < graph_.links()[half / 2].copies;
                const std::size_t beyond = face_of_.at(half ^ 1);
                if (!seen[beyond]) order.push_back(beyond);
                seen[beyond] = true;
            });
            if (!free) continue;
            for_halves(order[k], [&](std::size_t half) { ++uses[half / 2]; });
            loops.insert(loops.end(), faces_[order[k]].begin(), faces_[order[k]].end());
        }
        bool complete = true;
        for (const std::size_t face : order)
            for_halves(face, [&](std::size_t half) {
                complete = complete && uses[half / 2] > 0 && uses[half / 2] <= graph_.links()[half / 2].copies;
            });
        return complete ? std::optional(loops) : std::nullopt;
    }

    /// Returns the loops that bound the outside face.
    [[nodiscard]] const std::vector<half_walk>& rim() const noexcept { return faces_[outside_]; }
    /// Whether the outside face lies on the left of a half.
    [[nodiscard]] bool is_outside(std::size_t half) const { return face_of_.at(half) == outside_; }
    /// Returns the loops that bound the other faces.
    [[nodiscard]] std::vector<half_walk> cells() const {
        std::vector<half_walk> loops;
        for (std::size_t face = 0; face < faces_.size(); ++face) {
            if (face != outside_) loops.insert(loops.end(), faces_[face].begin(), faces_[face].end());
        }
        return loops;
    }

private:
    void for_halves(std::size_t face, auto visit) const {
        for (const half_walk& loop : faces_[face]) std::ranges::for_each(loop, visit);
    }

    /// Splits a closed walk into loops wherever it returns to a junction. It drops those that only go there and back.
    [[nodiscard]] std::vector<half_walk> simple_loops(const half_walk& walk) const {
        std::vector<half_walk> loops;
        boost::unordered_flat_map<std::size_t, std::size_t> position_of;
        half_walk open;
        for (const std::size_t half : walk) {
            position_of[graph_.tail(half)] = open.size();
            open.push_back(half);
            const auto met = position_of.find(graph_.head(half));
            if (met == position_of.end()) continue;
            half_walk loop(open.begin() + static_cast<std::ptrdiff_t>(met->second), open.end());
            open.resize(met->second);
            for (const std::size_t step : loop) position_of.erase(graph_.tail(step));
            if (loop.front() != (loop.back() ^ 1)) loops.push_back(std::move(loop));
        }
        return loops;
    }

    const piece_graph& graph_;
    boost::unordered_flat_map<std::size_t, std::size_t> face_of_;  ///< by half: the face on its left
    std::vector<std::vector<half_walk>> faces_;
    std::size_t outside_ = 0;
};

}  // namespace megaroute::detail
