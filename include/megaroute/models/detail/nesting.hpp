#pragma once

// How paths lie to each other and to themselves.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/outline.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// Where a path runs, as seen from a closed one. Stretches within a tolerance of that count for neither side.
struct path_sides {
    bool inside = false;
    bool outside = false;
    std::optional<point2d> entry{};  ///< where a stretch inside begins
};

/// Between two meetings an edge stays on one side, so a few probes of each such stretch decide.
[[nodiscard]] inline path_sides sides_of(const outline& path, const outline& region, double tolerance) {
    const bounding_box around = region.box().grown(tolerance);
    path_sides sides{.outside = !around.holds(path.box())};
    path.for_edges_near(around, [&](std::size_t k) {
        const edge& e = path.edges()[k];
        if ((sides.entry && sides.outside) || !e.box().close_to(around, 0)) return;
        const auto shares = region.cuts_of(e, tolerance);
        for (std::size_t s = 1; s < shares.size(); ++s) {
            for (const double part : {0.5, 0.0, 1.0, 0.25, 0.75}) {
                const point2d probe = e.at(shares[s - 1] + part * (shares[s] - shares[s - 1]));
                if (region.nearest_within(probe, tolerance)) continue;
                const bool inside = region.encloses(probe);
                (inside ? sides.inside : sides.outside) = true;
                if (inside && !sides.entry && shares.size() > 2) sides.entry = e.at(shares[s > 1 ? s - 1 : s]);
                break;
            }
        }
    });
    return sides;
}

/// A vertex of either that lies on the other.
[[nodiscard]] inline std::optional<point2d> contact_of(const outline& a, const outline& b, double tolerance) {
    for (const auto& [path, other] : {std::pair(&a, &b), std::pair(&b, &a)}) {
        for (const edge& e : path->edges()) {
            if (other->nearest_within(e.from(), tolerance)) return e.from();
        }
    }
    return std::nullopt;
}

enum class placement { apart, first_inside, second_inside, crossing, coincident };

struct relative_place {
    placement kind = placement::apart;
    point2d at{};  ///< of a crossing or a coincidence
};

[[nodiscard]] inline relative_place place_within(const outline& a, const outline& b, double a_tolerance,
                                                 double b_tolerance) {
    const path_sides first = sides_of(a, b, b_tolerance);
    const path_sides second = sides_of(b, a, a_tolerance);
    if (first.inside != first.outside && second.inside != second.outside && !(first.inside && second.inside))
        return {first.inside ? placement::first_inside : second.inside ? placement::second_inside : placement::apart};
    const bool crossing = first.inside || second.inside || first.outside || second.outside;
    return {crossing ? placement::crossing : placement::coincident,
            first.entry.value_or(second.entry.value_or(a.front()))};
}

/// Where no edge of `other` comes near the box of `path`, one point of that path tells on which side all of it lies.
[[nodiscard]] inline std::optional<placement> place_by_box(const outline& path, const outline& other, double margin,
                                                           placement inside) {
    const bounding_box where = path.box().grown(margin + 1e-8 * other.box().size());
    bool is_touched = false;
    other.for_edges_near(where,
                         [&](std::size_t k) { is_touched = is_touched || other.edges()[k].box().close_to(where, 0); });
    if (is_touched) return std::nullopt;
    return other.encloses(path.front()) ? inside : placement::apart;
}

/// Of two closed paths. The tolerance only excuses: what is clear without it stays as it is, in any unit of length.
[[nodiscard]] inline relative_place place_of(const outline& a, const outline& b, double tolerance) {
    constexpr double rounding = 1e-9;
    constexpr double most = 0.01;  // of the size of the smaller
    if (const auto plain = place_by_box(a, b, tolerance, placement::first_inside)) return {*plain};
    if (const auto plain = place_by_box(b, a, tolerance, placement::second_inside)) return {*plain};
    const relative_place exact = place_within(a, b, rounding * a.box().size(), rounding * b.box().size());
    if (exact.kind < placement::crossing) return exact;
    tolerance = std::min(tolerance, most * std::min(a.box().size(), b.box().size()));
    return place_within(a, b, std::max(tolerance, rounding * a.box().size()),
                        std::max(tolerance, rounding * b.box().size()));
}

/// The two places on a path, with the most length between them, at which it crosses or touches itself.
[[nodiscard]] inline std::optional<std::pair<outline::spot, outline::spot>> widest_loop(const outline& path,
                                                                                        bool closed, double tolerance) {
    const double touching = 1e-9 * path.box().size();
    std::optional<std::pair<outline::spot, outline::spot>> widest;
    double most = std::max(10 * std::min(tolerance, path.length() / 1000), 1e4 * touching);
    for (std::size_t k = 0; k + 1 < path.edges().size(); ++k) {
        const edge& early = path.edges()[k];
        const bounding_box around = early.box().grown(touching);
        path.for_edges_near(early, 2 * touching, [&](std::size_t m) {
            const edge& late = path.edges()[m];
            if (m <= k) return;
            early.for_each_meeting(late, [&](point2d p) {
                if (!around.holds({p, p}) || early.distance_to(p) > touching || late.distance_to(p) > touching) return;
                const std::pair<outline::spot, outline::spot> loop{{k, early.share_near(p)}, {m, late.share_near(p)}};
                double span = path.length_to(loop.second) - path.length_to(loop.first);
                if (closed) span = std::min(span, path.length() - span);
                if (span > most) std::tie(most, widest) = std::pair(span, loop);
            });
        });
    }
    return widest;
}

}  // namespace megaroute::detail
