#pragma once

#include <megaroute/detail/platform.hpp>
#include <megaroute/problem/precedence.hpp>
#include <span>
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

/// Defined in count_sets.hpp.
template <class = void>
MEGAROUTE_DETAIL_COLD feasible_set_count count_sets(const precedence_graph& order, std::span<const double> weights);
MEGAROUTE_DETAIL_COMPILED_ONCE(feasible_set_count count_sets<>(const precedence_graph&, std::span<const double>));

}  // namespace detail
}  // namespace megaroute
