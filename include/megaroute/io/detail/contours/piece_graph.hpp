// The loose pieces of a drawing as a graph. Ends that meet become one junction, and identical pieces become one link.
#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/box_index.hpp>
#include <megaroute/models/detail/outline.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

struct piece {
    outline path;
    std::size_t source = 0;  ///< its position in the order of the drawing
};

/// Halves of a piece_graph, each beginning where the one before ends.
using half_walk = std::vector<std::size_t>;

/// Refers to the pieces, which must outlive it. A "half" is a link with a direction. Its number is twice that of the
/// link, plus 1 if it runs against the direction of its piece.
class piece_graph {
public:
    static constexpr std::size_t none = ~std::size_t{0};
    /// Two ends that meet nothing else are joined over a gap of this many tolerances.
    static constexpr double widest_gap = 5;

    struct link {
        const piece* first;      ///< the first of its identical pieces
        std::size_t copies = 1;  ///< zero once it has been removed
    };
    /// A connected set of links.
    struct component {
        std::vector<std::size_t> links;
        std::vector<std::size_t> pieces;  ///< in the drawing's order, copies included
        bool branches = false;            ///< whether more than two halves leave some junction
        bool has_cycle = false;
    };

    piece_graph(const std::vector<piece>& pieces, double tolerance) : pieces_(pieces), link_of_(pieces.size(), none) {
        std::vector<point2d> ends;
        ends.reserve(2 * pieces.size());
        for (const piece& whole : pieces) ends.insert(ends.end(), {whole.path.front(), whole.path.back()});
        const std::vector<std::size_t> junctions = gather(ends, tolerance);
        boost::unordered_flat_map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> between;
        for (std::size_t k = 0; k < pieces.size(); ++k) {
            const std::size_t from = junctions[2 * k];
            const std::size_t to = junctions[2 * k + 1];
            if (from == to && pieces[k].path.length() <= widest_gap * tolerance) continue;
            auto& parallel = between[std::minmax(from, to)];
            const auto same = std::ranges::find_if(
                parallel, [&](std::size_t l) { return coincide(links_[l].first->path, pieces[k].path, tolerance); });
            link_of_[k] = same == parallel.end() ? links_.size() : *same;
            if (same != parallel.end()) {
                ++links_[*same].copies;
                continue;
            }
            parallel.push_back(links_.size());
            links_.push_back({&pieces[k]});
            tails_.insert(tails_.end(), {from, to});
        }
        list_halves(junctions.size());
        close_gaps(widest_gap * tolerance);
    }

    [[nodiscard]] const std::vector<link>& links() const noexcept { return links_; }
    /// Returns the link of a piece, or `none` if the piece is too short to matter.
    [[nodiscard]] std::size_t link_of(std::size_t piece) const noexcept { return link_of_[piece]; }
    [[nodiscard]] std::size_t tail(std::size_t half) const noexcept { return tails_[half]; }
    [[nodiscard]] std::size_t head(std::size_t half) const noexcept { return tails_[half ^ 1]; }
    /// Returns the halves that leave a junction, in anticlockwise order.
    [[nodiscard]] std::span<const std::size_t> out_of(std::size_t junction) const noexcept { return out_[junction]; }
    [[nodiscard]] point2d start(std::size_t half) const noexcept {
        return half % 2 == 0 ? path(half).front() : path(half).back();
    }
    [[nodiscard]] const outline& path(std::size_t half) const noexcept { return links_[half / 2].first->path; }

    /// Returns the half that follows `half`. Requires that just two links meet at its head.
    [[nodiscard]] std::size_t after_joint(std::size_t half) const noexcept {
        const auto ways = out_of(head(half));
        return ways[0] == (half ^ 1) ? ways[1] : ways[0];
    }
    /// Returns the half that follows `half` along the source that both were cut from, or `none`.
    [[nodiscard]] std::size_t next_part(std::size_t half) const noexcept {
        const piece* const own = links_[half / 2].first;
        const auto k = static_cast<std::size_t>(own - pieces_.data() + (half % 2 == 0 ? 1 : -1));
        if (k >= pieces_.size() || pieces_[k].source != own->source || link_of_[k] == none) return none;
        const std::size_t next = 2 * link_of_[k] + half % 2;
        const link& onward = links_[next / 2];
        return onward.first == &pieces_[k] && onward.copies > 0 && tail(next) == head(half) ? next : none;
    }

    void remove(std::size_t l) {
        links_[l].copies = 0;
        for (const std::size_t half : {2 * l, 2 * l + 1}) std::erase(out_[tail(half)], half);
    }

