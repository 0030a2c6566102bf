#pragma once

#include <megaroute/detail/session.hpp>
#include <megaroute/options.hpp>
#include <megaroute/problem/evaluate.hpp>
#include <megaroute/problem/problem.hpp>
#include <megaroute/result.hpp>

namespace megaroute {

/// Chooses a start, a route and a track. A limit ends the run with the best solution so far.
///
/// `costs` must satisfy cost_model<Model, Point>; when it does not, the compile error says what to change. Throws
/// invalid_options, invalid_cost, invalid_solution for a bad warm start, insufficient_memory for a full solve that
/// cannot fit, and whatever the model or the progress callback throws.
template <class Point, class Model>
[[nodiscard]] result<cost_t<Model, Point>> solve(const problem<Point>& job, const Model& costs,
                                                 const options& settings = {}) {
    detail::session call(job, detail::checked_costs<Model, Point>(costs, job.task_count()), settings,
                         detail::time_limit_of(settings, true), detail::memory_limit_of(settings));
    detail::team alone;
    return detail::solve_in(call, alone);
}

/// The exact least total from every start. There is no default time limit, and `initial` is not used.
template <class Point, class Model>
[[nodiscard]] start_value_function<cost_t<Model, Point>> start_values(const problem<Point>& job, const Model& costs,
                                                                      const options& settings = {}) {
    detail::session call(job, detail::checked_costs<Model, Point>(costs, job.task_count()), settings,
                         detail::time_limit_of(settings, false), detail::memory_limit_of(settings));
    detail::team alone;
    return detail::start_values_in(call, alone);
}

/// The size of a full solve, without enumerating it and without pricing anything.
template <class Point, class Model>
[[nodiscard]] size_estimate estimate_size(const problem<Point>& job, const Model& costs, const options& settings = {}) {
    const detail::model_source source(job, detail::checked_costs<Model, Point>(costs, job.task_count()));
    const detail::network net(job, source.offers, settings.objective);
    return detail::full_size(net, job.precedence(), job.starts().size()).estimate();
}

}  // namespace megaroute
