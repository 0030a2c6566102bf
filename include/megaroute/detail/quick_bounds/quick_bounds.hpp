#pragma once

#include <algorithm>
#include <array>
#include <megaroute/detail/quick_bounds/entry_bound.hpp>
#include <megaroute/detail/quick_bounds/work_bound.hpp>
#include <span>

namespace megaroute::detail {

/// The quick bounds. A solve computes each one that takes only a small share of its time. To add one, list it here.
template <class Cost>
inline constexpr std::array quick_bounds{entry_bound<Cost>, work_bound<Cost>};

/// Returns the bound that the model itself declares, by `nonnegative` or by `lower_bound`.
template <class Cost>
[[nodiscard]] safe_bound<Cost> declared_bound(const priced_job<Cost>& job, std::span<const node_id> starts) {
    const auto bound = job.offers.nonnegative ? safe_bound<Cost>::exactly(0) : safe_bound<Cost>();
    if (!job.offers.own_bound || job.goal != objective::sum) return bound;
    auto own = safe_bound<Cost>::exactly(infinite<Cost>);
    for (const node_id start : starts)
        own = std::min(own, job.costs.lower_bound(start, task_set::all(job.net.tasks())));
    return std::max(bound, own);
}

}  // namespace megaroute::detail
