#pragma once

#include <algorithm>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/detail/error_model.hpp>
#include <megaroute/problem/task_set.hpp>

namespace megaroute::detail {

/// What a route uses up as it goes, and the limits on that. The sweeps apply it in layers/transition.hpp, and the local
/// search prices violation() as a penalty.
///
/// The only resource is the route's own cost, under problem::limit_route_cost(). It needs no word in a record, because
/// the value of a forward state is the amount that has been spent.
struct resources {
    double route_limit = infinite<double>;
    double tolerance = 0;           ///< how far a real cost may pass the limit
    task counted_until = ~task{0};  ///< the end task; the prices of skipped tasks come after it, and do not count

    [[nodiscard]] bool has_route_limit() const noexcept { return is_finite(route_limit); }

    /// A limit rules out backward sweeps, because a backward state does not know what was spent before it.
    [[nodiscard]] bool allow_backward_sweep() const noexcept { return !has_route_limit(); }

    /// Returns by how much a route that has spent this much is over the limit, or zero.
    [[nodiscard]] double violation(double spent) const noexcept {
        return has_route_limit() ? std::max(0.0, spent - route_limit) : 0;
    }

    /// Returns how far past the limit a sweep must keep a state, so that rounding loses no route that is within it.
    /// Both the sweep's sum and that of evaluate() may be off by the error of a total.
    [[nodiscard]] double leeway(const error_model& errors, bool from_terms) const noexcept {
        return std::max(tolerance / 2, 2 * errors.of_total(route_limit, from_terms));
    }
};

}  // namespace megaroute::detail
