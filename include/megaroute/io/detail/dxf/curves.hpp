// Splines, and the approximation of any curve by the lines and arcs that a cutting machine knows.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <megaroute/detail/assert.hpp>
#include <megaroute/models/detail/edge.hpp>
#include <optional>
#include <vector>

namespace megaroute::detail {

/// Appends edges that stay within `tolerance` of curve(t), for t from `first` to `last`. It tries the straight line,
/// then the arc through the ends and the middle, and otherwise fits each half, at most `halvings_left` levels deep.
inline void fit_arcs(const std::function<point2d(double)>& curve, double first, double last, double tolerance,
                     std::vector<edge>& out, int halvings_left = 12) {
    const point2d from = curve(first);
    const point2d to = curve(last);
    const point2d middle = curve((first + last) / 2);
    // The chords from the ends of an arc to any point of it differ in direction by half of the arc's angle.
    const point2d early = offset(from, middle);
    const point2d late = offset(middle, to);
    const double bulge = std::tan(std::atan2(cross(early, late), dot(early, late)) / 2);
    const auto fits = [&](const edge& trial) {
        return std::ranges::all_of(std::array{0.5, 0.21, 0.79, 0.07, 0.93, 0.36, 0.64}, [&](double share) {
            return !(trial.distance_to(curve(first + share * (last - first))) > tolerance);
        });
    };
    if (halvings_left == 0 || fits(edge(from, to))) return void(out.emplace_back(from, to));
    if (std::abs(bulge) <= 1 && fits(edge(from, to, bulge))) return void(out.emplace_back(from, to, bulge));
    fit_arcs(curve, first, (first + last) / 2, tolerance, out, halvings_left - 1);
    fit_arcs(curve, (first + last) / 2, last, tolerance, out, halvings_left - 1);
}

/// A rational B-spline. Its knots must never fall, and there must be degree + 1 more of them than points. Each point
/// needs a positive weight.
struct spline {
    static constexpr std::size_t highest_degree = 25;

    std::size_t degree = 3;
    std::vector<point2d> points{};
    std::vector<double> weights{};
    std::vector<double> knots{};

    /// Evaluates the curve by de Boor's rule, for t from knots[span] to the next knot, which must be higher.
    [[nodiscard]] point2d at(std::size_t span, double t) const noexcept {
        MEGAROUTE_DETAIL_ASSERT(knots.size() == points.size() + degree + 1 && weights.size() == points.size());
        MEGAROUTE_DETAIL_ASSERT(span >= degree && span < points.size() && knots[span] < knots[span + 1]);
        std::array<std::array<double, 3>, highest_degree + 1> blend{};
        const std::size_t first = span - degree;
        for (std::size_t k = 0; k <= degree; ++k) {
            const double weight = weights[first + k];
            blend[k] = {points[first + k].x * weight, points[first + k].y * weight, weight};
        }
        for (std::size_t round = 1; round <= degree; ++round) {
            for (std::size_t k = degree; k >= round; --k) {
                const double share = (t - knots[first + k]) / (knots[span + 1 + k - round] - knots[first + k]);
                for (std::size_t c = 0; c < 3; ++c) blend[k][c] = (1 - share) * blend[k - 1][c] + share * blend[k][c];
            }
        }
        return {blend[degree][0] / blend[degree][2], blend[degree][1] / blend[degree][2]};
    }

    /// Whether the curve ends where it begins, to a thousandth of the size of its control points.
    [[nodiscard]] bool is_closed() const {
        std::size_t first = degree;
        std::size_t last = points.size() - 1;
        if (knots[first] == knots[last + 1]) return true;
        while (knots[first] == knots[first + 1]) ++first;
        while (knots[last] == knots[last + 1]) --last;
        bounding_box box;
        for (const point2d p : points) box.include(p);
        return distance(at(first, knots[first]), at(last, knots[last + 1])) <= 1e-3 * box.size();
    }

    /// Returns the closed curve of a spline that has only the knots of one period, which are one more than its points.
    [[nodiscard]] spline wrapped() const {
        const std::size_t count = points.size();
        spline loop{degree, {}, {}, {0}};
        for (std::size_t k = 0; k < count + degree; ++k) {
            loop.points.push_back(points[k % count]);
            loop.weights.push_back(weights[k % count]);
        }
        for (std::size_t k = count - degree; k < 2 * count + degree; ++k)
            loop.knots.push_back(loop.knots.back() + (knots[k % count + 1] - knots[k % count]));
        return loop;
    }
};

/// Returns the cubic spline that CAD programs lay through fit points. It is twice differentiable, with the lengths of
/// the chords as its parameter, and has no curvature at an end for which no derivative is given. Requires at least two
/// points, and no two in a row that are the same.
[[nodiscard]] inline spline spline_through(const std::vector<point2d>& points, std::optional<point2d> first_slope,
                                           std::optional<point2d> last_slope) {
    MEGAROUTE_DETAIL_ASSERT(points.size() >= 2 && std::ranges::adjacent_find(points) == points.end());
    const std::size_t last = points.size() - 1;
    const auto chord = [&](std::size_t k) { return distance(points[k], points[k + 1]); };
    // A tridiagonal system for the derivatives, eliminated row by row.
    std::vector<double> above(last + 1);
    std::vector<point2d> slopes(last + 1);
    for (std::size_t k = 0; k <= last; ++k) {
        if (const auto given = k == 0 ? first_slope : k == last ? last_slope : std::nullopt) {
            slopes[k] = *given;
            continue;
        }
        const double before = k > 0 ? 1 / chord(k - 1) : 0;
        const double after = k < last ? 1 / chord(k) : 0;
        point2d right{};
        if (k > 0)
            right = moved(moved(right, offset(points[k - 1], points[k]), 3 * before * before), slopes[k - 1], -before);
        if (k < last) right = moved(right, offset(points[k], points[k + 1]), 3 * after * after);
        const double pivot = 2 * (before + after) - (k > 0 ? before * above[k - 1] : 0);
        above[k] = after / pivot;
        slopes[k] = moved({}, right, 1 / pivot);
    }
    for (std::size_t k = last; k-- > 0;) slopes[k] = moved(slopes[k], slopes[k + 1], -above[k]);

    spline curve{.points = {points.front()}, .knots = {0, 0, 0, 0}};
    for (std::size_t k = 0; k < last; ++k) {
        curve.points.insert(curve.points.end(), {moved(points[k], slopes[k], chord(k) / 3),
                                                 moved(points[k + 1], slopes[k + 1], -chord(k) / 3), points[k + 1]});
        curve.knots.resize(curve.knots.size() + (k + 1 == last ? 4 : 3), static_cast<double>(k + 1));
    }
    curve.weights.assign(curve.points.size(), 1);
    return curve;
}

}  // namespace megaroute::detail
