#pragma once

#include <megaroute/detail/sources/remaining_costs.hpp>
#include <megaroute/problem/detail/advice.hpp>
#include <megaroute/problem/detail/remaining_order.hpp>
#include <megaroute/problem/job_state.hpp>
#include <megaroute/solve.hpp>
#include <utility>
#include <vector>

namespace megaroute {
namespace detail {

/// Returns what is left of a job as a problem of its own, whose one start is the position.
template <class Point>
[[nodiscard]] problem<Point> remaining_problem(const problem<Point>& job, const job_state<Point>& state,
                                               const remaining_order& order) {
    if (state.start >= job.starts().size()) fail_with<invalid_solution>({"there is no start ", state.start});
    const std::vector<task>& original = order.original();
    std::vector<megalopolis<Point>> cities;
    cities.reserve(original.size());
    for (const task j : original) cities.push_back(job.megalopolises()[j]);
    // Under a way out, home is one more end.
    const bool closed = job.closed() && !job.endings().any();
    problem<Point> rest({state.position}, std::move(cities), order.pairs(), closed ? tour::closed : tour::open);
    if (!closed) rest.end_at(job.closed() ? std::vector<Point>{job.starts()[state.start]} : job.ends());
    for (task k = 0; k < original.size(); ++k) {
        const auto price = job.skip_cost(original[k]);
        if (price && !order.is_in_begun_group(original[k])) rest.allow_skipping(k, *price);
    }
    if (job.route_limit()) rest.limit_route_cost(*job.route_limit() - state.spent);
    rest.endings().tolerance = job.endings().tolerance;
    if (!job.precedence().groups().empty()) rest.keep_together(order.groups());
    return rest;
}

/// What is left of a job, with its costs. It refers to the caller's problem and model.
template <class Point, class Model>
struct remaining_job {
    remaining_job(const problem<Point>& job, const Model& model, const job_state<Point>& state)
        : order(job.precedence(), state.done, state.allow_out_of_order),
          tasks(remaining_problem(job, state, order)),
          costs({model, job.task_count()}, job.task_count(), order.original(), job.starts()[state.start]) {}
    remaining_job(const remaining_job&) = delete;
    remaining_job& operator=(const remaining_job&) = delete;

    /// Takes a plan in the original numbers, and answers in them too.
    [[nodiscard]] evaluation<cost_t<Model, Point>> evaluate(const solution& plan, objective goal) const {
        auto out = evaluate_checked(tasks, costs, order.rest_of(plan), goal);
        order.restore(out);
        if (out.violation) out.violation = order.restored(*out.violation, plan);
        return out;
    }

    remaining_order order;
    problem<Point> tasks;
    remaining_costs<checked_costs<Model, Point>, Point> costs;
};

}  // namespace detail

/// Checks and prices what is left of a plan, from `state.position` on, so that its value compares with that of
/// replan(). The plan's done tasks and its start are ignored. Throws invalid_solution for a state that replan()
/// refuses.
template <class Point, cost_model<Point> Model>
[[nodiscard]] evaluation<cost_t<Model, Point>> evaluate(const problem<Point>& job, const Model& costs,
                                                        const job_state<Point>& state, const solution& plan,
                                                        objective goal = objective::sum) {
    auto out = detail::remaining_job<Point, Model>(job, costs, state).evaluate(plan, goal);
    out.start = state.start;
    return out;
}

/// Solves what is left of a job. The result lists the remaining tasks only, under their original numbers, and its value
/// is the cost from `state.position` on. `opts.initial` may be an earlier plan, whose done tasks are dropped. Throws
/// invalid_solution when the done tasks break precedence or a group and the state does not allow that, and otherwise as
/// solve() does.
template <class Point, cost_model<Point> Model>
[[nodiscard]] result<cost_t<Model, Point>> replan(const problem<Point>& job, const Model& costs,
                                                  const job_state<Point>& state, options opts = {}) {
    const detail::remaining_job<Point, Model> rest(job, costs, state);
    const std::vector<task>& original = rest.order.original();
    if (opts.initial) {
        // The engine checks a warm start too, but its message would have the new numbers.
        detail::require_feasible(rest.evaluate(*opts.initial, opts.objective));
        opts.initial = rest.order.rest_of(*opts.initial);
    }
    if (opts.on_solution) {
        opts.on_solution = [&, report = std::move(opts.on_solution)](solution plan) {
            plan.start = state.start;
            for (visit& step : plan.visits) step.task = original[step.task];
            report(plan);
        };
    }
    auto out =
        detail::engine<cost_t<Model, Point>>::solve(detail::erased_call(rest.tasks, rest.costs, opts).get(original));
    out.start = state.start;
    rest.order.restore(out);
    if (job.closed() && job.starts().size() > 1 && state.start_was_left_out && state.start == 0) {
        out.advice.emplace_back(
            "the tour returns to start 0, because the job_state has no `.start`; give it the start that the job left");
    }
    return detail::with_advice<Model>(job, std::move(out));
}

}  // namespace megaroute
