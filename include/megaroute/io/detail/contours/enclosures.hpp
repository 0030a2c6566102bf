#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cmath>
#include <cstddef>
#include <megaroute/io/detail/contours/gaps.hpp>
#include <megaroute/io/detail/contours/joining.hpp>
#include <megaroute/models/detail/nesting.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Finds the regions that open paths enclose, with each other and with the closed contours on which they end, and with
/// small gaps bridged. cutting_enclosure says what they mean for the cuts. The constructor leaves them in `found`.
class enclosure_finder {
public:
    struct enclosure {
        outline rim;
        std::vector<std::size_t> paths;  ///< the open ones, in rising order
        bool may_be_part = false;
    };

    /// Refers to the contours, which must outlive it.
    enclosure_finder(const std::vector<joined_contour>& contours, const joining_rules& rules)
        : contours_(contours),
          tolerance_(rules.tolerance),
          has_closed_(std::ranges::any_of(contours, &joined_contour::closed)) {
        std::vector<piece> pieces;
        for (std::size_t j = 0; j < contours.size(); ++j) {
            if (!contours[j].closed && contours[j].path.length() > 0) pieces.push_back({contours[j].path, j});
        }
        if (pieces.empty()) return;
        // Without a closed contour no lead-in is at stake, and a plotter's drawing has crossings everywhere. A dense
        // hatching has too many as well, and leaves only those near the ends of the paths.
        std::optional<std::vector<point2d>> crossings;
        for (const double reach : {topmost<double>, 20 * rules.overshoot, rules.overshoot}) {
            if (!crossings && (has_closed_ || reach == rules.overshoot))
                crossings = crossings_of(pieces, tolerance_, reach);
        }
        const double slight = 2 * rules.overshoot;
        if (has_closed_) add_bridges(pieces, bridges_ahead(contours, tolerance_, slight));
        add_closed_at_ends(pieces);
        pieces = cut_at_meetings(pieces, std::move(crossings).value_or(std::vector<point2d>()), tolerance_);
        add_bridges(pieces, bridges_between(loose_ends(pieces), slight));
        places_ = index_at(contours, 0.5);
        const piece_graph graph(pieces, tolerance_);
        for (const auto& part : graph.components()) {
            if (part.has_cycle) take_regions(graph, part);
        }
        double area = 0;
        for (const enclosure& each : found) area += std::abs(each.rim.area());
        if (!has_closed_ && may_be_chance(area, contours)) found.clear();
    }

    std::vector<enclosure> found;

private:
    static constexpr std::size_t bridge = piece_graph::none;  ///< the source of a piece that is not drawn
    /// The share of the rim of a region that gaps may take.
    static constexpr double most_open = 0.25;

    static void add_bridges(std::vector<piece>& pieces, const std::vector<edge>& gaps) {
        for (const edge& gap : gaps) pieces.push_back({outline({gap}), bridge});
    }

    /// Adds each closed contour on which one of the pieces ends.
    void add_closed_at_ends(std::vector<piece>& pieces) const {
        std::vector<point2d> ends;
        for (const piece& open : pieces) ends.insert(ends.end(), {open.path.front(), open.path.back()});
        const strip_tree index(ends.size(), strip_tree::order::by_place,
                               [&](std::size_t k) { return sleeve::around(ends[k]); });
        for (std::size_t j = 0; j < contours_.size(); ++j) {
            const outline& path = contours_[j].path;
            const auto is_on = [&](std::size_t k) { return path.nearest_within(ends[k], tolerance_).has_value(); };
            if (contours_[j].closed && std::ranges::any_of(points_along(index, path, tolerance_), is_on))
                pieces.push_back({path, j});
        }
    }

    /// Requires pieces from cut_at_meetings(), whose ends are exactly the same where they meet.
    [[nodiscard]] std::vector<loose_end> loose_ends(const std::vector<piece>& pieces) const {
        boost::unordered_flat_map<std::pair<double, double>, std::size_t> meeting;
        const auto count_at = [&](point2d p) -> std::size_t& { return meeting[{p.x, p.y}]; };
        for (const auto& [path, source] : pieces) {
            for (const point2d end : {path.front(), path.back()}) count_at(end) += source != bridge ? 1 : 0;
        }
        std::vector<loose_end> ends;
        for (const auto& [path, source] : pieces) {
            if (source == bridge) continue;
            const outline& whole = contours_[source].path;
            for (const bool is_front : {true, false}) {
                const edge last = is_front ? path.edges().front().reversed() : path.edges().back();
                if (count_at(last.to()) > 1) continue;
                ends.push_back({last.to(), last.direction(1), whole.length(),
                                whole.at(whole.after(whole.length() * (is_front ? 0.25 : 0.75)))});
            }
        }
        return ends;
    }

