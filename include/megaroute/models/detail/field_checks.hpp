#pragma once

// Checks on the fields of a job. Each throws invalid_problem with the name of the field.

#include <array>
#include <charconv>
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

/// Formats a number for a message, whatever the locale.
inline std::string number_text(double value) {
    std::array<char, 32> digits{};
    char* const first = digits.data();
    return {first, std::to_chars(first, first + digits.size(), value + 0.0, std::chars_format::general, 7).ptr};
}
inline std::string place_text(point2d p) {
    const auto tidy = [&](double value) {
        return std::abs(value) < 1e-9 * (std::abs(p.x) + std::abs(p.y)) ? 0 : value;
    };
    return "(" + number_text(tidy(p.x)) + ", " + number_text(tidy(p.y)) + ")";
}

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
