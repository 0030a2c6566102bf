#pragma once

// The error model: all that the engine assumes about rounding. No other file may hold a margin of its own.
//
// The true cost of a route is the exact sum, or the largest, of the numbers that the model's functions return for it.
//
//  1. Integer costs are added and compared as integers. They meet floating point only in the estimates of a bound.
//  2. A result of n floating-point additions, in any order, is within rounding_error(n, m) of the exact one, where m
//     is the sum of the magnitudes that were added.
//  3. That sum is at most |result| + 2 * (the sum of the negative ones). So a huge positive cost that a route avoids
//     does no harm, and only negative numbers have to be watched. cost_source notes the deepest that it hands out.
//  4. A model keeps a declared law up to the rounding of adding one term per task, in the narrowest type that it
//     returns. Whatever comes from terms, and not from the function itself, carries that error too.
//
// A sweep compares computed values as they are. What it concludes becomes a safe_bound, less the error of those
// values. The tolerance of a proof is split evenly: half goes to pruning, and half is left for that error. Where the
// error is larger, the bound stays short of a proof.

#include <algorithm>
#include <cmath>
#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <megaroute/problem/cost_arithmetic.hpp>

namespace megaroute::detail {

/// A floating-point proof shows that no solution is better by more than this share of the value.
inline constexpr double relative_tolerance = 1e-9;

/// Twice the relative error of one operation, which also covers the errors of errors.
inline constexpr double double_epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double single_epsilon = std::numeric_limits<float>::epsilon();

/// A cost function takes this many operations besides adding up its terms.
inline constexpr double operations_per_call = 8;

[[nodiscard]] constexpr double rounding_error(double operations, double magnitude,
                                              double epsilon = double_epsilon) noexcept {
    return operations * epsilon * magnitude;
}

/// The errors of one model's totals, as far as its values have been seen.
struct error_model {
    double tasks = 0;
    bool sum = true;           ///< false for a bottleneck, where steps are never added to each other
    double epsilon = 0;        ///< of the narrowest type that the model returns; zero for integers
    double deepest_cost = 0;   ///< no function has returned less than minus this
    double deepest_terms = 0;  ///< nor have the negative terms of any one call added up to less

    bool derived_terms = false;  ///< each term is then a difference of two calls, and has the error of both

    /// Bounds the sum of the magnitudes of all costs and terms that make up a total near `value`.
    [[nodiscard]] double magnitude(double value) const noexcept {
        return with_depth(value, deepest_cost + deepest_terms);
    }

    /// Bounds the error of a total near `value` that was added up from the model's functions.
    [[nodiscard]] double of_functions(double value) const noexcept {
        return epsilon == 0 || !sum ? 0 : rounding_error(calls(), with_depth(value, deepest_cost));
    }
    /// Bounds the error of a total near `value` that was added up from terms, once by the model and once by the engine.
    [[nodiscard]] double of_terms(double value) const noexcept {
        if (epsilon == 0) return 0;
        return of_functions(value) +
               rounding_error(tasks * (derived_terms ? operations_per_call : 1) + operations_per_call, magnitude(value),
                              epsilon + double_epsilon);
    }
    [[nodiscard]] double of_total(double value, bool from_terms) const noexcept {
        return from_terms ? of_terms(value) : of_functions(value);
    }

    /// Returns this model without its negative costs and terms. The error at a value is the error at zero under this
    /// model, plus the error at that value under the returned one.
    [[nodiscard]] error_model without_depth() const noexcept { return {tasks, sum, epsilon, 0, 0, derived_terms}; }

private:
    /// Returns the most numbers that are added up to a value. A step is travel and the two parts of work, and the last
    /// step is `finish` and the way home.
    [[nodiscard]] double calls() const noexcept { return sum ? 3 * tasks + 2 : 3; }
    [[nodiscard]] double with_depth(double value, double depth) const noexcept {
        return std::abs(value) + 2 * calls() * depth;
    }
};

/// The nearest double that is not above `cost`.
template <class Cost>
[[nodiscard]] double real_below(Cost cost) noexcept {
    const double real = to_real(cost);
    if constexpr (std::integral<Cost>) {
        if (is_finite(cost) && static_cast<Cost>(real) > cost) return std::nextafter(real, -largest_real);
    }
    return real;
}

/// A number that is never above the true value that it stands for. There is no way to make one from a computed
/// number without stating that number's error.
template <class Cost>
class safe_bound {
public:
    /// Makes the bound of minus infinity, which says nothing.
    safe_bound() = default;

    /// For a value that no rounding has touched.
    [[nodiscard]] static safe_bound exactly(Cost value) noexcept { return safe_bound(value); }

    /// For a true value within `error` of `computed`. An infinite one stays infinite.
    template <class Number>
    [[nodiscard]] static safe_bound below(Number computed, double error) noexcept {
        if (!is_finite(computed)) return safe_bound(infinite<Cost>);
        if constexpr (std::same_as<Number, Cost>) {
            if (error == 0) return safe_bound(computed);
        }
        const double real = real_below(computed);
        if (!is_finite(error) || !is_finite(-real)) return {};
        const double lowered = error == 0 ? real : std::nextafter(real - error, -largest_real);
        if constexpr (std::integral<Cost>) {
            constexpr double range = 0x1p61 - 0x1p10;  // of finite totals
            return lowered < -range ? safe_bound() : safe_bound(static_cast<Cost>(std::ceil(std::min(lowered, range))));
        } else {
            return safe_bound(lowered);
        }
    }

    [[nodiscard]] bool known() const noexcept { return is_finite(-value_); }
    [[nodiscard]] Cost value() const noexcept { return value_; }

    friend auto operator<=>(const safe_bound&, const safe_bound&) = default;

private:
    explicit safe_bound(Cost value) noexcept : value_(value) {}

    Cost value_ = -infinite<Cost>;
};

/// Returns the cost from which on a route need not be found, once a route of cost `value` is known.
template <class Cost>
[[nodiscard]] Cost cutoff_for(Cost value) noexcept {
    if constexpr (std::floating_point<Cost>) {
        if (is_finite(value)) return value - relative_tolerance / 2 * std::abs(value);
    }
    return value;
}

/// Like cutoff_for(), for comparing with floating-point estimates. With integer costs, a better route costs at most
/// value - 1, so the cutoff lies just above that.
template <class Cost>
[[nodiscard]] double real_cutoff_for(Cost value) noexcept {
    if constexpr (std::integral<Cost>) {
        if (is_finite(value)) return std::nextafter(-real_below(1 - value), largest_real);
    }
    return to_real(cutoff_for(value));
}

/// The dearest route that counts as within `limit`. Integer costs have no tolerance.
template <class Cost>
[[nodiscard]] Cost most_within(double limit, [[maybe_unused]] double tolerance) noexcept {
    if (!is_finite(limit)) return infinite<Cost>;
    if constexpr (std::integral<Cost>) return static_cast<Cost>(std::floor(std::clamp(limit, -0x1p61, 0x1p61)));
    return static_cast<Cost>(limit + tolerance);
}

/// Returns the rounding error that a proof of `value` can tolerate, which is a share of that value. Steps of both signs
/// may add up to nearly zero, so the largest step is used if it is larger, but it counts as at most 1.
template <class Cost>
[[nodiscard]] double bearable_error(Cost value, Cost largest_step) noexcept {
    if constexpr (std::integral<Cost>) return 0;
    return relative_tolerance / 2 *
           std::max(std::abs(to_real(value)), largest_step == 0 ? 1 : std::min(1.0, to_real(largest_step)));
}

}  // namespace megaroute::detail
