// TSPLIB's explicit matrix layouts, and its metrics on coordinates.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <megaroute/io/detail/tsplib/document.hpp>
#include <numbers>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace megaroute::detail::io {

/// The row of `table` that the value of `keyword` names.
template <class Row, std::size_t Size>
[[nodiscard]] Row look_up(const tsplib_document& document, std::string_view keyword,
                          const std::array<Row, Size>& table) {
    const std::string name = document.word(keyword);
    std::string choices;
    for (const Row& row : table) {
        if (row.name == name) return row;
        choices.append(choices.empty() ? "" : ", ").append(row.name);
    }
    document.fail(keyword, excerpt(name) + " is not supported; the choices are " + choices);
}

/// Which parts of each row a layout lists. A triangle by columns is the opposite triangle by rows.
struct layout {
    std::string_view name;
    bool lower;
    bool diagonal;
    bool upper;

    [[nodiscard]] bool full() const noexcept { return lower && upper; }
    [[nodiscard]] bool lists(std::size_t i, std::size_t j) const noexcept {
        return j < i ? lower : j > i ? upper : diagonal;
    }
};

inline constexpr std::array<layout, 9> layouts{{
    {"FULL_MATRIX", true, true, true},
    {"UPPER_ROW", false, false, true},
    {"LOWER_ROW", true, false, false},
    {"UPPER_DIAG_ROW", false, true, true},
    {"LOWER_DIAG_ROW", true, true, false},
    {"UPPER_COL", true, false, false},
    {"LOWER_COL", false, false, true},
    {"UPPER_DIAG_COL", true, true, false},
    {"LOWER_DIAG_COL", false, true, true},
}};

template <class Cost>
[[nodiscard]] std::vector<Cost> mirror(const std::vector<Cost>& triangle, const layout& shape, std::size_t n) {
    std::vector<Cost> square(n * n);
    auto next = triangle.begin();
    for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t j = 0; j < n; ++j) {
            if (shape.lists(i, j)) square[i * n + j] = square[j * n + i] = *next++;
        }
    }
    return square;
}

template <class Cost>
[[nodiscard]] bool is_symmetric(const std::vector<Cost>& square, std::size_t n) {
    for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            if (square[i * n + j] != square[j * n + i]) return false;
        }
    }
    return true;
}

/// Skips the size n that may stand in front of a full matrix. In a SOP the first weight is zero, so a leading n is
/// always the size, and a matrix that is one number short is still noticed. In other files the count of numbers
/// decides.
inline void skip_size(number_reader& weights, std::size_t n, bool is_sop) {
    if (weights.done() || number_reader(weights).next().whole != static_cast<std::int64_t>(n)) return;
    if (is_sop || weights.words_left() == n * n + 1) weights.skip();
}

/// EDGE_WEIGHT_SECTION as a square matrix, row by row.
[[nodiscard]] inline number_list read_weight_section(const tsplib_document& document, std::size_t n, bool is_sop) {
    if (n > most_matrix_nodes) {
        document.fail("DIMENSION", "the limit for an explicit matrix is " + std::to_string(most_matrix_nodes));
    }
    const layout shape = look_up(document, "EDGE_WEIGHT_FORMAT", layouts);
    number_reader weights = document.numbers("EDGE_WEIGHT_SECTION");
    if (shape.full()) {
        skip_size(weights, n, is_sop);
        return weights.exactly(n * n);
    }
    return std::visit([&](const auto& triangle) { return number_list(mirror(triangle, shape, n)); },
                      weights.exactly(n * (n - 1) / 2 + (shape.diagonal ? n : 0)));
}

/// z is zero in the plane.
using position = std::array<double, 3>;

namespace distance {

inline double nearest(double x) { return std::floor(x + 0.5); }

inline position gaps(const position& a, const position& b) {
    return {std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])};
}

inline double squared(const position& a, const position& b) {
    const auto [x, y, z] = gaps(a, b);
    return x * x + y * y + z * z;
}

inline double exact(const position& a, const position& b) { return std::sqrt(squared(a, b)); }
inline double euclidean(const position& a, const position& b) { return nearest(exact(a, b)); }
inline double ceiling(const position& a, const position& b) { return std::ceil(std::sqrt(squared(a, b))); }
inline double pseudo_euclidean(const position& a, const position& b) {
    return std::ceil(std::sqrt(squared(a, b) / 10));
}

