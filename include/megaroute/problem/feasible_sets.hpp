#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/problem/detail/exact_set_counter.hpp>
#include <megaroute/problem/detail/layer_sampler.hpp>
#include <megaroute/problem/precedence.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute {

/// The size of the dynamic programme. Counts are doubles: rounded past 2^53, and infinite past 1e308.
struct feasible_set_count {
    double sets = 0;     ///< the empty and the full set included
    bool exact = false;  ///< whether all figures are counts; otherwise they are estimates, which can be far too low
    /// Element k is the number of feasible pending sets of k tasks.
    std::vector<double> sets_by_size{};
    /// Element k is the sum, over those sets, of the weights of the tasks that can have been done last.
    std::vector<double> states_by_size{};
};

namespace detail {

inline double total(const std::vector<double>& counts) noexcept {
    double sum = 0;
    for (const double count : counts) sum += count;
    return sum;
}

inline feasible_set_count sample_feasible_sets(const precedence_graph& order, std::span<const double> weights,
                                               std::size_t budget) {
    const std::size_t n = order.task_count();
    feasible_set_count count{0, true, std::vector<double>(n + 1, 1.0), std::vector<double>(n + 1, 0.0)};
    layer_sampler sampler(order, weights, budget);
    double log_sets = 0;  // Unlike the count itself, its logarithm comes back from past 1e308.
    for (std::size_t size = n; size-- > 0;) {
        const layer_sample layer = sampler.advance();
        log_sets = std::max(log_sets + std::log2(layer.growth), std::log2(static_cast<double>(layer.seen)));
        if (size > 0) count.sets_by_size[size] = std::round(std::exp2(log_sets));
        if (layer.last_weight > 0) count.states_by_size[size] = layer.last_weight * count.sets_by_size[size];
        count.exact = count.exact && !layer.thinned;
    }
    count.sets = total(count.sets_by_size);
    return count;
}

}  // namespace detail

/// Counts the feasible pending sets without listing them, or estimates their number where a count would be slow.
/// The effort is bounded and the result repeatable. `weights` has one element per task, such as its number of exits,
/// or is empty for weights of 1. Throws invalid_problem for weights that do not fit.
[[nodiscard]] inline feasible_set_count count_feasible_sets(const precedence_graph& order,
                                                            std::span<const double> weights = {}) {
    const std::size_t n = order.task_count();
    const std::vector<double> ones(n, 1.0);
    if (weights.empty()) weights = ones;
    if (weights.size() != n ||
        !std::all_of(weights.begin(), weights.end(), [](double w) { return w >= 0 && w <= 1e100; })) {
        throw invalid_problem("count_feasible_sets needs one weight per task, from 0 to 1e100");
    }
    const std::size_t budget = std::min<std::size_t>(1'000'000 + 25'000 * n, 30'000'000);
    if (auto counts = detail::exact_set_counter(order, weights, budget).count()) {
        const double sets = detail::total(counts->sets);
        if (std::isfinite(sets + detail::total(counts->states))) {
            return {sets, true, std::move(counts->sets), std::move(counts->states)};
        }
    }
    return detail::sample_feasible_sets(order, weights, budget / 2);
}

}  // namespace megaroute
