// Joins the pieces of a drawing into contours.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/contours/meetings.hpp>
#include <megaroute/io/detail/contours/piece_loops.hpp>
#include <megaroute/io/detail/contours/surplus.hpp>
#include <megaroute/io/detail/contours/trimming.hpp>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Lengths are in millimetres.
struct joining_rules {
    double tolerance = 0;
    double overshoot = 0;         ///< a stub on a closed contour is dropped up to this length
    double speck = 0;             ///< a contour is dropped if it is no wider and no higher than this
    bool keep_direction = false;  ///< an open path is joined only from pieces that run the same way
    bool keep_strokes = false;  ///< open paths that meet, as in the letter A, are not rebuilt into a loop and its tails
};

/// Joins loose pieces into contours, in two rounds. The first takes the loops that the pieces form end to end, as in a
/// tidy drawing. The second cuts what is left wherever it meets, and takes the loops round the regions between the
/// lines. The constructor does it all, and leaves the result in `contours`.
class joiner {
public:
    /// `points` are pieces without length.
    joiner(std::vector<piece> pieces, const std::vector<piece>& points, const joining_rules& rules) : rules_(rules) {
        const double tolerance = rules.tolerance;
        std::erase_if(pieces, [&](const piece& whole) {
            const bool closed = distance(whole.path.front(), whole.path.back()) <= tolerance &&
                                whole.path.length() > piece_graph::widest_gap * tolerance;
            if (closed) contours.push_back(joined_contour::of(whole.path.edges(), true, whole.source, tolerance));
            return closed;
        });
        pieces = cut_at_turns(take_plain_loops(pieces));
        is_plot = contours.empty() && is_tangle(pieces, tolerance);
        if (is_plot || !take_regions(pieces)) {
            rules_.overshoot = 0;
            rules_.keep_strokes = true;
            take_the_rest(cut_at_meetings(pieces, {}, tolerance));
        }
        std::vector<bool> is_speck;
        is_speck.reserve(contours.size());
        for (const joined_contour& c : contours)
            is_speck.push_back(std::max(c.path.box().width(), c.path.box().height()) <= rules.speck);
        specks = drop(is_speck);
        for (const piece& point : points) contours.push_back({point.path, false, point.source});
        std::ranges::sort(contours, {}, [](const joined_contour& c) {
            return std::tuple(c.source, !c.closed, c.path.front().x, c.path.front().y, c.path.length());
        });
        duplicates += drop(duplicates_among(contours, tolerance)).size();
        for (const point2d place : drop(stubs_among(contours, tolerance, rules_.overshoot))) stubs.push_back(place);
    }

    /// In the order of the drawing.
    std::vector<joined_contour> contours;
    /// Whether the pieces form no loop end to end, and are such a tangle that it has not looked for regions among them.
    bool is_plot = false;
    // These three have been dropped.
    std::size_t duplicates = 0;  ///< pieces and contours
    std::vector<point2d> specks;
    std::vector<point2d> stubs;

private:
    /// Adds the loops of each component that does not branch or was written loop by loop. Returns what is left: its
    /// open paths, each as one piece, and the pieces of the other components.
    std::vector<piece> take_plain_loops(const std::vector<piece>& pieces) {
        const piece_graph graph(pieces, rules_.tolerance);
        uses_.assign(graph.links().size(), 0);
        std::vector<piece> left;
        for (const auto& part : graph.components()) {
            std::optional<std::vector<half_walk>> loops = std::vector<half_walk>();
            if (part.branches) loops = loops_as_written(graph, part);
            if (!part.branches && part.has_cycle) loops->push_back(walk_through(graph, 2 * part.links.front()));
            std::vector<joined_contour> found;
            if (loops) found = contours_of(graph, part, *loops);
            // A line that is drawn twice, and divided differently, forms a loop that is thinner than a gap.
            const auto is_flat = [&](const joined_contour& c) {
                return c.closed &&
                       2 * std::abs(c.path.area()) <= piece_graph::widest_gap * rules_.tolerance * c.path.length();
            };
            if (!loops || std::ranges::any_of(found, is_flat) || (loops->empty() && has_gap(graph, part))) {
                for (const std::size_t k : part.pieces) left.push_back(pieces[k]);
                continue;
            }
            count_duplicates(graph, part);
            for (joined_contour& c : found)
                c.closed ? contours.push_back(std::move(c)) : left.push_back({std::move(c.path), c.source});
        }
        return left;
    }

