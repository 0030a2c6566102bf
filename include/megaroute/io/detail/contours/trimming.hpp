#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/contours/piece_graph.hpp>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Takes out of a graph what lines leave behind when they run past their corners: short stubs, and the tiny loops in
/// which such stubs cross. An untidy outline is then a plain cycle. Components without a cycle stay as they were drawn.
class trimmer {
public:
    /// Does all the work. `overshoot` is the length of the longest stub.
    trimmer(piece_graph& graph, double tolerance, double overshoot) : graph_(graph), overshoot_(overshoot) {
        constexpr int most_passes = 20;
        for (const piece_graph::component& part : graph.components()) {
            if (!part.branches || !part.has_cycle) continue;
            for (const std::size_t l : part.links) remove_if_covered(l, 2 * tolerance);
            // Of two ways round a tiny loop the shorter is more often the true outline, so it is given up last.
            for (int k = 0; k < most_passes && (pass(part, true) || pass(part, false)); ++k) {
            }
        }
    }

    std::vector<point2d> places;  ///< at which something was taken out

private:
    /// Removes a link that other links run along from end to end. Two copies of a line are cut differently if a point
    /// is just within the tolerance of one and just outside that of the other.
    void remove_if_covered(std::size_t l, double width) {
        const auto is_along = [&](std::size_t half) {
            return piece_graph::lies_on(graph_.path(half), graph_.path(2 * l), width);
        };
        const double other = other_way({2 * l}, topmost<double>, is_along);
        if (other > 0 && std::abs(other - graph_.path(2 * l).length()) <= 2 * width) graph_.remove(l);
    }

    /// Returns whether it took anything out.
    bool pass(const piece_graph::component& part, bool keeps_shortest) {
        const std::size_t before = places.size();
        for (const std::size_t l : part.links) {
            for (const std::size_t half : {2 * l, 2 * l + 1}) {
                if (graph_.links()[l].copies > 0 && degree(graph_.tail(half)) > 2) try_to_remove(half, keeps_shortest);
            }
        }
        return places.size() > before;
    }

    [[nodiscard]] std::size_t degree(std::size_t junction) const noexcept { return graph_.out_of(junction).size(); }

    /// Removes the walk from `first` to the next junction that is no plain joint, if it is a stub or closes a tiny
    /// loop.
    void try_to_remove(std::size_t first, bool keeps_shortest) {
        half_walk walk{first};
        double length = graph_.path(first).length();
        while (length <= 2 * overshoot_ && degree(graph_.head(walk.back())) == 2) {
            walk.push_back(graph_.after_joint(walk.back()));
            length += graph_.path(walk.back()).length();
        }
        if (length > 2 * overshoot_) return;
        const bool is_stub = degree(graph_.head(walk.back())) == 1;
        const double most = keeps_shortest ? length : 2 * overshoot_;
        if (is_stub ? length > overshoot_ : other_way(walk, most, [](std::size_t) { return true; }) > most) return;
        places.push_back(graph_.start(first));
        for (const std::size_t half : walk) graph_.remove(half / 2);
    }

    /// Returns the length of a way over other links that are `usable`, from the beginning of a walk to its end. It
    /// returns `topmost` if it finds none that is no longer than `most`.
    [[nodiscard]] double other_way(const half_walk& walk, double most, auto usable) const {
        constexpr std::size_t most_reached = 64;
        std::vector<std::pair<std::size_t, double>> reached{{graph_.tail(walk.front()), 0}};
        for (std::size_t k = 0; k < reached.size() && k < most_reached; ++k) {
            const auto [junction, so_far] = reached[k];
            if (junction == graph_.head(walk.back())) return so_far;
            for (const std::size_t half : graph_.out_of(junction)) {
                const std::pair next(graph_.head(half), so_far + graph_.path(half).length());
                const auto is_no_worse = [&](const auto& known) {
                    return known.first == next.first && known.second <= next.second;
                };
                if (reached.size() == most_reached) break;
                if (half != walk.front() && next.second <= most && std::ranges::none_of(reached, is_no_worse) &&
                    usable(half))
                    reached.push_back(next);
            }
        }
        return topmost<double>;
    }

    piece_graph& graph_;
    double overshoot_;
};

}  // namespace megaroute::detail
