#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/detail/exact_set_counter.hpp>
#include <megaroute/problem/detail/layer_sampler.hpp>
#include <megaroute/problem/detail/set_count.hpp>
#include <span>
#include <utility>
#include <vector>

namespace megaroute::detail {

inline double total(const std::vector<double>& counts) noexcept {
    double sum = 0;
    for (const double count : counts) sum += count;
    return sum;
}

/// Estimates the size of each layer by sampling. The counts are exact if no set had to be left out.
MEGAROUTE_DETAIL_COLD inline feasible_set_count sample_feasible_sets(const precedence_graph& order,
                                                                     std::span<const double> weights,
                                                                     std::size_t budget) {
    const std::size_t n = order.task_count();
    feasible_set_count count{0, true, std::vector<double>(n + 1, 1.0), std::vector<double>(n + 1, 0.0)};
    layer_sampler sampler(order, weights, budget);
    double log_sets = 0;  // A count that passed 1e308 would stay infinite, but its logarithm can fall again.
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

/// Counts exactly if that fits a budget of operations, and otherwise estimates by sampling.
template <class>
MEGAROUTE_DETAIL_COLD feasible_set_count count_sets(const precedence_graph& order, std::span<const double> weights) {
    const std::size_t n = order.task_count();
    const std::vector<double> ones(n, 1.0);
    if (weights.empty()) weights = ones;
    if (weights.size() != n ||
        !std::all_of(weights.begin(), weights.end(), [](double w) { return w >= 0 && w <= 1e100; })) {
        throw invalid_problem("count_feasible_sets needs one weight per task, from 0 to 1e100");
    }
    const std::size_t budget = std::min<std::size_t>(1'000'000 + 25'000 * n, 30'000'000);
    if (auto counts = exact_set_counter(order, weights, budget).count()) {
        const double sets = total(counts->sets);
        if (std::isfinite(sets + total(counts->states))) {
            return {sets, true, std::move(counts->sets), std::move(counts->states)};
        }
    }
    return sample_feasible_sets(order, weights, budget / 2);
}

}  // namespace megaroute::detail