    /// Whether the graph has joined ends that do not meet. They may be the ends of lines that cross or overlap.
    [[nodiscard]] bool has_gap(const piece_graph& graph, const piece_graph::component& part) const {
        const auto is_apart = [&](std::size_t half) {
            return distance(graph.start(half), graph.start(graph.out_of(graph.tail(half)).front())) > rules_.tolerance;
        };
        return std::ranges::any_of(part.links, [&](std::size_t l) { return is_apart(2 * l) || is_apart(2 * l + 1); });
    }

    /// Runs the second round. If the only loops of the drawing are then such as a plotter's strokes form by chance, it
    /// undoes the round and returns false. Those loops all have tails, and are tiny beside the drawing.
    bool take_regions(const std::vector<piece>& pieces) {
        const bool has_plain_loop = !contours.empty();
        const std::size_t plain_duplicates = duplicates;
        take_the_rest(cut_at_meetings(
            pieces, crossings_of(pieces, rules_.tolerance, rules_.overshoot).value_or(std::vector<point2d>()),
            rules_.tolerance));
        if (has_plain_loop || has_free_loop_) return true;
        double area = 0;
        for (const joined_contour& c : contours) area += c.closed ? std::abs(c.path.area()) : 0;
        if (area == 0 || !may_be_chance(area, contours)) return true;
        contours.clear();
        on_double_.clear();
        duplicates = plain_duplicates;
        return false;
    }

    /// Adds all contours of pieces that meet only at their ends.
    void take_the_rest(const std::vector<piece>& pieces) {
        piece_graph graph(pieces, rules_.tolerance);
        stubs = trimmer(graph, rules_.tolerance, rules_.overshoot).places;
        uses_.assign(graph.links().size(), 0);
        for (const auto& part : graph.components()) {
            std::vector<half_walk> loops;
            const bool has_tails = has_loose_end(graph, part);
            if (part.branches && part.has_cycle && !(has_tails && keeps_tails(graph, part))) {
                const face_map faces(graph, part);
                const auto parts = faces.parts();
                loops = parts.value_or(faces.rim());
                if (!parts) note_cells_on_doubles(graph, faces);
            }
            for (joined_contour& found : contours_of(graph, part, loops)) {
                has_free_loop_ = has_free_loop_ || (found.closed && !has_tails);
                contours.push_back(std::move(found));
            }
            count_duplicates(graph, part);
        }
    }

    /// Notes the links of each cell that touches the rim only where that is drawn twice.
    void note_cells_on_doubles(const piece_graph& graph, const face_map& faces) {
        for (const half_walk& cell : faces.cells()) {
            const auto is_on_rim = [&](std::size_t half) { return faces.is_outside(half ^ 1); };
            const auto is_single = [&](std::size_t half) {
                return is_on_rim(half) && graph.links()[half / 2].copies == 1;
            };
            if (std::ranges::none_of(cell, is_on_rim) || std::ranges::any_of(cell, is_single)) continue;
            for (const std::size_t half : cell) on_double_.insert(half / 2);
        }
    }

    /// Whether a component with a loose end stays as it was drawn. It does if it is to keep its strokes, or is a single
    /// open path that meets itself, such as an outline with a lead-in drawn to it.
    [[nodiscard]] bool keeps_tails(const piece_graph& graph, const piece_graph::component& part) const {
        const std::size_t source = graph.links()[part.links.front()].first->source;
        const auto is_own = [&](std::size_t l) {
            return graph.links()[l].first->source == source && graph.links()[l].copies == 1;
        };
        return rules_.keep_strokes || std::ranges::all_of(part.links, is_own);
    }

