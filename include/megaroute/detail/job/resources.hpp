#pragma once

#include <algorithm>
#include <cstdint>
#include <megaroute/problem/cost_arithmetic.hpp>
#include <megaroute/problem/detail/error_model.hpp>
#include <megaroute/problem/task_set.hpp>

namespace megaroute::detail {

/// What a route carries as it goes, and the limits on that. There are two kinds.
///
/// The route's own cost, under problem::limit_route_cost(), needs no word in a record, because the value of a forward
/// state is the amount that has been spent. layers/transition.hpp applies it, and the local search prices violation()
/// as a penalty.
///
/// The resource of a model gives each state a label; see resource_source.hpp and layers/label_transition.hpp.
struct resources {
    double route_limit = infinite<double>;
    double tolerance = 0;           ///< how far a real cost may pass the limit
    task counted_until = ~task{0};  ///< the end task; the prices of skipped tasks come after it, and do not count
    std::uint32_t label_words = 0;  ///< zero if the model has no resource
    /// Above the number of every choice. With a resource the cheapest entry need not be the best, so a step records its
    /// choice: the position of its entry among those of its node, times the number of ways, plus its way.
    std::uint32_t choices = 1;

    [[nodiscard]] bool has_labels() const noexcept { return label_words > 0; }
    [[nodiscard]] bool has_route_limit() const noexcept { return is_finite(route_limit); }

    /// Either kind rules out backward sweeps, because a backward state does not know what came before it.
    [[nodiscard]] bool allow_backward_sweep() const noexcept { return !has_route_limit() && !has_labels(); }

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
