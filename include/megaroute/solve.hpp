#pragma once

#include <megaroute/detail/engine.hpp>
#include <megaroute/options.hpp>
#include <megaroute/problem/detail/advice.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <megaroute/problem/problem.hpp>
#include <megaroute/result.hpp>

#ifdef MEGAROUTE_DETAIL_READ_ENGINE
#include <megaroute/detail/schedule/run.hpp>
#endif

namespace megaroute {

/// Chooses a start, a route and a track. A limit ends the run with the best solution so far.
///
/// Throws invalid_options, invalid_cost, invalid_solution for a bad warm start, insufficient_memory for a solve that
/// cannot fit, and whatever the model or the progress callback throws.
template <class Point, cost_model<Point> Model>
[[nodiscard]] result<cost_t<Model, Point>> solve(const problem<Point>& job, const Model& costs,
                                                 const options& opts = {}) {
    const detail::erased_call call(job, detail::checked_costs<Model, Point>(costs, job.task_count()), opts);
    return detail::with_advice<Model>(job, detail::engine<cost_t<Model, Point>>::solve(call.get()));
}

/// The exact least total from every start, or with method::greedy the total of the greedy rule's route from each. There
/// is no default time limit, and `initial`, `gap_limit`, `stall_time` and `stall_work` are not used.
template <class Point, cost_model<Point> Model>
[[nodiscard]] start_value_function<cost_t<Model, Point>> start_values(const problem<Point>& job, const Model& costs,
                                                                      const options& opts = {}) {
    const detail::erased_call call(job, detail::checked_costs<Model, Point>(costs, job.task_count()), opts);
    return detail::engine<cost_t<Model, Point>>::start_values(call.get());
}

/// The size of a full solve, without enumerating it. Of an additive model it prices a few steps, to foresee their
/// table.
template <class Point, cost_model<Point> Model>
[[nodiscard]] size_estimate estimate_size(const problem<Point>& job, const Model& costs, const options& opts = {}) {
    const detail::erased_call call(job, detail::checked_costs<Model, Point>(costs, job.task_count()), opts);
    return detail::engine<cost_t<Model, Point>>::estimate_size(call.get());
}

}  // namespace megaroute
