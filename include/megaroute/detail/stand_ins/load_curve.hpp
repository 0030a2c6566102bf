#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <map>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <span>
#include <vector>

namespace megaroute::detail {

/// The factor by which a load multiplies a length, as a table over evenly spaced loads. It is linear between those, and
/// constant beyond the first and the last.
struct load_curve {
    struct tangent {
        double factor;
        double slope;
    };

    [[nodiscard]] tangent at(double load) const noexcept {
        const double place = std::clamp((load - least_load) * cells_per_load, 0.0, double{cells});
        const auto cell = static_cast<int>(place);
        const double* const ends = factors.data() + cell;
        const double rise = ends[1] - ends[0];
        return {ends[0] + rise * (place - cell), rise * cells_per_load};
    }

    static constexpr int cells = 1024;
    double least_load = 0;
    double cells_per_load = 0;
    std::vector<double> factors;  ///< at both ends of each cell, and the last one again
};

/// Pieces a load_curve together from the costs of several arcs. Precedence may keep any one arc from seeing every load,
/// and the length of an arc is unknown. So each arc is scaled to meet the curve so far, and then extends it. How well
/// the arcs meet tells whether the costs have this form at all.
class curve_fit {
public:
    struct sample {
        double load;
        double log_cost;
    };

    /// The curve keeps no two points whose loads are within `spacing`. Loads are inexact, so closer points would only
    /// make it rough.
    explicit curve_fit(double spacing) : spacing_(spacing) {}

    /// Takes the samples of one arc. It ignores an arc that has no load in common with the curve so far.
    MEGAROUTE_DETAIL_COLD void add(std::span<const sample> arc) {
        moments errors;
        moments costs;
        for (const auto [load, log_cost] : arc) {
            if (!covers(load)) continue;
            errors.add(log_cost - log_factor(load));
            costs.add(log_cost);
        }
        if (errors.count == 0 && !points_.empty()) return;
        unexplained_ += errors.squared_deviations();
        variation_ += costs.squared_deviations();
        const double log_length = points_.empty() ? arc.front().log_cost : errors.sum / errors.count;
        for (const auto [load, log_cost] : arc) {
            if (!covers(load)) points_.emplace(load, log_cost - log_length);
        }
    }

    /// Returns by how much the curve misses the samples, as a share of the amount by which they vary.
    [[nodiscard]] double misfit() const noexcept {
        return points_.size() > 1 && variation_ > 0 ? std::sqrt(std::abs(unexplained_) / variation_) : infinite<double>;
    }

    /// Returns the curve, scaled so that its largest factor is 1. Requires a finite misfit().
    [[nodiscard]] MEGAROUTE_DETAIL_COLD load_curve curve() const {
        const double least = points_.begin()->first;
        load_curve table{least, load_curve::cells / (points_.rbegin()->first - least), {}};
        double top = points_.begin()->second;
        for (const auto& point : points_) top = std::max(top, point.second);
        for (int cell = 0; cell <= load_curve::cells + 1; ++cell)
            table.factors.push_back(std::exp(log_factor(least + cell / table.cells_per_load) - top));
        return table;
    }

private:
    struct moments {
        double count = 0;
        double sum = 0;
        double squares = 0;

        void add(double value) noexcept {
            count += 1;
            sum += value;
            squares += value * value;
        }
        [[nodiscard]] double squared_deviations() const noexcept { return count > 0 ? squares - sum * sum / count : 0; }
    };

    /// Whether the load lies within the curve so far, and near one of its points.
    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE bool covers(double load) const {
        const double margin = spacing_ / 100;
        if (points_.empty() || load < points_.begin()->first - margin || load > points_.rbegin()->first + margin)
            return false;
        const auto above = points_.lower_bound(load - spacing_);
        return above != points_.end() && above->first <= load + spacing_;
    }

    [[nodiscard]] MEGAROUTE_DETAIL_NOINLINE double log_factor(double load) const {
        const auto above = points_.lower_bound(load);
        if (above == points_.begin()) return above->second;
        const auto below = std::prev(above);
        if (above == points_.end()) return below->second;
        return below->second + (above->second - below->second) * (load - below->first) / (above->first - below->first);
    }

    double spacing_;
    std::map<double, double> points_;  ///< by load: the logarithm of the factor
    double unexplained_ = 0;           ///< the sum of the squared errors of all samples
    double variation_ = 0;             ///< the sum of their squared deviations from the mean of their arc
};

}  // namespace megaroute::detail
