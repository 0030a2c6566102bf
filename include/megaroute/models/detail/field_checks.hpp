#pragma once

// Checks on the fields of a job. Each throws invalid_problem with the name of the field.

#include <cmath>
#include <cstddef>
#include <megaroute/problem/errors.hpp>
#include <megaroute/problem/point2d.hpp>
#include <string>
#include <vector>

namespace megaroute::detail {

/// Products of several numbers within this range neither overflow nor vanish.
inline constexpr double largest_field = 1e30;

inline std::string element(const std::string& field, std::size_t k) { return field + "[" + std::to_string(k) + "]"; }

inline void require_positive(double value, const std::string& field) {
    if (value >= 1 / largest_field && value <= largest_field) return;
    throw invalid_problem(field + " must be positive (from 1e-30 to 1e30)");
}

inline void require_nonnegative(double value, const std::string& field) {
    if (value >= 0 && value <= largest_field) return;
    throw invalid_problem(field + " must be zero or positive (at most 1e30)");
}

inline bool in_range(point2d p) noexcept { return std::abs(p.x) <= largest_field && std::abs(p.y) <= largest_field; }

inline void require_point(point2d p, const std::string& field) {
    if (!in_range(p)) throw invalid_problem(field + " must have finite coordinates (from -1e30 to 1e30)");
}

inline void require_points(const std::vector<point2d>& points, const std::string& field) {
    for (std::size_t k = 0; k < points.size(); ++k) {
        if (!in_range(points[k])) require_point(points[k], element(field, k));
    }
}

inline void require_starts(const std::vector<point2d>& starts) {
    if (starts.empty()) throw invalid_problem("starts must list at least one point");
    require_points(starts, "starts");
}

}  // namespace megaroute::detail