    [[nodiscard]] std::vector<component> components() const {
        std::vector<component> all;
        std::vector<std::size_t> owner(links_.size(), none);
        std::vector<bool> seen(out_.size());
        for (std::size_t k = 0; k < link_of_.size(); ++k) {
            if (link_of_[k] == none || links_[link_of_[k]].copies == 0) continue;
            if (owner[link_of_[k]] == none) {
                component& found = all.emplace_back();
                std::size_t reached = 0;
                for (std::vector<std::size_t> open{tail(2 * link_of_[k])}; !open.empty();) {
                    const std::size_t at = open.back();
                    open.pop_back();
                    if (seen[at]) continue;
                    seen[at] = true;
                    ++reached;
                    found.branches = found.branches || out_[at].size() > 2;
                    for (const std::size_t half : out_[at]) {
                        if (std::exchange(owner[half / 2], all.size() - 1) == none) found.links.push_back(half / 2);
                        open.push_back(head(half));
                    }
                }
                found.has_cycle = found.links.size() >= reached;
            }
            all[owner[link_of_[k]]].pieces.push_back(k);
        }
        return all;
    }

    /// Returns whether each path runs along the other, as far as a few probes can tell.
    [[nodiscard]] static bool coincide(const outline& a, const outline& b, double tolerance) {
        return lies_on(a, b, tolerance) && lies_on(b, a, tolerance);
    }
    [[nodiscard]] static bool lies_on(const outline& path, const outline& other, double tolerance) {
        const auto is_on = [&](point2d p) { return other.nearest_within(p, tolerance).has_value(); };
        if (!other.box().grown(tolerance).holds(path.box())) return false;
        for (int k = 0; k <= 16; ++k) {
            if (!is_on(path.at(path.after(path.length() * k / 16)))) return false;
        }
        return std::ranges::all_of(path.edges(), [&](const edge& e) { return is_on(e.to()) && is_on(e.at(0.5)); });
    }

    /// Returns for each point the number of the point that stands for it. A point that nothing stands for yet is a
    /// founder: it stands for itself, and for all such points within the tolerance.
    [[nodiscard]] static std::vector<std::size_t> gather(const std::vector<point2d>& points, double tolerance) {
        const box_index index(points.size(), [&](std::size_t k) { return bounding_box::around(points[k], 0); });
        std::vector<std::size_t> founders(points.size(), none);
        for (std::size_t k = 0; k < points.size(); ++k) {
            if (founders[k] != none) continue;
            for (const std::size_t other : index.meeting(bounding_box::around(points[k], tolerance)))
                founders[other] = std::min(founders[other], k);
        }
        return founders;
    }

private:
    void list_halves(std::size_t count) {
        out_.assign(count, {});
        for (std::size_t half = 0; half < tails_.size(); ++half) out_[tail(half)].push_back(half);
        for (auto& halves : out_) {
            if (halves.size() < 3) continue;
            // Directions are taken a little way along each half, so that an arc differs from its tangent.
            double reach = topmost<double>;
            for (const std::size_t half : halves) reach = std::min(reach, path(half).length() / 4);
            std::ranges::sort(halves, {}, [&](std::size_t half) {
                const outline& own = path(half);
                const point2d way =
                    offset(start(half), own.at(own.after(half % 2 == 0 ? reach : own.length() - reach)));
                return std::pair(std::atan2(way.y, way.x), half);
            });
        }
    }

    /// Joins each loose end to the nearest other loose end within `gap`.
    void close_gaps(double gap) {
        std::vector<std::size_t> loose;
        for (const auto& halves : out_) {
            if (halves.size() == 1) loose.push_back(halves.front());
        }
        const box_index index(loose.size(), [&](std::size_t k) { return bounding_box::around(start(loose[k]), 0); });
        for (const std::size_t half : loose) {
            std::size_t nearest = none;
            double least = gap;
            for (const std::size_t k : index.meeting(bounding_box::around(start(half), gap))) {
                const double apart = distance(start(half), start(loose[k]));
                const bool tiny_loop = loose[k] / 2 == half / 2 && path(half).length() <= 4 * gap;
                if (!tiny_loop && loose[k] != half && out_[tail(loose[k])].size() == 1 && apart <= least)
                    std::tie(nearest, least) = std::pair(loose[k], apart);
            }
            if (nearest == none || out_[tail(half)].size() != 1) continue;
            out_[tail(nearest)].clear();
            out_[tail(half)].push_back(nearest);
            tails_[nearest] = tail(half);
        }
    }

    std::span<const piece> pieces_;
    std::vector<link> links_;
    std::vector<std::size_t> link_of_;
    std::vector<std::size_t> tails_;  ///< by half
    std::vector<std::vector<std::size_t>> out_;
};

}  // namespace megaroute::detail