    [[nodiscard]] static bool has_loose_end(const piece_graph& graph, const piece_graph::component& part) {
        return std::ranges::any_of(part.links, [&](std::size_t l) {
            return graph.out_of(graph.tail(2 * l)).size() == 1 || graph.out_of(graph.head(2 * l)).size() == 1;
        });
    }

    /// Returns a contour for each loop, and then the paths along the links of the component that are in none.
    [[nodiscard]] std::vector<joined_contour> contours_of(const piece_graph& graph, const piece_graph::component& part,
                                                          const std::vector<half_walk>& loops) {
        std::vector<joined_contour> found;
        const auto take = [&](const half_walk& walk, bool closed) {
            for (const std::size_t half : walk) ++uses_[half / 2];
            found.push_back(joined_contour::of(graph, walk, closed, rules_.tolerance));
            found.back().closes_on_double =
                std::ranges::any_of(walk, [&](std::size_t half) { return on_double_.contains(half / 2); });
        };
        for (const half_walk& loop : loops) take(loop, true);
        for (const std::size_t l : part.links) {
            if (uses_[l] > 0) continue;
            const half_walk walk = walk_through(graph, 2 * l);
            const bool closed = graph.tail(walk.front()) == graph.head(walk.back());
            if (closed || !rules_.keep_direction) {
                take(walk, closed);
                continue;
            }
            for (const half_walk& run : runs_as_drawn(walk)) take(run, false);
        }
        return found;
    }

    void count_duplicates(const piece_graph& graph, const piece_graph::component& part) {
        for (const std::size_t l : part.links)
            duplicates += graph.links()[l].copies - std::min(uses_[l], graph.links()[l].copies);
    }

    /// Splits a walk wherever its pieces change direction, and turns the parts that run against their pieces.
    [[nodiscard]] static std::vector<half_walk> runs_as_drawn(const half_walk& walk) {
        std::vector<half_walk> runs;
        for (const std::size_t half : walk) {
            if (runs.empty() || runs.back().back() % 2 != half % 2) runs.emplace_back();
            runs.back().push_back(half);
        }
        for (half_walk& run : runs) {
            if (run.front() % 2 == 0) continue;
            std::ranges::reverse(run);
            for (std::size_t& half : run) half ^= 1;
        }
        return runs;
    }

    /// Returns the unused half that a walk takes after `half`, or `none`. Where the graph branches, a walk goes on only
    /// along the piece that was cut there, so that touching another line costs an open path no further piercing.
    [[nodiscard]] std::size_t next_after(const piece_graph& graph, std::size_t half) const {
        const bool is_joint = graph.out_of(graph.head(half)).size() == 2;
        const std::size_t next = is_joint ? graph.after_joint(half) : graph.next_part(half);
        return next != piece_graph::none && uses_[next / 2] == 0 ? next : piece_graph::none;
    }

    /// Returns the walk through half `first`, extended both ways until it ends or closes.
    [[nodiscard]] half_walk walk_through(const piece_graph& graph, std::size_t first) const {
        const auto follow = [&](std::size_t half) {
            half_walk walk{half};
            for (std::size_t next = next_after(graph, half); next != piece_graph::none && next != half;
                 next = next_after(graph, next))
                walk.push_back(next);
            return walk;
        };
        const half_walk onward = follow(first);
        return next_after(graph, onward.back()) == first ? onward : follow(follow(first ^ 1).back() ^ 1);
    }

    /// Removes the contours that are flagged, and returns where they began.
    std::vector<point2d> drop(const std::vector<bool>& flags) {
        std::vector<point2d> places;
        std::vector<joined_contour> kept;
        for (std::size_t j = 0; j < contours.size(); ++j)
            flags[j] ? places.push_back(contours[j].path.front()) : kept.push_back(std::move(contours[j]));
        contours = std::move(kept);
        return places;
    }

    joining_rules rules_;
    bool has_free_loop_ = false;     ///< whether the second round has found a loop in a component without loose ends
    std::vector<std::size_t> uses_;  ///< by link of the graph at hand: the number of contours along it
    boost::unordered_flat_set<std::size_t> on_double_;  ///< the links that note_cells_on_doubles() has found
};

}  // namespace megaroute::detail
