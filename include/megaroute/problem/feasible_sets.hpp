#pragma once

#include <megaroute/problem/detail/set_count.hpp>
#include <span>

#ifndef MEGAROUTE_EXTERN_ENGINE
#include <megaroute/problem/detail/count_sets.hpp>
#endif

namespace megaroute {

/// Counts the feasible pending sets without listing them, or estimates their number where a count would be slow.
/// The effort is bounded and the result repeatable. `weights` has one element per task, such as its number of exits,
/// or is empty for weights of 1. Throws invalid_problem for weights that do not fit.
[[nodiscard]] inline feasible_set_count count_feasible_sets(const precedence_graph& order,
                                                            std::span<const double> weights = {}) {
    return detail::count_sets(order, weights);
}

}  // namespace megaroute
