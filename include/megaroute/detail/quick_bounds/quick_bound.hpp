#pragma once

#include <megaroute/detail/job/job.hpp>

namespace megaroute::detail {

/// A lower bound on a whole job that needs no table of arcs, and so also serves jobs that are too large for one.
template <class Cost>
struct quick_bound {
    /// Returns the effort of find(), or infinity for a job to which the bound does not apply.
    double (*effort)(const priced_job<Cost>&);
    safe_bound<Cost> (*find)(const priced_job<Cost>&);
    bool reads_closure;  ///< whether find() needs the transitive closure of precedence
};

/// Returns `bound` lowered by its worst rounding error. The bound must be a sum of two numbers for each task, each of
/// which may itself be a sum over the tasks. `magnitude` is the sum of their magnitudes.
template <class Cost>
[[nodiscard]] MEGAROUTE_DETAIL_COLD safe_bound<Cost> added_up(const priced_job<Cost>& job, double bound,
                                                              double magnitude) {
    team alone;
    const error_model errors = job.errors(alone);
    return safe_bound<Cost>::below(bound, rounding_error(3 * errors.tasks + operations_per_call, magnitude) +
                                              errors.of_total(bound, !job.offers.is_static()));
}

}  // namespace megaroute::detail
