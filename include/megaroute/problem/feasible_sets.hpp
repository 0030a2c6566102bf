#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <megaroute/problem/detail/exact_set_counter.hpp>
#include <megaroute/problem/detail/layer_sampler.hpp>
#include <megaroute/problem/precedence.hpp>
#include <span>
#include <vector>

namespace megaroute {

/// The size of the dynamic programme. Counts are doubles: rounded past 2^53, and infinite past 1e308.
struct feasible_set_count {
    double sets = 0;     ///< the empty and the full set included
    bool exact = false;  ///< whether `sets` is a count; otherwise it is an estimate
    /// Element k estimates the feasible pending sets of k tasks.
    std::vector<double> sets_by_size{};
    /// Element k estimates the sum, over those sets, of the weights of the tasks that can have been done last.
    std::vector<double> states_by_size{};
};

namespace detail {

/// The size of each layer, by the number of tasks done. The last layer is known to hold one set, so the error found
/// there is shared out among the steps that sampled.
inline std::vector<double> layer_sizes(const std::vector<layer_sample>& layers) {
    double drift = 0;
    double thinned = 0;
    for (const auto& layer : layers) {
        drift += std::log2(layer.growth);
        thinned += static_cast<double>(layer.thinned);
    }
    std::vector<double> sizes;
    double log_size = 0;
    for (const auto& layer : layers) {
        log_size += std::log2(layer.growth) - (layer.thinned ? drift / thinned : 0);
        sizes.push_back(std::max(1.0, std::round(std::exp2(log_size))));
    }
    return sizes;
}

/// Scales the layers from `first` on, but not the last, so that all add up to about `total`.
inline void scale_to_total(std::vector<double>& sizes, std::size_t first, double total) {
    double estimated = 0;
    for (std::size_t k = 0; k < sizes.size(); ++k) {
        if (k >= first && k + 1 < sizes.size()) {
            estimated += sizes[k];
        } else {
            total -= sizes[k];
        }
    }
    for (std::size_t k = first; k + 1 < sizes.size(); ++k) {
        sizes[k] = std::isfinite(estimated) ? std::max(1.0, std::round(sizes[k] / estimated * total))
                                            : std::min(sizes[k], total);
    }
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
    const std::size_t budget = std::min<std::size_t>(4'000'000 + 8'000 * n, 20'000'000);

    detail::layer_sampler sampler(order, weights, budget);
    std::vector<detail::layer_sample> layers(n + 1);
    for (std::size_t done = 1; done <= n; ++done) layers[done] = sampler.advance();
    auto sizes = detail::layer_sizes(layers);
    const auto first_thinned = std::find_if(layers.begin(), layers.end(), [](const auto& l) { return l.thinned; });

    feasible_set_count count{.exact = first_thinned == layers.end()};
    for (const double size : sizes) count.sets += size;
    if (const auto total = count.exact ? std::nullopt : detail::exact_set_counter(order, budget).count()) {
        count.sets = *total;
        count.exact = std::isfinite(*total);
        if (count.exact)
            detail::scale_to_total(sizes, static_cast<std::size_t>(first_thinned - layers.begin()), *total);
    }
    for (std::size_t size = 0; size <= n; ++size) {
        const double weight = layers[n - size].last_weight;
        count.sets_by_size.push_back(sizes[n - size]);
        count.states_by_size.push_back(weight > 0 ? weight * sizes[n - size] : 0);
    }
    return count;
}

}  // namespace megaroute
