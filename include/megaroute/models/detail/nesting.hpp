#pragma once

// Tests of whether one path lies inside another or crosses it, and of whether a path crosses itself.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/models/detail/outline.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace megaroute::detail {

/// On which sides of a closed path another path runs. Parts within a tolerance of the closed path count for neither.
struct path_sides {
    bool inside = false;
    bool outside = false;
    std::optional<point2d> entry{};  ///< a point at which the path crosses the closed one, if one was found
};

/// Finds on which sides of `region` a path runs. An edge stays on one side between two meetings with the region's
/// outline, so a few probes of each such part decide.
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

/// Returns a vertex of either path that lies on the other path, if there is one.
[[nodiscard]] inline std::optional<point2d> contact_of(const outline& a, const outline& b, double tolerance) {
    for (const auto& [path, other] : {std::pair(&a, &b), std::pair(&b, &a)}) {
        for (const edge& e : path->edges()) {
            if (other->nearest_within(e.from(), tolerance)) return e.from();
        }
    }
    return std::nullopt;
}

enum class placement { apart, first_inside, second_inside, crossing, coincident };

struct relative_placement {
    placement kind = placement::apart;
    point2d at{};  ///< of a crossing or a coincidence
};

/// Finds how two closed paths lie to each other. Each has a tolerance, within which a point counts as on it.
[[nodiscard]] inline relative_placement placement_within(const outline& a, const outline& b, double a_tolerance,
                                                         double b_tolerance) {
    const path_sides first = sides_of(a, b, b_tolerance);
    const path_sides second = sides_of(b, a, a_tolerance);
    if (first.inside != first.outside && second.inside != second.outside && !(first.inside && second.inside))
        return {first.inside ? placement::first_inside : second.inside ? placement::second_inside : placement::apart};
    const bool crossing = first.inside || second.inside || first.outside || second.outside;
    return {crossing ? placement::crossing : placement::coincident,
            first.entry.value_or(second.entry.value_or(a.front()))};
}

/// A quick test that works if no edge of `other` comes near the box of `path`, since one point of `path` then tells on
/// which side all of it lies. Returns `inside` or `apart`, or nothing if the test does not apply.
[[nodiscard]] inline std::optional<placement> placement_by_box(const outline& path, const outline& other, double margin,
                                                               placement inside) {
    const bounding_box where = path.box().grown(margin + 1e-8 * other.box().size());
    bool is_touched = false;
    other.for_edges_near(where,
                         [&](std::size_t k) { is_touched = is_touched || other.edges()[k].box().close_to(where, 0); });
    if (is_touched) return std::nullopt;
    return other.encloses(path.front()) ? inside : placement::apart;
}

/// Returns the largest tolerance that counts for two paths, which is a small share of the smaller one's size.
[[nodiscard]] inline double widest_tolerance(const outline& a, const outline& b) noexcept {
    return 0.01 * std::min(a.box().size(), b.box().size());
}

/// Finds how two closed paths lie to each other. The tolerance is used only if they cross or coincide without it, so a
/// clear case has the same answer in any unit of length.
[[nodiscard]] inline relative_placement placement_of(const outline& a, const outline& b, double tolerance) {
    constexpr double rounding = 1e-9;
    if (const auto plain = placement_by_box(a, b, tolerance, placement::first_inside)) return {*plain};
    if (const auto plain = placement_by_box(b, a, tolerance, placement::second_inside)) return {*plain};
    const relative_placement exact = placement_within(a, b, rounding * a.box().size(), rounding * b.box().size());
    if (exact.kind < placement::crossing) return exact;
    tolerance = std::min(tolerance, widest_tolerance(a, b));
    return placement_within(a, b, std::max(tolerance, rounding * a.box().size()),
                            std::max(tolerance, rounding * b.box().size()));
}

/// Returns the least tolerance at which two closed paths only touch, if there is one. They cross at `too_low`.
[[nodiscard]] inline std::optional<double> tolerance_to_touch(const outline& a, const outline& b, double too_low) {
    const auto accepts = [&](double tolerance) { return placement_of(a, b, tolerance).kind < placement::crossing; };
    double enough = widest_tolerance(a, b);
    if (!accepts(enough)) return std::nullopt;
    too_low = std::max(too_low, 1e-9 * enough);
    while (enough > 1.002 * too_low) {
        const double middle = std::sqrt(too_low) * std::sqrt(enough);
        (accepts(middle) ? enough : too_low) = middle;
    }
    return enough;
}

/// Returns the two spots of a path that meet in one point and have the most length between them. Returns nothing if the
/// path does not cross or touch itself, or does so only in tiny loops.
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
