// Finds the contours that need no cut of their own. Each function returns a flag for each contour.
#pragma once

#include <algorithm>
#include <cstddef>
#include <megaroute/io/detail/contours/contour.hpp>
#include <vector>

namespace megaroute::detail {

/// Returns an index of one point of each contour, at this share of its length.
[[nodiscard]] inline strip_tree index_at(const std::vector<joined_contour>& contours, double share) {
    return {contours.size(), strip_tree::order::by_place, [&](std::size_t k) {
                const outline& path = contours[k].path;
                return sleeve::around(path.at(path.after(path.length() * share)));
            }};
}

/// Flags each contour that repeats an earlier one, and each open path that lies on another contour.
[[nodiscard]] inline std::vector<bool> duplicates_among(const std::vector<joined_contour>& contours, double tolerance) {
    // Many paths may meet at their ends or in the middle, so the index keeps away from those.
    const strip_tree index = index_at(contours, 5.0 / 16);
    std::vector<bool> dropped(contours.size());
    for (std::size_t j = 0; j < contours.size(); ++j) {
        const joined_contour& kept = contours[j];
        if (dropped[j]) continue;
        for (const std::size_t k : points_along(index, kept.path, 2 * tolerance)) {
            const joined_contour& other = contours[k];
            const bool is_point = other.path.length() == 0;
            if (k == j || dropped[k] || (other.closed && !kept.closed) || is_point != (kept.path.length() == 0))
                continue;
            dropped[k] = other.closed ? piece_graph::coincide(other.path, kept.path, tolerance)
                                      : piece_graph::lies_on(other.path, kept.path, tolerance);
        }
    }
    return dropped;
}

/// Whether an open path touches a closed one, and leaves it by no more than `overshoot` at each of its ends.
[[nodiscard]] inline bool is_stub_of(const outline& path, const outline& closed, double tolerance, double overshoot) {
    constexpr int probes = 8;
    const double length = path.length();
    if (!closed.nearest_within(path.front(), overshoot) || !closed.nearest_within(path.back(), overshoot)) return false;
    if (length > 2 * overshoot + tolerance)
        return piece_graph::lies_on(outline(path.between(path.after(overshoot), path.after(length - overshoot))),
                                    closed, tolerance);
    for (int k = 0; k <= probes; ++k) {
        if (closed.nearest_within(path.at(path.after(length * k / probes)), length / (2 * probes) + tolerance))
            return true;
    }
    return false;
}

/// Flags each open path that is a stub of a closed contour. One that leads from a closed contour to another is a slit.
[[nodiscard]] inline std::vector<bool> stubs_among(const std::vector<joined_contour>& contours, double tolerance,
                                                   double overshoot) {
    strip_tree index = index_at(contours, 0.5);
    for (std::size_t k = 0; k < contours.size(); ++k)
        index.set_present(k, !contours[k].closed && contours[k].path.length() > 0);
    std::vector<bool> dropped(contours.size());
    std::vector<unsigned> lone_ends(contours.size());  // a bit for each end that is on a contour without the other end
    for (const joined_contour& kept : contours) {
        if (!kept.closed || overshoot == 0) continue;
        for (const std::size_t k : points_along(index, kept.path, overshoot)) {
            const outline& path = contours[k].path;
            dropped[k] = dropped[k] || is_stub_of(path, kept.path, tolerance, overshoot);
            const bool has_front = kept.path.nearest_within(path.front(), tolerance).has_value();
            if (has_front != kept.path.nearest_within(path.back(), tolerance).has_value())
                lone_ends[k] |= has_front ? 1U : 2U;
        }
    }
    for (std::size_t k = 0; k < contours.size(); ++k) dropped[k] = dropped[k] && lone_ends[k] != 3;
    return dropped;
}

}  // namespace megaroute::detail