    /// Takes the cells of a component, and its rim, which may hold what lies across the lines between them.
    void take_regions(const piece_graph& graph, const piece_graph::component& part) {
        half_walk all;
        for (const std::size_t l : part.links) all.push_back(2 * l);
        const std::vector<std::size_t> frames = sources_of(graph, all, true);
        const strip_tree index(frames.size(), strip_tree::order::by_place,
                               [&](std::size_t k) { return contours_[frames[k]].path.cover(); });
        const face_map faces(graph, part);
        const std::vector<half_walk> cells = faces.cells();
        for (const half_walk& loop : faces.rim()) take(graph, loop, frames, index, true);
        if (cells.size() == faces.rim().size()) return;
        for (const half_walk& loop : cells) take(graph, loop, frames, index, false);
    }

    /// `frames` are the closed contours of the loop's component, and `index` has their places. A loop without a gap
    /// inside one of those only divides a region whose side is known. It frees nothing if it runs along that frame,
    /// which is cut later.
    void take(const piece_graph& graph, const half_walk& loop, const std::vector<std::size_t>& frames,
              const strip_tree& index, bool is_rim) {
        std::vector<std::size_t> paths = sources_of(graph, loop, false);
        if (paths.empty()) return;
        double open = 0;
        for (const std::size_t half : loop)
            open += graph.links()[half / 2].first->source == bridge ? graph.path(half).length() : 0;
        joined_contour rim = joined_contour::of(graph, loop, true, tolerance_);
        if (!rim.closed || open > most_open * rim.path.length()) return;
        const std::vector<std::size_t> along = sources_of(graph, loop, true);
        bool is_framed = false;
        bool is_along_frame = false;
        index.for_each_in(rim.path.box(), [&](std::size_t k) {
            const outline& frame = contours_[frames[k]].path;
            if (!frame.box().grown(2 * tolerance_).holds(rim.path.box()) ||
                sides_of(rim.path, frame, 2 * tolerance_).outside)
                return;
            is_framed = true;
            is_along_frame = is_along_frame || std::ranges::binary_search(along, frames[k]);
        });
        const bool on_double = std::ranges::all_of(paths, [&](std::size_t j) { return contours_[j].closes_on_double; });
        if (is_along_frame && !on_double) return;
        const bool may_be_part = !is_framed || open > 0 || on_double;
        // An empty part still matters, since the lead-in of a neighbour must not begin in it.
        bool matters = is_rim && may_be_part && has_closed_;
        places_.for_each_in(rim.path.box(), [&](std::size_t j) {
            matters = matters || (rim.path.box().grown(tolerance_).holds(contours_[j].path.box()) &&
                                  !std::ranges::binary_search(paths, j));
        });
        if (matters && (has_closed_ || !is_crossed(rim.path, paths)))
            found.push_back({std::move(rim.path), std::move(paths), may_be_part});
    }

    /// Whether a contour other than `paths` runs across a rim. In a drawing of open paths alone, such a region is taken
    /// for a chance meeting of a plotter's strokes, where an order would only lengthen the idle moves.
    [[nodiscard]] bool is_crossed(const outline& rim, const std::vector<std::size_t>& paths) const {
        bool crossed = false;
        places_.for_each_in(rim.box(), [&](std::size_t j) {
            if (crossed || std::ranges::binary_search(paths, j)) return;
            const path_sides sides = sides_of(contours_[j].path, rim, tolerance_);
            crossed = sides.inside && sides.outside;
        });
        return crossed;
    }

    /// Returns the closed contours along a walk, or else the open ones, in rising order.
    [[nodiscard]] std::vector<std::size_t> sources_of(const piece_graph& graph, const half_walk& walk,
                                                      bool closed) const {
        std::vector<std::size_t> sources;
        for (const std::size_t half : walk) {
            const std::size_t j = graph.links()[half / 2].first->source;
            if (j != bridge && contours_[j].closed == closed) sources.push_back(j);
        }
        std::ranges::sort(sources);
        sources.erase(std::unique(sources.begin(), sources.end()), sources.end());
        return sources;
    }

    const std::vector<joined_contour>& contours_;
    double tolerance_;
    bool has_closed_;
    strip_tree places_;  ///< of the contours
};

}  // namespace megaroute::detail