inline double manhattan(const position& a, const position& b) {
    const auto [x, y, z] = gaps(a, b);
    return nearest(x + y + z);
}

inline double maximum(const position& a, const position& b) {
    const auto [x, y, z] = gaps(a, b);
    return nearest(std::max({x, y, z}));
}

/// Latitude and longitude are written as degrees.minutes. The published optima depend on the short value of pi.
inline double geographical(const position& a, const position& b) {
    constexpr double short_pi = 3.141592;
    constexpr double earth_radius = 6378.388;
    const auto radians = [](double x) { return short_pi * (std::trunc(x) + 5 * (x - std::trunc(x)) / 3) / 180; };
    const double across = std::cos(radians(a[1]) - radians(b[1]));
    const double difference = std::cos(radians(a[0]) - radians(b[0]));
    const double sum = std::cos(radians(a[0]) + radians(b[0]));
    const double cosine = 0.5 * ((1 + across) * difference - (1 - across) * sum);
    return std::floor(earth_radius * std::acos(std::clamp(cosine, -1.0, 1.0)) + 1);
}

/// Latitude and longitude are decimal degrees, and the result is in metres. Unlike an arc cosine, this form keeps its
/// precision between near points.
inline double great_circle(const position& a, const position& b) {
    constexpr double earth_radius = 6'378'388;
    const auto radians = [](double degrees) { return std::numbers::pi * degrees / 180; };
    const double from = radians(a[0]);
    const double to = radians(b[0]);
    const double across = radians(a[1] - b[1]);
    const double east = std::cos(to) * std::sin(across);
    const double bend = 2 * std::cos(to) * std::pow(std::sin(across / 2), 2);
    const double north = std::sin(to - from) + std::sin(from) * bend;
    const double up = std::cos(to - from) - std::cos(from) * bend;
    return std::floor(earth_radius * std::atan2(std::hypot(east, north), up)) + 1;
}

}  // namespace distance

struct metric {
    std::string_view name;
    std::size_t axes;
    double (*measure)(const position&, const position&);  ///< null for EXPLICIT
    /// In the plane, a weight is at least this many times the straight distance, less a half if it is rounded.
    double per_unit = 0;
    bool is_rounded = true;  ///< whether `measure` gives whole numbers
};

inline constexpr std::array<metric, 13> metrics{{
    {"EXPLICIT", 2, nullptr},
    {"EUC_2D", 2, distance::euclidean, 1},
    {"EUC_3D", 3, distance::euclidean},
    {"CEIL_2D", 2, distance::ceiling, 1},
    {"MAN_2D", 2, distance::manhattan, 1},
    {"MAN_3D", 3, distance::manhattan},
    {"MAX_2D", 2, distance::maximum, 0.707},
    {"MAX_3D", 3, distance::maximum},
    {"ATT", 2, distance::pseudo_euclidean, 0.316},
    {"GEO", 2, distance::geographical},
    {"GEOM", 2, distance::great_circle},
    {"EXACT_2D", 2, distance::exact, 0.999999, false},
    {"EXACT_3D", 3, distance::exact, 0, false},
}};

/// A section that gives each node's number and then its coordinates.
[[nodiscard]] inline std::vector<position> read_positions(number_reader section, std::size_t n, std::size_t axes) {
    std::vector<position> positions(n);
    std::vector<bool> seen(n);
    for (std::size_t count = 0; count < n; ++count) {
        if (section.done())
            section.fail("it ends after " + std::to_string(count) + " of " + std::to_string(n) + " nodes");
        const std::size_t node = section.index(n, "a node");
        if (seen[node]) section.fail("node " + std::to_string(node + 1) + " is listed twice");
        seen[node] = true;
        for (std::size_t axis = 0; axis < axes; ++axis) {
            positions[node][axis] = section.next().real;
            if (std::abs(positions[node][axis]) > 1e15) section.fail("the limit for a coordinate is 1e15");
        }
    }
    section.expect_end(std::to_string(n) + " nodes with " + std::to_string(axes) + " coordinates each");
    return positions;
}

}  // namespace megaroute::detail::io
